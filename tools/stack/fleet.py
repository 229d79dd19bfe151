"""A cluster: a broker, and the sites that are its warehouse, its kiosks or a farm."""

import hashlib
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, Callable, ContextManager

from .client import Client, HeaderList
from .nats import Nats
from .network import INTERFACE, Host, Network
from .response import Response
from .site import Site, SiteOptions
from .waiting import wait_until
from .workspace import LOOPBACK, Workspace

SITE_NAME = "news.test"
PATIENCE = 90
MULTICAST = f"multicast 239.77.0.1:7700 {INTERFACE}\n"

COMMON_CONFIG = """
CacheAware On
CacheAwarePurgeAllow 127.0.0.1
"""
WAREHOUSE_CONFIG = """
CacheAwarePushAllow 127.0.0.1
CacheAwareKioskAllow {kiosks}
CacheAwareMaxSize 1G
"""
KIOSK_CONFIG = """
ProxyPreserveHost On
ProxyAddHeaders Off
ProxyPass / http://{address}:{port}/ retry=0 disablereuse=On
"""


class Node:
    """One site of a fleet. Its requests go to its own Apache, for the host SITE_NAME."""

    def __init__(self, name: str, site: Site, host: Host | None) -> None:
        self.name = name
        self.site = site
        self.host = host
        self.daemon = site.daemon
        self.cachectl = site.cachectl

    def inside(self) -> ContextManager[None]:
        return self.host.entered() if self.host else nullcontext()

    def client(self, source: str = LOOPBACK) -> Client:
        return self.site.client(source=source, host=SITE_NAME)

    def request(
        self, method: str, target: str, headers: HeaderList = (), body: bytes | None = None,
        source: str = LOOPBACK,
    ) -> Response:
        with self.inside():
            return self.client(source).request(method, target, headers, body)

    def get(self, target: str, headers: HeaderList = (), source: str = LOOPBACK) -> Response:
        return self.request("GET", target, headers, source=source)

    def push(self, target: str, body: bytes, *headers: str) -> Response:
        head = ["HTTP/1.1 200 OK", f"Content-Length: {len(body)}", *headers]
        if not any(header.startswith("Content-Type") for header in headers):
            head.append("Content-Type: application/octet-stream")
        return self.request("PUSH", target, body="\r\n".join([*head, "", ""]).encode() + body)

    def register(self, prefix: str, channel: str) -> None:
        self.cachectl("register", f"http://{SITE_NAME}{prefix}*", "--channel", channel)

    def holdings(self, prefix: str = "/") -> dict[str, str]:
        """The MD5 of each body that it would serve, by target. Asking fills no cache."""
        origin = f"http://{SITE_NAME}"
        served = {
            page["url"].removeprefix(origin)
            for page in self.cachectl.json("list", origin + prefix)
            if page["standing"] in ("fresh", "stale") and not page["variant"]
        }
        found = {}
        for target in served:
            with suppress(FileNotFoundError):
                found[target] = hashlib.md5(self.page_file(target).read_bytes()).hexdigest()
        return found

    def page_file(self, target: str) -> Path:
        """Where the body of a plain target lies."""
        path, _, query = target.partition("?")
        return self.site.root / "pages" / f"http@{SITE_NAME}{path}!{query}.html"

    def status(self) -> Any:
        return self.cachectl.json("cluster")

    def wait_until_current(self) -> None:
        def is_current() -> bool:
            return bool(self.status()["state"] == "current")

        wait_until(is_current, f"{self.name} to be current", PATIENCE)


class Fleet:
    """On loopback, or with a network each server on a host of its own.

    make_site returns a site that is not started, and sees to its end.
    """

    def __init__(
        self, workspace: Workspace, network: Network | None = None,
        make_site: Callable[[], Site] | None = None,
    ) -> None:
        self.network = network
        self.nodes: list[Node] = []
        self.kiosks: list[Node] = []
        self._make_site = make_site or (
            lambda: Site(workspace.enter_context(Workspace()), SiteOptions(fpm_workers=4))
        )
        self.broker_host = network.add_host() if network else None
        self.broker = Nats(workspace, self.broker_host.address if self.broker_host else LOOPBACK)
        self.broker.wrapper = self.broker_host.prefix if self.broker_host else []
        self.broker.start()

    def add_member(self, name: str, settings: str = "", config: str = "") -> Node:
        """A server of a plain farm."""
        return self._start(self._make(name, "farm", settings, config))

    def add_warehouse(self, settings: str = "", config: str = "") -> Node:
        allowed = WAREHOUSE_CONFIG.format(kiosks="10.77.0.0/24" if self.network else LOOPBACK)
        node = self.warehouse = self._make("warehouse", "warehouse", settings, allowed + config)
        if node.host:
            node.site.apache.config += f"\nListen {node.host.address}:${{PORT}}"
        return self._start(node)

    def add_kiosk(self, settings: str = "", config: str = "") -> Node:
        """It may have yet to catch up."""
        origin = self.warehouse
        proxy = KIOSK_CONFIG.format(
            address=origin.host.address if origin.host else LOOPBACK, port=origin.site.apache.port
        )
        node = self._make(f"kiosk-{len(self.kiosks) + 1}", "kiosk", settings, proxy + config)
        self.kiosks.append(node)
        node.daemon.start()
        node.site.apache.start()
        return node

    def wait_until_current(self) -> None:
        for node in self.nodes:
            node.wait_until_current()

    def _make(self, name: str, role: str, settings: str, config: str) -> Node:
        site = self._make_site()
        host = self.network.add_host() if self.network else None
        site.apache.config = COMMON_CONFIG + config
        site.daemon.config = self.broker.settings(site.workspace, name, role) + settings
        for server in site.servers():
            server.wrapper = host.prefix if host else []
        self.nodes.append(Node(name, site, host))
        return self.nodes[-1]

    def _start(self, node: Node) -> Node:
        node.site.start()
        node.wait_until_current()
        return node
