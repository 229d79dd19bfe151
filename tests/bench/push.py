"""Measure PUSH and GET at the paper's three sizes, beside Apache Traffic Server."""

import argparse
import random
import sys
import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median
from typing import Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from stack.client import Client
from stack.command import run_main
from stack.errors import StackError
from stack.server import Server, run
from stack.site import Site, SiteOptions
from stack.trafficserver import TrafficServer
from stack.workspace import Workspace

CONFIG = "CacheAware On\nCacheAwarePushAllow 127.0.0.1\nMaxKeepAliveRequests 0"
SIZES = {"1 KB": 1 << 10, "7 KB": 7 << 10, "1 MB": 1 << 20}
OURS, THEIRS = "CacheAware", "Traffic Server"
READ_BYTES = 16 << 20  # GET goes round as many objects as this holds, and 1,000 at most
SAMPLES = 20
TARGET = 0.5
IDLE_SHARE = 0.1


@dataclass(frozen=True)
class Contender:
    client: Client
    servers: Sequence[Server]

    def cpu_seconds(self) -> float:
        return sum(server.cpu_seconds() for server in self.servers)

    def settled_cpu_seconds(self) -> float:
        """The same once the work that requests left behind, such as the daemon's, is done."""
        for _ in range(300):
            before = self.cpu_seconds()
            time.sleep(0.2)
            if (after := self.cpu_seconds()) - before <= 0.2 * IDLE_SHARE:
                return after
        raise StackError("the servers do not come to rest")


@dataclass(frozen=True)
class Turn:
    requests: int
    refused: int
    per_second: float  # of those that succeeded
    cpu_microseconds: float


Results = dict[tuple[str, str], dict[str, list[Turn]]]


def make_page(size: int) -> bytes:
    draw = random.Random(size)
    words = [draw.randbytes(draw.randint(1, 4)).hex() for _ in range(500)]
    return " ".join(draw.choices(words, k=size)).encode()[:size]


def as_response(page: bytes) -> bytes:
    head = "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nCache-Control: max-age=3600\r\n"
    return f"{head}Content-Length: {len(page)}\r\n\r\n".encode() + page


def target(prefix: str, number: int) -> str:
    """As push_load.c makes it."""
    return f"{prefix}{number % 100}/{number}"


def load(workspace: Workspace, contender: Contender, seconds: int, *arguments: str) -> Turn:
    before = contender.settled_cpu_seconds()
    command = [str(workspace.built("push-load")), str(contender.client.port), str(seconds)]
    requests, refused, elapsed = map(float, run([*command, *arguments]).split())
    cpu = contender.settled_cpu_seconds() - before
    if (done := requests - refused) == 0:
        raise StackError(f"{contender.servers[0].name} refused every request")
    return Turn(int(requests), int(refused), done / elapsed, cpu / done * 1e6)


def measure_push(
    workspace: Workspace, contender: Contender, page: bytes, prefix: str, seconds: int
) -> Turn:
    """Each PUSH has a URL of its own. A sample of them is read back."""
    file = workspace.path / "response"
    file.write_bytes(as_response(page))
    turn = load(workspace, contender, seconds, prefix, "0", str(file))
    numbers = random.choices(range(turn.requests), k=SAMPLES)
    found = sum(contender.client.get(target(prefix, number)).body == page for number in numbers)
    if found < SAMPLES and not turn.refused:
        raise StackError(f"{contender.servers[0].name} gave back {found} of {SAMPLES} pages")
    return turn


def measure_get(
    workspace: Workspace, contender: Contender, page: bytes, prefix: str, seconds: int
) -> Turn:
    """Neither server has an origin, so whatever is not an error is a hit."""
    count = min(1000, READ_BYTES // len(page))
    for number in range(count):
        contender.client.request("PUSH", target(prefix, number), body=as_response(page))
    if contender.client.get(target(prefix, 0)).body != page:
        raise StackError(f"{contender.servers[0].name} gave the wrong page")
    return load(workspace, contender, seconds, prefix, str(count))


def start(workspace: Workspace) -> dict[str, Contender]:
    site = Site(workspace, SiteOptions(CONFIG, fpm_workers=1))
    del site.apache.variables["ACCESS_LOG"]
    site.start()
    theirs = TrafficServer(workspace)
    theirs.start()
    return {OURS: Contender(site.client(), [site.apache, site.daemon]),
            THEIRS: Contender(Client(theirs.port), [theirs])}


def measure_all(sizes: Sequence[str], rounds: int, seconds: int) -> Results:
    """Nothing is deleted until the end: ext4 can be slow to create files after that."""
    results: Results = defaultdict(lambda: defaultdict(list))
    methods = {"PUSH": measure_push, "GET": measure_get}
    with Workspace() as workspace:
        contenders = start(workspace)
        turns = product(sizes, range(rounds), methods, contenders)
        for number, (size, _, method, name) in enumerate(turns):
            page = make_page(SIZES[size])
            turn = methods[method](workspace, contenders[name], page, f"/{number}/", seconds)
            results[method, size][name].append(turn)
            print(f"{method} {size}, {name}: {turn.per_second:,.0f}/s;",
                  f"{turn.refused:,} of {turn.requests:,} refused", file=sys.stderr)
    return results


def report(results: Results) -> None:
    print(f"| request | {OURS}, a second | {THEIRS} | ratio | {OURS}, CPU µs | {THEIRS} |")
    print("|---|---|---|---|---|---|")
    ratios = {}
    for case in sorted(results, key=lambda case: case[0], reverse=True):
        turns = [results[case][name] for name in (OURS, THEIRS)]
        ours, theirs = (median(turn.per_second for turn in each) for each in turns)
        costs = (f"{median(turn.cpu_microseconds for turn in each):,.0f}" for each in turns)
        ratios[case] = ours / theirs
        print(f"| {' '.join(case)} | {ours:,.0f} | {theirs:,.0f} | {ratios[case]:.2f} |",
              " | ".join(costs), "|")
    if ratio := ratios.get(("PUSH", "7 KB")):
        verdict = "met" if ratio >= TARGET else "missed"
        print(f"\nPUSH at 7 KB: {ratio:.2f} of {THEIRS}'s rate; target {TARGET}, {verdict}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--seconds", type=int, default=2, help="of each turn; default: 2")
    parser.add_argument("--size", choices=SIZES, action="append", help="default: all")
    arguments = parser.parse_args()
    sizes = arguments.size or list(SIZES)
    report(measure_all(sizes, max(1, arguments.rounds), max(1, arguments.seconds)))


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
