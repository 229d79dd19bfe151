"""A whole site: document root, PHP, Apache with the module, and the daemon."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Sequence

from . import account
from .apache import Apache
from .cachectl import Cachectl
from .client import Client, HeaderList
from .daemon import Daemon
from .errors import StackError
from .fpm import Fpm
from .php import Php
from .response import Response
from .server import Server
from .waiting import wait_until
from .workspace import LOOPBACK, Workspace


@dataclass(frozen=True)
class SiteOptions:
    config: str = "CacheAware On"  # may use ${DOCROOT}, ${PORT}, ${TLS_PORT}, ${CACHE_ROOT}
    mpm: Literal["event", "worker", "prefork"] = "event"
    php: Literal["fpm", "mod_php"] = "fpm"  # mod_php needs prefork
    tls: bool = False  # a second port with TLS; HTTP/2 on both
    modules: Sequence[str] = ()  # beyond apache.USUAL_MODULES
    module: bool = True  # False: plain Apache, with neither the module nor the daemon
    daemon: bool = True  # False: start() leaves cachemgrd to the caller
    daemon_config: str | None = None
    root: Path | None = None  # the cache root, if not the workspace's own
    php_ini: str = ""
    opcache: bool = False
    fpm_workers: int = 32


class Site:
    """Nothing runs, and the cache root does not exist, until start()."""

    def __init__(self, workspace: Workspace, options: SiteOptions) -> None:
        self.workspace = workspace
        self.options = options
        self.docroot = workspace.folder("htdocs")
        self.root = options.root or workspace.folder("var") / "cache"
        self.php = Php(workspace, options.php_ini, options.opcache)
        self.cachectl = Cachectl(workspace, self.root)
        self.daemon = Daemon(workspace, self.root, options.daemon_config)
        self.queue = self.daemon.queue
        self.apache = Apache(workspace, self.docroot, options.mpm)
        self.fpm = Fpm(workspace, self.php.ini, options.fpm_workers)
        self._configure_apache()
        workspace.callback(self.stop)

    def servers(self) -> list[Server]:
        """The servers that start() starts, in order."""
        servers: list[Server] = [self.fpm] if self.options.php == "fpm" else []
        if self.options.module and self.options.daemon:
            servers.append(self.daemon)
        return [*servers, self.apache]

    def start(self) -> None:
        for server in self.servers():
            server.start()

    def stop(self) -> None:
        # PHP goes before Apache, which would wait for scripts that hang.
        for server in (self.daemon, self.fpm, self.apache):
            server.stop()

    def crashes(self) -> list[str]:
        """The deaths by a signal that nobody asked for. Complete only after stop()."""
        return self.daemon.crashes() + self.fpm.crashes() + self.apache.crashes()

    def write(self, name: str, content: str | bytes) -> Path:
        """Create or replace a file under the document root."""
        return account.write_file(self.docroot / name.lstrip("/"), content)

    def client(
        self, tls: bool = False, http2: bool = False, source: str = LOOPBACK,
        host: str | None = None,
    ) -> Client:
        port = self.apache.tls_port if tls else self.apache.port
        if port is None:
            raise StackError("this site was made without tls=True")
        return Client(port, tls, http2, source, host)

    def url(self, target: str = "/") -> str:
        return self.client().url(target)

    def get(self, target: str, headers: HeaderList = ()) -> Response:
        return self.client().get(target, headers)

    def request(
        self, method: str, target: str, headers: HeaderList = (), body: bytes | None = None
    ) -> Response:
        return self.client().request(method, target, headers, body)

    def wait_for_hit(self, target: str, headers: HeaderList = (), text: str = "") -> Response:
        """Ask for a page until it comes from the cache and contains the text."""
        last: Response | None = None

        def probe() -> Response | None:
            nonlocal last
            last = self.get(target, headers)
            return last if last.hit and (not text or text in last.text) else None

        try:
            return wait_until(probe, f"a hit on {target}" + (f" with {text!r}" if text else ""))
        except StackError as error:
            raise StackError(f"{error}; the last reply was {last!r}") from None

    def notify(self, notice: str | bytes) -> None:
        """Put a notice on the System V queue."""
        if not self.queue.send(notice):
            raise StackError(f"the queue is full: {notice!r} was not sent")

    def _configure_apache(self) -> None:
        self.apache.config = self.options.config
        self.apache.load(*self.options.modules)
        if self.options.module:
            self.apache.enable_cache(self.root)
        if self.options.tls:
            self.apache.enable_tls()
        if self.options.php == "fpm":
            self.apache.enable_fpm(self.fpm.socket)
        else:
            self.apache.enable_mod_php()
