"""The two sites that are compared, and the pages that are asked of them."""

import time
from contextlib import suppress
from dataclasses import dataclass

from stack import nuke
from stack.errors import StackError
from stack.mariadb import MariaDb
from stack.response import Response
from stack.server import Server
from stack.site import Site, SiteOptions
from stack.workspace import Workspace

# Each page's URL, and words that show that a reply is the page.
PAGES = {
    "home": (nuke.HOME, "Report of day 30"),
    "Feedback": (nuke.FEEDBACK, "sender_name"),
    "archive": (nuke.ARCHIVE, "Report of day 15"),
}
ORIGINAL, CACHED = "original", "cached"

# All load comes from one address. This lets the flood guard do its work as for many visitors.
MANY_VISITORS = """
    CREATE TRIGGER many_visitors BEFORE INSERT ON nuke_antiflood
    FOR EACH ROW SET NEW.ip_addr = CONNECTION_ID()
"""


@dataclass(frozen=True)
class Subject:
    """One page of one site."""

    page: str
    kind: str
    site: Site
    servers: list[Server]
    headers: dict[str, str]

    @property
    def target(self) -> str:
        url = PAGES[self.page][0]
        return url.replace("?", "!") + ".html" if self.kind == CACHED and "?" in url else url

    def fetch(self) -> Response:
        """The page, checked to be whole and to come from where it should."""
        reply = self.site.get(self.target, self.headers)
        whole = PAGES[self.page][1] in reply.text and "</html>" in reply.text
        if reply.status != 200 or not whole or reply.hit != (self.kind == CACHED):
            raise StackError(f"the {self.kind} {self.page} page is wrong: {reply!r}")
        return reply

    def visit_bytes(self) -> tuple[int, int]:
        """Headers and body of a first visit, and of a later one by a browser that kept the page."""
        first = self.fetch()
        condition = {"If-None-Match": first.headers.get("ETag")}
        return _size(first), _size(self.site.get(self.target, {**self.headers, **condition}))

    def cpu_clocks(self) -> dict[int, float]:
        """Each process's CPU seconds. /proc counts in ticks, too coarse for 5 hits a second."""
        clocks = {}
        for server in self.servers:
            for pid in [server.pid, *server.child_pids()]:
                with suppress(OSError):
                    clocks[pid] = time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid
        return clocks


def _size(reply: Response) -> int:
    return len(reply.body) + sum(len(f"{name}: {value}\r\n") for name, value in reply.headers.lines)


def start(
    workspace: Workspace, kind: str, core: int, htaccess: bool, headers: dict[str, str]
) -> list[Subject]:
    """Start a site with all its servers on one core. The original has no module and no adapter."""
    site = Site(workspace, SiteOptions("", module=kind == CACHED, opcache=True, fpm_workers=5))
    del site.apache.variables["ACCESS_LOG"]
    database = MariaDb(workspace, nuke.DATABASE_OPTIONS)
    servers = [database, *site.servers()]
    for server in servers:
        server.wrapper = ["taskset", "--cpu-list", str(core)]
    database.start()
    portal = nuke.Nuke(site, database, nuke.sources()[0])
    portal.install()
    if portal.sql("SHOW TABLES LIKE 'nuke_antiflood'"):
        portal.sql(MANY_VISITORS)
    options = [] if htaccess else ["--no-htaccess"]
    advice = portal.install_adapter(*options) if kind == CACHED else ""
    if not htaccess:
        directives = "\n".join(line for line in advice.splitlines() if "  CacheAware" in line)
        site.apache.config = (
            f'<Directory "${{DOCROOT}}">\nAllowOverride None\n{directives}\n</Directory>'
        )
    site.start()
    subjects = [Subject(page, kind, site, servers, headers) for page in PAGES]
    for subject in subjects:
        site.get(subject.target, headers)
        subject.fetch()
    return subjects
