"""A site with very many small pages, most of which are put straight into its cache."""

import os
import re
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterable

from stack import account, procfs
from stack.client import Client
from stack.errors import StackError
from stack.response import Response
from stack.server import Server
from stack.site import Site, SiteOptions
from stack.workspace import Workspace

HOST = "www.example.org"
MODEL = "/model-0"
SECTIONS = 101  # as in story.php
PAGE_ROOM = 8192  # a block for the body, and one for the metadata
SPARE_SHARE = 0.05
PATIENCE = 3600
APACHE_CONFIG = """
CacheAware On
CacheAwarePurgeAllow 127.0.0.1
CacheAwareMemory 8M
AliasMatch ^/ "${DOCROOT}/story.php"
<Directory "${DOCROOT}">
    AllowOverride None
</Directory>
MaxKeepAliveRequests 0
KeepAliveTimeout 3600
Timeout 3600
"""


def target(number: int) -> str:
    """Half the pages share one folder; the others have a folder for each thousand."""
    folder = f"archive/{number // 2000}" if number % 2 else "articles"
    return f"/{folder}/a-story-of-the-day-{number}"


def private_bytes(server: Server) -> int:
    """Resident memory that no file backs, in all the server's processes."""
    return sum(status_bytes(each.pid, "RssAnon") for each in procfs.family(server.pid))


def status_bytes(pid: int, field: str) -> int:
    try:
        found = re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except OSError:  # a child of Apache has just ended
        return 0
    return int(found[1]) * 1024 if found else 0


class Cache:
    """The quota holds `pages` pages, and the site has a twentieth more.

    The files in `folder` outlast the object, and the next one goes on with them.
    """

    def __init__(self, workspace: Workspace, folder: Path, pages: int) -> None:
        self.pages = pages
        self.root = account.make_folder(folder / str(pages)) / "cache"
        config = f"quota {pages * PAGE_ROOM * 10 // 9 + 1}\nidle_time 1d\nmax_age 30d"
        self.site = Site(workspace, SiteOptions(
            APACHE_CONFIG, daemon=False, daemon_config=config, root=self.root,
            opcache=True, fpm_workers=2))
        self.site.write("story.php", Path(__file__).with_name("story.php").read_bytes())
        self.apache, self.daemon = self.site.apache, self.site.daemon
        del self.apache.variables["ACCESS_LOG"]
        self._keep_port(self.root.with_name("port"))
        self.client = Client(self.apache.port, host=HOST, timeout=PATIENCE)

    def fill(self) -> None:
        """Store the pages, unless an earlier run has."""
        self.client.get(MODEL)  # which sets the root up
        if self.figure("stored_bytes") < self.pages * PAGE_ROOM // 2:
            self.store(range(self.pages))

    def store(self, numbers: Iterable[int]) -> None:
        self._run("store", numbers)

    def read(self, numbers: Iterable[int]) -> None:
        """Record a hit on each in the index."""
        self._run("read", numbers)

    def holds(self, number: int) -> bool:
        return os.path.exists(f"{self.root}/pages/http@{HOST}{target(number)}!.html")

    def census(self) -> tuple[list[int], list[int]]:
        """The pages that are stored, and those that are not."""
        held = [self.holds(number) for number in range(int(self.pages * (1 + SPARE_SHARE)))]
        return ([number for number, stored in enumerate(held) if stored],
                [number for number, stored in enumerate(held) if not stored])

    def get(self, number: int) -> Response:
        reply = self.client.get(target(number))
        if reply.status != 200 or reply.text != target(number):
            raise StackError(f"the wrong page for {target(number)}: {reply!r}")
        return reply

    def purge(self, tag: str, soft: bool) -> None:
        header = "xkey-softpurge" if soft else "xkey-purge"
        reply = self.client.request("PURGEKEYS", "/", {header: tag})
        if reply.status != 200:
            raise StackError(f"a purge failed: {reply!r}")

    def figure(self, name: str) -> int:
        """One of the metrics; 0 if it is not known."""
        found = re.search(rf"^cacheaware_{name} (\d+)$", self.site.cachectl("metrics"), re.M)
        return int(found[1]) if found else 0

    def has_scanned(self) -> bool:
        return "scanned the cache" in self.daemon.recent_log()

    def wait_for(self, condition: Callable[[], bool], what: str) -> None:
        """Fails at once if the daemon has ended."""
        deadline = time.monotonic() + PATIENCE
        while self.daemon.pid and not condition():
            if time.monotonic() > deadline:
                raise StackError(f"waited in vain for {what}")
            time.sleep(0.2)

    def keep_daemon_up(self) -> None:
        if not self.daemon.running:
            self.daemon.start()
        self.wait_for(self.has_scanned, "the scan")

    def _keep_port(self, file: Path) -> None:
        """Each stored page names the listener that regenerates it."""
        if not file.exists():
            file.write_text(str(self.apache.port))
        self.apache.variables["PORT"] = self.apache.port = int(file.read_text())

    def _run(self, verb: str, numbers: Iterable[int]) -> None:
        lines = "".join(f"{target(n)} story-{n} section-{n % SECTIONS}\n" for n in numbers)
        self.client.get(MODEL)
        program = self.site.workspace.built("scale-pages")
        done = subprocess.run([program, self.root, verb, self.client.url(MODEL)], input=lines,
                              capture_output=True, text=True)
        if done.returncode:
            raise StackError(done.stderr)
