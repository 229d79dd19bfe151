"""Watches the servers' memory under a steady mixture of hits, misses, purges and evictions."""

import random
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean
from typing import Sequence

from cache import Cache, private_bytes
from httperf import svg
from stack.errors import StackError
from tables import Row, bounded, plain

READS, NEW_PAGES, PURGES = 40, 8, 2  # each second; as many soft purges as hard ones
SECONDS_A_SAMPLE = 10
MOST_GROWTH = 2  # percent, from the second quarter to the last
COUNTERS = ("hits", "misses", "invalidations", "regenerations", "evictions")
COLOURS = {"daemon": "#1b6ca8", "Apache": "#c8501e"}


@dataclass
class Watch:
    cache: Cache
    counts: dict[str, int]  # at the start
    megabytes: dict[str, list[float]] = field(default_factory=lambda: {n: [] for n in COLOURS})

    def sample(self) -> None:
        self.megabytes["daemon"].append(private_bytes(self.cache.daemon) / 1e6)
        self.megabytes["Apache"].append(private_bytes(self.cache.apache) / 1e6)


def _counts(cache: Cache) -> dict[str, int]:
    return {name: cache.figure(f"{name}_total") for name in COUNTERS}


def _draw(cache: Cache) -> int:
    """Page n in proportion to 1/n."""
    return int(cache.pages ** random.random())


def _visit(cache: Cache) -> None:
    for _ in range(READS):
        cache.get(_draw(cache))
    for _ in range(NEW_PAGES):
        cache.get(2 * random.randrange(10**8, 10**9))
    for soft in (True, False) * PURGES:
        cache.purge(f"story-{_draw(cache)}", soft)


def _visit_until(caches: Sequence[Cache], end: float) -> None:
    """On a slow machine there are fewer visits, and the soak is no longer for it."""
    while (now := time.monotonic()) < end:
        for cache in caches:
            _visit(cache)
        time.sleep(max(0, min(end, now + 1) - time.monotonic()))


def _watch(caches: Sequence[Cache], seconds: int) -> list[Watch]:
    for cache in caches:
        cache.keep_daemon_up()
    watches = [Watch(cache, _counts(cache)) for cache in caches]
    start = time.monotonic()
    with suppress(KeyboardInterrupt):  # ends the soak early, and what it has seen is reported
        for second in range(0, seconds + 1, SECONDS_A_SAMPLE):
            _visit_until(caches, start + second)
            for watch in watches:
                watch.sample()
    return watches


def _growth(samples: Sequence[float]) -> float:
    """The first quarter is left out: Apache's hot pages are filling their room."""
    quarter = max(1, len(samples) // 4)
    return 100 * (mean(samples[-quarter:]) / mean(samples[quarter:2 * quarter]) - 1)


def _plot(watches: Sequence[Watch]) -> str:
    lines = [
        svg.Line(f"{name}, {watch.cache.pages:,}", COLOURS[name], watch is watches[0],
                 [(number * SECONDS_A_SAMPLE / 60, value) for number, value in enumerate(values)])
        for watch in reversed(watches) for name, values in watch.megabytes.items()
    ]
    return svg.line_chart("Memory under a steady load, by the number of pages", "minutes",
                          "private memory, MB", lines, svg.LinearAxis)


def run(caches: Sequence[Cache], minutes: int, plot: Path) -> list[Row]:
    watches = _watch(caches, minutes * 60)
    plot.write_text(_plot(watches))
    rows = [plain("minutes", [(len(watch.megabytes["Apache"]) - 1) * SECONDS_A_SAMPLE / 60
                              for watch in watches])]
    for name in COUNTERS:
        counts = [_counts(watch.cache)[name] - watch.counts[name] for watch in watches]
        if not all(counts):
            raise StackError(f"the soak had no {name}")
        rows.append(Row(name, [f"{count:,}" for count in counts]))
    for name in COLOURS:
        series = [watch.megabytes[name] for watch in watches]
        rows += [plain(f"{name}: MB at the end", [samples[-1] for samples in series]),
                 bounded(f"{name}: growth, %", list(map(_growth, series)), MOST_GROWTH)]
    return rows
