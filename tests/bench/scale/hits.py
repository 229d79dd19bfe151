"""What a hit on a hot page costs Apache and the daemon together."""

import os
from statistics import median

import load
from cache import Cache
from stack import procfs
from stack.errors import StackError
from tables import Row, compared

ROUNDS = 15
HOT = load.Load(draw="zipf", pages=100)
MOST_RATIO = 1.1


def _url(cache: Cache) -> str:
    return cache.site.url("/hot-")


def _prepare(cache: Cache, servers_core: int, load_core: int) -> None:
    cache.keep_daemon_up()
    for server in (cache.apache, cache.daemon):
        for process in procfs.family(server.pid):
            for thread in os.listdir(f"/proc/{process.pid}/task"):
                os.sched_setaffinity(int(thread), {servers_core})
    load.fetch_all([_url(cache) + load.numbered(n + 1) for n in range(HOT.pages)], load_core)
    load.apply(HOT, _url(cache), load_core, 1)


def _turn(cache: Cache, load_core: int) -> float:
    """Microseconds of processor time for each hit."""
    misses = cache.figure("misses_total")
    before = cache.apache.cpu_seconds() + cache.daemon.cpu_seconds()
    tally = load.apply(HOT, _url(cache), load_core, 1)
    seconds = cache.apache.cpu_seconds() + cache.daemon.cpu_seconds() - before
    if tally.failed or not tally.requests or cache.figure("misses_total") != misses:
        raise StackError(f"not every request was a hit: {tally}")
    return seconds / tally.requests * 1e6


def compare(small: Cache, large: Cache) -> list[Row]:
    """The caches take turns, and the ratio is the median of each round's own."""
    cores = sorted(os.sched_getaffinity(0))
    for cache in (small, large):
        _prepare(cache, cores[0], cores[-1])
    rounds = [(_turn(small, cores[-1]), _turn(large, cores[-1])) for _ in range(ROUNDS)]
    ratio = median(second / first for first, second in rounds)
    costs = [median(column) for column in zip(*rounds)]
    return [compared("a hot hit: CPU µs in Apache and the daemon", costs, ratio, MOST_RATIO)]
