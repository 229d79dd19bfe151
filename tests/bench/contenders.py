"""The set-ups that are compared. Each starts in a workspace of its own."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Sequence

from load import Load, numbered
from stack.client import Client
from stack.mariadb import MariaDb
from stack.nginx import Nginx
from stack.server import Server
from stack.site import Site, SiteOptions
from stack.varnish import Varnish
from stack.wordpress import FILES as WORDPRESS_FILES
from stack.wordpress import WordPress
from stack.workspace import Workspace

PAGE = Path(__file__).with_name("page.php")
SHELL = PAGE.with_name("shell.php")
PURGES_PER_SECOND = 100

# Every Apache has this, Debian's numbers of processes and threads, the same modules (those of
# both caches too) and no access log.
APACHE_CONFIG = "MaxKeepAliveRequests 0\n"
NO_HTACCESS = """
<Directory "${DOCROOT}">
    AllowOverride None
</Directory>
"""
FAST_PATH = "CacheAwareFastPath On\n"
# docs/performance.md recommends these.
ONE_PROCESS = """
CacheAwareMemory 2G
EnableSendfile On
StartServers 1
ThreadLimit 150
ThreadsPerChild 150
MaxSpareThreads 300
AsyncRequestWorkerFactor 100
"""
TUNED = ONE_PROCESS + FAST_PATH
RULES_IN_CONFIG = f"""
<Directory "${{DOCROOT}}">
    AllowOverride None
    {(WORDPRESS_FILES / "htaccess").read_text()}
</Directory>
"""

Mpm = Literal["event", "worker"]


@dataclass(frozen=True)
class Workload:
    stories: int = 100  # of about 108 bytes each
    load: Load = Load()


@dataclass
class Stage:
    """Where a contender runs: its workspace, the core for all its servers, and what it is asked."""

    workspace: Workspace
    core: int
    workload: Workload
    servers: list[Server] = field(default_factory=list)

    def start(self, *servers: Server) -> None:
        for server in servers:
            server.wrapper = ["taskset", "--cpu-list", str(self.core)]
            server.start()
            self.servers.append(server)


@dataclass(frozen=True)
class Subject:
    """A running contender: what to ask of it, and how to know a right answer."""

    servers: Sequence[Server]
    client: Client
    target: str
    content: bytes
    status: str  # a part of its Cache-Status; empty if it has none
    load: Load
    run_counter: Path | None = None  # grows when PHP runs, where it should not

    @property
    def url(self) -> str:
        return self.client.url(self.target)

    @property
    def purges_per_second(self) -> int:
        return PURGES_PER_SECOND if self.load.draw == "zipf" else 0

    def first_target(self) -> str:
        number = 1 if self.load.draw == "zipf" else time.time_ns()
        return self.target + (numbered(number) if self.load.draw else "")

    def php_runs(self) -> int:
        return self.run_counter.stat().st_size if self.run_counter else 0


def _site(stage: Stage, config: str, mpm: Mpm = "event", tls: bool = False) -> Site:
    options = SiteOptions(
        APACHE_CONFIG + config, mpm, tls=tls, modules=("cache", "cache_disk"),
        daemon="CacheAware On" in config, opcache=True, fpm_workers=4,
    )
    site = Site(stage.workspace, options)
    del site.apache.variables["ACCESS_LOG"]
    return site


def _page_subject(stage: Stage, site: Site, client: Client) -> Subject:
    """Start the site with the page, both as a script and as the file that it prints."""
    stories, load = stage.workload.stories, stage.workload.load
    script = site.write(PAGE.name, PAGE.read_text().replace("= 100;", f"= {stories};"))
    content = site.php.run(script).encode()
    site.write("page.html", content)
    stage.start(*site.servers())
    return Subject(
        stage.servers, client, "/page.php/" if load.draw else "/page.php", content,
        "hit" if site.options.daemon else "", load, None if load.draw else site.docroot / "runs",
    )


def cacheaware(config: str, stage: Stage, mpm: Mpm = "event") -> Subject:
    tls = stage.workload.load.http2
    config = f"{NO_HTACCESS}CacheAware On\nCacheAwarePurgeAllow 127.0.0.1\n{config}"
    site = _site(stage, config, mpm, tls)
    return _page_subject(stage, site, site.client(tls=tls))


def fragments(config: str, stage: Stage) -> Subject:
    """The same page as a shell with five fragments."""
    site = _site(stage, NO_HTACCESS + "CacheAware On\n" + config)
    site.write(SHELL.name, SHELL.read_text())
    return replace(_page_subject(stage, site, site.client()), target="/shell.php")


def static_file(stage: Stage) -> Subject:
    tls = stage.workload.load.http2
    site = _site(stage, NO_HTACCESS, tls=tls)
    return replace(_page_subject(stage, site, site.client(tls=tls)), target="/page.html")


def cache_disk(stage: Stage) -> Subject:
    folder = stage.workspace.folder("cache_disk")
    site = _site(stage, NO_HTACCESS + f'CacheRoot "{folder}"\nCacheEnable disk /\n')
    return _page_subject(stage, site, site.client())


def varnish(stage: Stage) -> Subject:
    origin = _site(stage, NO_HTACCESS)
    proxy = Varnish(stage.workspace, origin.apache.port)
    stage.start(proxy)
    return _page_subject(stage, origin, Client(proxy.port))


def nginx(stage: Stage) -> Subject:
    origin, tls = _site(stage, NO_HTACCESS), stage.workload.load.http2
    # sendfile is the cheaper for large pages only.
    proxy = Nginx(stage.workspace, origin.apache.port, tls, sendfile=stage.workload.stories > 500)
    stage.start(proxy)
    return _page_subject(stage, origin, Client(proxy.port, tls))


def wordpress(config: str, status: str, load: Load, stage: Stage) -> Subject:
    """Its home page. With a draw, under a parameter that WordPress does not read."""
    database = MariaDb(stage.workspace)
    site = _site(stage, config)
    stage.start(database)
    WordPress(site, database).install()
    stage.start(*site.servers())
    content = site.get("/", {"Cookie": "bypass=1"}).content
    target = "/?n=" if load.draw else "/"
    return Subject(stage.servers, site.client(), target, content, status, load)
