"""Measure the time from a commit to the fresh WordPress page, and the cost of a huge UPDATE."""

import argparse
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median, quantiles
from typing import Callable, Iterator

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from stack.command import run_main
from stack.errors import StackError
from stack.mariadb import MariaDb
from stack.site import Site, SiteOptions
from stack.waiting import wait_until
from stack.wordpress import DATABASE, WordPress
from stack.workspace import Workspace

SLUG = "first-frost"
HOT_PAGE = f"/{SLUG}/"
OTHER_PAGES = ["/", "/feed/", "/about/"]
UNCACHED = {"Cookie": "unknown=1"}
ALLOWANCE = 0.050
VISIT_SPACING = 0.005
ROUND_SPACING = 1.0  # the daemon rebuilds no page more often than this for long
PATIENCE = 20
ROWS = 100_000
RENDER = "An uncached render"
DELAY = "Commit to page"
STOPWATCH = """<?php
add_action('wp_footer', static function (): void {
    printf('<!-- PHP ran %f %f -->', $_SERVER['REQUEST_TIME_FLOAT'], microtime(true));
}, PHP_INT_MAX);
"""


@dataclass
class Tally:
    times: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    visits: int = 0
    misses: int = 0


@contextmanager
def prompt(database: MariaDb) -> Iterator[Callable[[str], None]]:
    """An open client, so that its start is not timed. The function does not await the result."""
    command = database.client_command(DATABASE)
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as client:
        yield lambda statement: print(statement, file=client.stdin, flush=True)


def settle(site: Site, database: MariaDb) -> None:
    """Return once the daemon has read the whole log, and every stored page is fresh."""

    def probe() -> bool:
        end = database.log_position()
        watch = site.cachectl.json("status")["database"]
        standings = site.cachectl.json("status")["standings"]
        caught_up = (watch["file"], watch["offset"]) == end
        return caught_up and standings["fresh"] == sum(standings.values())

    wait_until(probe, "the daemon to come to rest", 120)


def edit(send: Callable[[str], None], text: str) -> float:
    """Returns the time of day at which it was sent, since PHP tells its times so too."""
    start = time.time()
    send(f"UPDATE wp_posts SET post_content = '<p>{text}</p>' WHERE post_name = '{SLUG}';")
    return start


def await_text(site: Site, text: str, tally: Tally) -> tuple[float, float, float]:
    """When the PHP run that made the page with this text began and ended, and when it came."""
    end = time.monotonic() + PATIENCE
    with site.client().connect() as visitor:
        while time.monotonic() < end:
            reply = visitor.request("GET", HOT_PAGE)
            came = time.time()
            tally.visits += 1
            tally.misses += not reply.hit
            if text in reply.text:
                began, ended = reply.text.split("<!-- PHP ran ")[1].split()[:2]
                return float(began), float(ended), came
            time.sleep(VISIT_SPACING)
    raise StackError(f"{HOT_PAGE} was not rebuilt:\n{site.daemon.log()}")


def time_lone_edit(site: Site, send: Callable[[str], None], text: str, tally: Tally) -> None:
    sent = edit(send, text)
    began, ended, came = await_text(site, text, tally)
    tally.times[DELAY].append(came - sent)
    tally.times["  until PHP begins"].append(began - sent)
    tally.times["  in PHP"].append(ended - began)
    tally.times["  from its footer to the visitor"].append(came - ended)


def time_double_edit(site: Site, send: Callable[[str], None], text: str, tally: Tally) -> None:
    """The second commit arrives while the page is being rebuilt for the first."""
    edit(send, text.upper())
    time.sleep(median(tally.times[RENDER]) * 2 / 3)
    sent = edit(send, text)
    tally.times["Commit amid a rebuild to page"].append(await_text(site, text, tally)[2] - sent)


def time_render(site: Site) -> float:
    start = time.perf_counter()
    reply = site.get(HOT_PAGE, UNCACHED)
    if reply.hit or reply.status != 200:
        raise StackError(f"this is no uncached render: {reply!r}")
    return time.perf_counter() - start


def p95(times: list[float]) -> float:
    return quantiles(times, n=20, method="inclusive")[-1]


def measure_delay(site: Site, database: MariaDb, rounds: int) -> bool:
    tally = Tally()
    with prompt(database) as send:
        for timer, rebuilds in [(time_lone_edit, 1), (time_double_edit, 2)]:
            for number in range(max(2, rounds // rebuilds)):
                end = time.monotonic() + rebuilds * ROUND_SPACING
                timer(site, send, f"Edit number {number} of kind {rebuilds} is in.", tally)
                settle(site, database)
                tally.times[RENDER].append(time_render(site))
                time.sleep(max(0, end - time.monotonic()))
    for title, times in tally.times.items():
        print(f"{title}: median {median(times) * 1000:.0f} ms, p95 {p95(times) * 1000:.0f} ms")
    excess = p95(tally.times[DELAY]) - median(tally.times[RENDER])
    print(f"The p95 is the median render plus {excess * 1000:.0f} ms;", end=" ")
    print(f"the target is {ALLOWANCE * 1000:.0f} ms")
    print(f"{tally.misses} of {tally.visits:,} visits waited for PHP; the target is 0")
    return excess <= ALLOWANCE and not tally.misses


def usage(site: Site) -> tuple[float, ...]:
    """Invalidations, rebuilds, and the daemon's peak memory in KiB and CPU time in seconds."""
    counters = site.cachectl.json("status")["counters"]
    peak = Path(f"/proc/{site.daemon.pid}/status").read_text().split("VmHWM:")[1].split()[0]
    cpu = site.daemon.cpu_seconds()
    return counters["invalidations"], counters["regenerations"], int(peak), cpu


def measure_update(site: Site, database: MariaDb) -> None:
    database.sql("SET sql_log_bin = 0; INSERT INTO wp_postmeta (post_id, meta_key, meta_value) "
                 f"SELECT 1000 + seq, 'filler', 0 FROM seq_1_to_{ROWS}", DATABASE)
    before = usage(site)
    database.sql("UPDATE wp_postmeta SET meta_value = 1 WHERE meta_key = 'filler'", DATABASE)
    settle(site, database)
    invalidations, rebuilds, memory, cpu = (new - old for old, new in zip(before, usage(site)))
    print(f"An UPDATE of {ROWS:,} rows: {invalidations} invalidation, {rebuilds} rebuilds of "
          f"{len(OTHER_PAGES) + 1} pages; the daemon took {cpu * 1000:.0f} ms of CPU, and its "
          f"peak memory of {before[2]:,} KiB grew by {memory} KiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100, help="edits to time; default: 100")
    rounds = max(2, parser.parse_args().rounds)
    with Workspace() as workspace:
        site = Site(workspace, SiteOptions(opcache=True, fpm_workers=4))
        database = MariaDb(workspace, binlog=True)
        database.start()
        wordpress = WordPress(site, database)
        wordpress.install()
        wordpress.install_plugin()
        site.write("wp-content/mu-plugins/stopwatch.php", STOPWATCH)
        site.apache.config += "\nMaxKeepAliveRequests 0"
        site.start()
        for target in (*OTHER_PAGES, HOT_PAGE):
            site.wait_for_hit(target)
            settle(site, database)
        met = measure_delay(site, database, rounds)
        measure_update(site, database)
    if not met:
        raise StackError("a target was missed")


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
