"""Measure a cluster: the bytes that a delivery takes, the way of a notice, and the hit ratio."""

import argparse
import os
import sys
import time
from pathlib import Path
from statistics import median, quantiles
from typing import Callable

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from cluster_trace import compare_hit_ratios
from stack.command import run_main
from stack.errors import StackError
from stack.fleet import MULTICAST, PATIENCE, SITE_NAME, Fleet, Node
from stack.network import Network, why_unavailable
from stack.server import Server
from stack.waiting import wait_until
from stack.workspace import Workspace

KIOSKS = 8
TARGET = 1.3
SIZES = [7 * 1024] * 300 + [1 << 20] * 4
SUBSCRIBER = "subscribe news\n"
SETTLING = 2  # seconds, for NORM's last flushes and repairs
IDLE = 10  # seconds
POLL = 0.0002
STORY = """<?php
header('CacheAware-Refresh: N');
echo str_pad(hrtime(true), 7168);
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["delivery", "hits"], help="one of the two parts")
    parser.add_argument("--notices", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--trace", type=Path, help="an access log, which may be gzipped")
    parser.add_argument(
        "--seconds", type=float, default=30,
        help="into which the trace is squeezed (default: %(default)s)",
    )
    return parser.parse_args()


def cpu_seconds(server: Server) -> float:
    """Finer than the kernel's ticks."""
    tasks = Path(f"/proc/{server.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def deliver(fleet: Fleet, label: str) -> int:
    """Push new pages, print what carrying them cost, and return the bytes multicast."""
    source, broker = fleet.warehouse.host, fleet.broker_host
    assert source and broker
    fleet.wait_until_current()
    goals = [kiosk.status()["pages_stored"] + len(SIZES) for kiosk in fleet.kiosks]
    multicast, unicast = -source.multicast_bytes_sent(), -broker.bytes_sent()
    for number, size in enumerate(SIZES):
        fleet.warehouse.push(f"/news/{number}", os.urandom(size))
    for kiosk, goal in zip(fleet.kiosks, goals):
        wait_until(lambda: bool(kiosk.status()["pages_stored"] >= goal), "the pages", PATIENCE)
    time.sleep(SETTLING)
    multicast += source.multicast_bytes_sent()
    unicast += broker.bytes_sent()
    print(f"{label:24}{multicast:>14,}{unicast:>16,}", flush=True)
    return multicast


def await_files(kiosks: list[Node], target: str, is_done: Callable[[Path], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    for path in [kiosk.page_file(target) for kiosk in kiosks]:
        while not is_done(path):
            if time.monotonic() > deadline:
                raise StackError(f"waited in vain for {path}")
            time.sleep(POLL)


def time_notice(fleet: Fleet, target: str, action: str, is_done: Callable[[Path], bool]) -> float:
    time.sleep(0.02)  # so that each notice finds the cluster at rest
    start = time.perf_counter()
    fleet.warehouse.site.notify(f"http://{SITE_NAME}{target}:{action}")
    await_files(fleet.kiosks, target, is_done)
    return time.perf_counter() - start


def time_change(fleet: Fleet, target: str) -> float:
    """Of a page that is new, since the daemon paces one that changes again and again."""
    old = fleet.warehouse.get(target).body
    await_files(fleet.kiosks, target, Path.exists)
    return time_notice(fleet, target, "N", lambda path: path.read_bytes() != old)


def print_times(label: str, times: list[float]) -> None:
    slow = quantiles(times, n=100, method="inclusive")[98]
    print(f"{label:44}median {median(times) * 1e3:.1f} ms, 99th percentile {slow * 1e3:.1f} ms")


def measure_notices(fleet: Fleet, count: int) -> None:
    print(f"\nFrom a notice at the warehouse to the last of {KIOSKS} kiosks, {count} times")
    spent = -cpu_seconds(fleet.broker)
    print_times("D, until the page's file is gone", [
        time_notice(fleet, f"/news/{number}", "D", lambda path: not path.exists())
        for number in range(count)
    ])
    spent += cpu_seconds(fleet.broker)
    fleet.warehouse.site.write("/news/story.php", STORY)
    times = [time_change(fleet, f"/news/story.php?id={number}") for number in range(count)]
    print_times("N, until the regenerated page is stored", times)
    print(f"The broker's CPU for one notice and one kiosk: {spent / count / KIOSKS * 1e6:.0f} µs")


def measure_rest(fleet: Fleet) -> None:
    assert fleet.broker_host
    spent, sent = -cpu_seconds(fleet.broker), -fleet.broker_host.bytes_sent()
    time.sleep(IDLE)
    spent += cpu_seconds(fleet.broker)
    sent += fleet.broker_host.bytes_sent()
    print(
        f"The broker at rest, for one kiosk: {spent / IDLE / KIOSKS * 1e6:.0f} µs of CPU and "
        f"{sent / IDLE / KIOSKS:.0f} bytes a second"
    )


def measure_resynchronisation(fleet: Fleet) -> None:
    warehouse = fleet.warehouse
    spent, size = -cpu_seconds(warehouse.daemon), -warehouse.status()["supplied_bytes"]
    fleet.add_kiosk(SUBSCRIBER).wait_until_current()
    spent += cpu_seconds(warehouse.daemon)
    size += warehouse.status()["supplied_bytes"]
    print(f"A new kiosk is sent {size / 1e6:.1f} MB, {size / spent / 1e6:.0f} MB for each second "
          "of the warehouse's CPU")


def measure_delivery(workspace: Workspace, notices: int) -> bool:
    """Tell whether the target for multicast is met."""
    if reason := why_unavailable():
        raise StackError(reason)
    fleet = Fleet(workspace, Network(workspace))
    fleet.add_warehouse(MULTICAST + "multicast_rate 8M\n").register("/news/", "news")
    print(f"Bytes sent for {len(SIZES)} pages of {sum(SIZES):,} random bytes in all")
    print(f"{'':24}{'by multicast':>14}{'by the broker':>16}")
    fleet.add_kiosk(SUBSCRIBER + MULTICAST)
    for_one = deliver(fleet, "1 kiosk, multicast")
    while len(fleet.kiosks) < KIOSKS:
        fleet.add_kiosk(SUBSCRIBER + MULTICAST)
    ratio = deliver(fleet, f"{KIOSKS} kiosks, multicast") / for_one
    for node in fleet.nodes:
        node.daemon.config = (node.daemon.config or "").replace(MULTICAST, "")
        node.daemon.restart()
    deliver(fleet, f"{KIOSKS} kiosks, unicast")
    print(f"Multicast bytes for {KIOSKS} kiosks over those for 1: {ratio:.3f} (at most {TARGET})")
    measure_notices(fleet, min(notices, len(SIZES)))
    measure_rest(fleet)
    measure_resynchronisation(fleet)
    return ratio <= TARGET


def main() -> None:
    arguments = parse_arguments()
    if arguments.trace and not arguments.trace.is_file():
        raise StackError(f"there is no trace at {arguments.trace}")
    with Workspace() as workspace:
        met = arguments.only == "hits" or measure_delivery(workspace, arguments.notices)
    if arguments.only != "delivery" and arguments.trace:
        compare_hit_ratios(arguments.trace, KIOSKS, arguments.seconds)
    elif arguments.only != "delivery":
        print("\nThe hit ratio is not measured: name an access log with TRACE=FILE.")
    if not met:
        raise StackError("the target for multicast is missed")


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
