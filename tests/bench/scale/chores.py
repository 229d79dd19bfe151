"""What the daemon's work costs in processor time and memory. Each chore can be done again."""

import random
import time
from dataclasses import dataclass
from statistics import mean
from typing import Callable, Sequence

from cache import PAGE_ROOM, SECTIONS, Cache, private_bytes, status_bytes
from stack.errors import StackError
from tables import Row, bounded, compared, plain

MOST_BYTES_A_PAGE = 300
LINEAR = 1.25  # ten times the pages may cost this much more each: the rest is the machine's noise
SAMPLED_PAGES = 200
STILL_SECONDS = 3
ORDER_TOLERANCE = 1  # percent of the victims


@dataclass(frozen=True)
class Cost:
    microseconds: float  # of the daemon's processor time, for each page that the chore concerns
    memory: float  # its private bytes afterwards, for each page of the cache


def _cost(cache: Cache, cpu_before: float, pages: int) -> Cost:
    if not pages:
        raise StackError("a chore found no page to work on")
    seconds = cache.daemon.cpu_seconds() - cpu_before
    return Cost(seconds / pages * 1e6, private_bytes(cache.daemon) / cache.pages)


def restart(cache: Cache) -> Cost:
    cache.daemon.stop()
    cache.keep_daemon_up()
    return _cost(cache, 0, cache.pages)


def first_start(cache: Cache) -> Cost:
    cache.daemon.stop()
    (cache.root / "catalog.db").unlink(missing_ok=True)
    return restart(cache)


def regenerate(cache: Cache) -> Cost:
    """A soft purge of one section, until all its pages have been made anew."""
    cache.keep_daemon_up()
    section = random.randrange(SECTIONS)
    count = sum(map(cache.holds, range(section, cache.pages, SECTIONS)))
    done, cpu = cache.figure("regenerations_total"), cache.daemon.cpu_seconds()
    cache.purge(f"section-{section}", soft=True)
    cache.wait_for(lambda: cache.figure("regenerations_total") >= done + count, "regenerations")
    return _cost(cache, cpu, cache.figure("regenerations_total") - done)


def _overfill(cache: Cache, absent: Sequence[int]) -> None:
    def settled() -> bool:
        return (cache.figure("stored_bytes") <= cache.pages * PAGE_ROOM
                and 0 < cache.figure("pages") <= cache.pages
                and not (cache.root / "journal/current").exists())

    cache.store(absent)
    cache.wait_for(settled, "the evictions")


def evict(cache: Cache) -> Cost:
    """A twentieth more pages arrive: each is taken in, and an old one is evicted for it."""
    cache.keep_daemon_up()
    _, absent = cache.census()
    done, cpu = cache.figure("evictions_total"), cache.daemon.cpu_seconds()
    _overfill(cache, absent)
    return _cost(cache, cpu, cache.figure("evictions_total") - done)


def purge_all(cache: Cache) -> Cost:
    """Until the pages are gone, but for the few that are hot and so are rebuilt."""
    def have_ceased() -> bool:
        left = cache.figure("pages")
        time.sleep(STILL_SECONDS)
        return cache.figure("pages") == left < count

    cache.keep_daemon_up()
    cpu, count = cache.daemon.cpu_seconds(), cache.figure("pages")
    cache.site.cachectl("purge", "--all")
    cache.wait_for(have_ceased, "the removals")
    return _cost(cache, cpu, count - cache.figure("stored_bytes") // PAGE_ROOM)


def weigh(title: str, chore: Callable[[Cache], Cost], small: Cache, large: Cache) -> list[Row]:
    """The small cache has a turn on either side, since the machine's speed drifts."""
    before, between = chore(small), chore(large)
    turns = [before] if chore is purge_all else [before, chore(small)]
    times = [mean(turn.microseconds for turn in turns), between.microseconds]
    memory = [max(turn.memory for turn in turns), between.memory]
    return [compared(f"{title}: CPU µs a page", times, times[1] / times[0], LINEAR),
            bounded(f"{title}: bytes a page afterwards", memory, MOST_BYTES_A_PAGE)]


def _serve_after_restart(cache: Cache) -> tuple[float, int]:
    """Milliseconds from starting both servers to a first reply, and the misses in a sample."""
    cache.daemon.stop()
    cache.apache.stop()
    candidates = random.sample(range(cache.pages), 2 * SAMPLED_PAGES)
    first, *others = [number for number in candidates if cache.holds(number)][:SAMPLED_PAGES]
    start = time.monotonic()
    cache.daemon.start()
    cache.apache.start()
    replies = [cache.get(first)]
    elapsed = time.monotonic() - start
    replies += map(cache.get, others)
    return elapsed * 1000, sum(not reply.hit for reply in replies)


def serve_after_restart(caches: Sequence[Cache]) -> list[Row]:
    delays, misses = zip(*map(_serve_after_restart, caches))
    return [plain("ms from starting daemon and Apache to the first reply", delays),
            Row(f"misses among the first {SAMPLED_PAGES} pages, drawn at random",
                list(map(str, misses)), "none", not any(misses))]


def _share_out_of_order(cache: Cache) -> float:
    """Read every page, in a random order. Then the victims should be the first of that order."""
    cache.keep_daemon_up()
    order, absent = cache.census()
    random.shuffle(order)
    cache.read(order)
    _overfill(cache, absent)
    places = [place for place, number in enumerate(order) if not cache.holds(number)]
    if not places:
        raise StackError("no page was evicted")
    return 100 * mean(place >= len(places) for place in places)


def check_order(caches: Sequence[Cache]) -> list[Row]:
    shares = [_share_out_of_order(cache) for cache in caches]
    return [bounded("victims that were not the least recently used, %", shares, ORDER_TOLERANCE),
            plain("the daemon's private memory, MB",
                  [private_bytes(cache.daemon) / 1e6 for cache in caches]),
            plain("with the shared index and the libraries, MB",
                  [status_bytes(cache.daemon.pid, "VmRSS") / 1e6 for cache in caches])]
