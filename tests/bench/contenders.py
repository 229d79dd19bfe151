"""The set-ups that are compared. Each starts in a workspace of its own, with a full cache."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Callable, Literal, Sequence

from stack.client import Client
from stack.mariadb import MariaDb
from stack.nginx import Nginx
from stack.server import Server
from stack.site import Site, SiteOptions
from stack.varnish import Varnish
from stack.wordpress import CACHE_CONFIG, WordPress
from stack.workspace import Workspace

PAGE = Path(__file__).with_name("page.php")
SHELL = PAGE.with_name("shell.php")
CONNECTIONS = 32

# Every Apache has this, Debian's numbers of processes and threads, the same modules (those of
# both caches too) and no access log.
APACHE_CONFIG = "MaxKeepAliveRequests 0\n"
NO_HTACCESS = """
<Directory "${DOCROOT}">
    AllowOverride None
</Directory>
"""
FAST_PATH = "CacheAwareFastPath On\n"


@dataclass
class Stage:
    """Where a contender runs: its workspace, and the core for all its servers."""

    workspace: Workspace
    core: int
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
    cacheaware_hit: bool
    headers: dict[str, str] = field(default_factory=dict)
    connections: int = CONNECTIONS
    run_counter: Path | None = None  # grows when PHP runs

    def php_runs(self) -> int:
        return self.run_counter.stat().st_size if self.run_counter else 0


@dataclass(frozen=True)
class Contender:
    name: str
    title: str
    start: Callable[[Stage], Subject]


def _site(stage: Stage, config: str, mpm: Literal["event", "worker"] = "event") -> Site:
    options = SiteOptions(
        APACHE_CONFIG + config, mpm, modules=("cache", "cache_disk"),
        daemon="CacheAware On" in config, opcache=True, fpm_workers=4,
    )
    site = Site(stage.workspace, options)
    del site.apache.variables["ACCESS_LOG"]
    return site


def _page_subject(stage: Stage, site: Site, port: int, target: str = "/page.php") -> Subject:
    """Start the site with the page, both as a script and as the file that it prints."""
    content = site.php.run(site.write(PAGE.name, PAGE.read_text())).encode()
    site.write("page.html", content)
    stage.start(*site.servers())
    return Subject(
        stage.servers, Client(port), target, content,
        cacheaware_hit=site.options.daemon, run_counter=site.docroot / "runs",
    )


def _cacheaware(config: str, mpm: Literal["event", "worker"], stage: Stage) -> Subject:
    site = _site(stage, NO_HTACCESS + "CacheAware On\n" + config, mpm)
    return _page_subject(stage, site, site.apache.port)


def _fragments(assembled: bool, config: str, encoding: str, stage: Stage) -> Subject:
    """The same page, whole or as a shell with five fragments."""
    site = _site(stage, NO_HTACCESS + "CacheAware On\n" + config)
    site.write(SHELL.name, SHELL.read_text())
    target = "/shell.php" if assembled else "/page.php"
    subject = _page_subject(stage, site, site.apache.port, target)
    return replace(subject, headers={"Accept-Encoding": encoding} if encoding else {})


def _static_file(stage: Stage) -> Subject:
    site = _site(stage, NO_HTACCESS)
    return _page_subject(stage, site, site.apache.port, "/page.html")


def _cache_disk(stage: Stage) -> Subject:
    folder = stage.workspace.folder("cache_disk")
    site = _site(stage, NO_HTACCESS + f'CacheRoot "{folder}"\nCacheEnable disk /\n')
    return _page_subject(stage, site, site.apache.port)


def _proxy(kind: type[Varnish] | type[Nginx], stage: Stage) -> Subject:
    origin = _site(stage, NO_HTACCESS)
    proxy = kind(stage.workspace, origin.apache.port)
    stage.start(proxy)
    return _page_subject(stage, origin, proxy.port)


def _wordpress(config: str, stage: Stage) -> Subject:
    database = MariaDb(stage.workspace)
    site = _site(stage, config)
    stage.start(database)
    WordPress(site, database).install()
    stage.start(*site.servers())
    from_php = site.get("/", {"Cookie": "bypass=1"})
    cached = site.options.daemon
    # One connection keeps the core busy with PHP. More would leave more work
    # unfinished, and so uncounted, when the turn ends, which would flatter the cache.
    return Subject(
        stage.servers, site.client(), "/", from_php.content, cacheaware_hit=cached,
        headers={"Accept-Encoding": "gzip"}, connections=CONNECTIONS if cached else 1,
    )


PAGE_CONTENDERS = (
    Contender("cacheaware", "CacheAware, event, access checks", partial(_cacheaware, "", "event")),
    Contender("fastpath", "CacheAware, event, FastPath", partial(_cacheaware, FAST_PATH, "event")),
    Contender("worker", "CacheAware, worker, access checks", partial(_cacheaware, "", "worker")),
    Contender("static", "Apache, event, static file", _static_file),
    Contender("cache-disk", "mod_cache_disk, event", _cache_disk),
    Contender("varnish", "Varnish", partial(_proxy, Varnish)),
    Contender("nginx", "nginx proxy_cache", partial(_proxy, Nginx)),
)
FRAGMENT_CONTENDERS = (
    Contender("whole", "One page", partial(_fragments, False, "", "")),
    Contender("fragments", "Five fragments", partial(_fragments, True, "", "")),
    Contender("whole-gzip", "One page, gzip", partial(_fragments, False, "", "gzip")),
    Contender("fragments-gzip", "Five fragments, gzip", partial(_fragments, True, "", "gzip")),
    Contender("fragments-fast", "The same, FastPath", partial(_fragments, True, FAST_PATH, "gzip")),
)
WORDPRESS_CONTENDERS = (
    Contender("wp-uncached", "Uncached (1 connection)", partial(_wordpress, "")),
    Contender("wp-cached", "CacheAware, access checks", partial(_wordpress, CACHE_CONFIG)),
    Contender("wp-fastpath", "CacheAware, FastPath", partial(_wordpress, CACHE_CONFIG + FAST_PATH)),
)
CONTENDERS = {
    contender.name: contender
    for contender in PAGE_CONTENDERS + FRAGMENT_CONTENDERS + WORDPRESS_CONTENDERS
}
