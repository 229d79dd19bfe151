"""Plays an access log to real kiosks, with and without channels, and counts their hits.

Each client keeps to one kiosk. Caches start empty and evict nothing, and pages do not change, so
a page's size does not matter and all are small.
"""

import gzip
import re
import time
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from stack.errors import StackError
from stack.fleet import Fleet
from stack.workspace import Workspace

LINE = re.compile(r'(\S+) \S+ \S+ \[([^]]+)\] "GET (\S+)[^"]*" 200 [1-9]')
PAGE = "<?php header('CacheAware-Refresh: N'); echo $_SERVER['PATH_INFO'];"
# One connection to a kiosk carries all of its clients.
KIOSK_CONFIG = "RemoteIPHeader X-Client\nMaxKeepAliveRequests 0\nKeepAliveTimeout 600\n"
HOT = "hot_kiosks 2\nhot_users 3\nhot_window 10\n"
MODES = {"pull alone": "", "hot channel": "subscribe hot\n", "every page": "subscribe all\n"}


@dataclass(frozen=True)
class Request:
    seconds: float
    address: str
    target: str


def read_trace(path: Path) -> list[Request]:
    """The GET requests that were answered 200 with a body, with clients and pages renumbered."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode("latin-1")
    clients: dict[str, int] = {}
    pages: dict[str, int] = {}
    requests = []
    for match in filter(None, map(LINE.match, text.splitlines())):
        client = clients.setdefault(match[1], len(clients))
        requests.append(Request(
            datetime.strptime(match[2], "%d/%b/%Y:%H:%M:%S %z").timestamp(),
            ".".join(map(str, [10, *client.to_bytes(3, "big")])),
            f"/page.php/{pages.setdefault(match[3], len(pages))}",
        ))
    if not requests:
        raise StackError(f"{path} has no successful GET in the Common Log Format")
    return sorted(requests, key=lambda request: request.seconds)


def play(fleet: Fleet, requests: list[Request], seconds: float) -> int:
    """Return the number of hits."""
    first = requests[0].seconds
    speed = max(1, requests[-1].seconds - first) / seconds
    hits, start = 0, time.monotonic()
    with ExitStack() as stack:
        connections = [stack.enter_context(kiosk.client().connect()) for kiosk in fleet.kiosks]
        for request in requests:
            if (early := start + (request.seconds - first) / speed - time.monotonic()) > 0:
                time.sleep(early)
            connection = connections[zlib.crc32(request.address.encode()) % len(connections)]
            reply = connection.request("GET", request.target, {"X-Client": request.address})
            if not reply.body or not request.target.endswith(reply.text):
                raise StackError(f"{request.target} was answered with {reply!r}")
            hits += reply.hit
    return hits


def measure(requests: list[Request], kiosks: int, seconds: float, mode: str) -> tuple[int, int]:
    """Return the hits, and the pages that were delivered to all kiosks together."""
    with Workspace() as workspace:
        fleet = Fleet(workspace)
        warehouse = fleet.add_warehouse(HOT)
        warehouse.site.write("page.php", PAGE)
        warehouse.register("/", "all")
        for _ in range(kiosks):
            fleet.add_kiosk(MODES[mode] + "report_interval 1\n", KIOSK_CONFIG)
        fleet.wait_until_current()
        hits = play(fleet, requests, seconds)
        delivered = sum(kiosk.status()["pages_stored"] for kiosk in fleet.kiosks)
    return hits, delivered


def compare_hit_ratios(trace: Path, kiosks: int, seconds: float) -> None:
    requests = read_trace(trace)
    hours = (requests[-1].seconds - requests[0].seconds) / 3600
    pages = len({request.target for request in requests})
    print(f"\n{len(requests):,} requests for {pages:,} pages over {hours:.1f} h, "
          f"played to {kiosks} kiosks in {seconds:g} s")
    print(f"{'':14}{'misses':>8}{'hit ratio':>11}{'added':>8}{'pages delivered':>17}")
    ratios: list[float] = []
    for mode in MODES:
        hits, delivered = measure(requests, kiosks, seconds, mode)
        ratios.append(100 * hits / len(requests))
        print(f"{mode:14}{len(requests) - hits:>8,}{ratios[-1]:>10.1f}%"
              f"{ratios[-1] - ratios[0]:>+8.1f}{delivered:>17,}", flush=True)
