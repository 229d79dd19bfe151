"""A site with very many small pages, most of which are put straight into its cache."""

import os
import subprocess
from pathlib import Path
from typing import Callable, Iterable

from stack import account
from stack.client import Client
from stack.errors import StackError
from stack.response import Response
from stack.site import Site, SiteOptions
from stack.waiting import wait_until
from stack.workspace import Workspace

HOST = "www.example.org"
MODEL = "/model-0"
SECTIONS = 101  # as in story.php
PATIENCE = 3600
APACHE_CONFIG = """
CacheAware On
CacheAwarePurgeAllow 127.0.0.1
AliasMatch ^/ "${DOCROOT}/story.php"
<Directory "${DOCROOT}">
    AllowOverride None
</Directory>
MaxKeepAliveRequests 0
Timeout 3600
"""
DAEMON_CONFIG = "idle_time 1d\n"


def target(number: int) -> str:
    """Half the pages share one folder; the others have a folder for each thousand."""
    folder = f"archive/{number // 2000}" if number % 2 else "articles"
    return f"/{folder}/a-story-of-the-day-{number}"


class Cache:
    """The files in `folder` outlast it, and are used again by the next one."""

    def __init__(self, workspace: Workspace, folder: Path, pages: int) -> None:
        self.pages = pages
        self.root = account.make_folder(folder / str(pages)) / "cache"
        self.site = Site(workspace, SiteOptions(
            APACHE_CONFIG, daemon=False, daemon_config=DAEMON_CONFIG, root=self.root,
            opcache=True, fpm_workers=2))
        self.site.write("story.php", Path(__file__).with_name("story.php").read_bytes())
        self.apache, self.daemon = self.site.apache, self.site.daemon
        del self.apache.variables["ACCESS_LOG"]
        self._keep_port(self.root.with_name("port"))
        self.client = Client(self.apache.port, host=HOST, timeout=PATIENCE)

    def fill(self) -> None:
        """Store the pages that are missing."""
        self.client.get(MODEL)
        self._run("store", self.missing())

    def read(self, numbers: Iterable[int]) -> None:
        """Record a hit on each in the index."""
        self._run("read", numbers)

    def missing(self) -> list[int]:
        top = f"{self.root}/pages/http@{HOST}"
        return [n for n in range(self.pages) if not os.path.exists(f"{top}{target(n)}!.html")]

    def get(self, number: int) -> Response:
        reply = self.client.get(target(number))
        if reply.status != 200 or reply.text != target(number):
            raise StackError(f"the wrong page for {target(number)}: {reply!r}")
        return reply

    def purge(self, tag: str, soft: bool) -> None:
        self.site.cachectl("purge", *["--soft"] * soft, "--tag", tag)

    def counter(self, name: str) -> int:
        return int(self.site.cachectl.json("status")["counters"][name])

    def await_scan(self) -> None:
        self.wait_for(lambda: "scanned the cache" in self.daemon.recent_log(), "the scan")

    def wait_for(self, condition: Callable[[], bool], what: str) -> None:
        """Fails at once if the daemon has ended."""
        wait_until(lambda: self.daemon.pid and condition(), what, PATIENCE)

    def _keep_port(self, file: Path) -> None:
        """Each stored page names the listener that regenerates it."""
        if not file.exists():
            file.write_text(str(self.apache.port))
        self.apache.variables["PORT"] = self.apache.port = int(file.read_text())

    def _run(self, verb: str, numbers: Iterable[int]) -> None:
        lines = "".join(f"{target(n)} story-{n} section-{n % SECTIONS}\n" for n in numbers)
        program = self.site.workspace.built("scale-pages")
        done = subprocess.run([program, self.root, verb, self.client.url(MODEL)], input=lines,
                              capture_output=True, text=True)
        if done.returncode:
            raise StackError(done.stderr)
