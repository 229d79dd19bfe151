"""Measure how long a purge takes to come into force, for few pages and for many."""

import argparse
import sys
import time
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from stack.client import Connection
from stack.command import run_main
from stack.errors import StackError
from stack.site import Site, SiteOptions
from stack.workspace import Workspace

CONFIG = "CacheAware On\nCacheAwarePurgeAllow 127.0.0.1\nMaxKeepAliveRequests 0"
PAGE = """<?php
header('CacheAware-Refresh: N');
header("CacheAware-Tags: {$_GET['group']}-" . implode(" {$_GET['group']}-", range(1, 9)));
echo 'page';
"""
FEW = 10


def store(connection: Connection, group: str, pages: range) -> None:
    for number in pages:
        reply = connection.request("GET", f"/page.php/{number % 100}/{number}?group={group}")
        if not reply.cache_status.stored:
            raise StackError(f"page {number} was not stored: {reply!r}")


def purge(connection: Connection, group: str, round_number: int) -> float:
    """Milliseconds until the reply. Each round has a tag of its own, which every page carries."""
    start = time.perf_counter()
    reply = connection.request("PURGE", "/", {"CacheAware-Tags": f"{group}-{round_number}"})
    elapsed = time.perf_counter() - start
    if reply.status != 200:
        raise StackError(f"the purge failed: {reply!r}")
    store(connection, group, range(FEW))  # a hit here would fail the run
    return elapsed * 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100_000, help="default: 100,000")
    many = max(FEW, parser.parse_args().pages)
    with Workspace() as workspace:
        # Without the daemon the files stay, so that every round purges as many.
        site = Site(workspace, SiteOptions(CONFIG, daemon=False, opcache=True, fpm_workers=2))
        site.write("page.php", PAGE)
        site.start()
        with site.client().connect() as connection:
            store(connection, "few", range(FEW))
            store(connection, "many", range(many))
            rounds = [(purge(connection, "few", n), purge(connection, "many", n))
                      for n in range(1, 10)]
    few_time, many_time = median(row[0] for row in rounds), median(row[1] for row in rounds)
    print(f"A purge by tag, median of 9: {few_time:.2f} ms for {FEW} pages,", end=" ")
    print(f"{many_time:.2f} ms for {many:,}; ratio {many_time / few_time:.2f}")


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
