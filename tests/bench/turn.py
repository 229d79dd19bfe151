"""One turn of load on one contender, with the checks that make its figures mean something."""

import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Iterator

import load
from contenders import Subject
from stack.errors import StackError
from stack.response import Response

CLOSED_SHARE = 0.001
BEHIND_THE_CACHE = ("php-fpm", "mariadb")


@dataclass(frozen=True)
class Turn:
    requests_per_second: float
    cpu_microseconds: float  # per request, in all the contender's processes
    front_microseconds: float  # of which outside PHP and the database
    p99_milliseconds: float
    closed_share: float


def warm_up(subject: Subject, core: int) -> None:
    """Fill the cache, then let threads, buffers and the opcode cache settle."""
    subject.client.get(subject.first_target(), subject.load.headers)
    numbers = range(subject.load.pages, 0, -1)
    if numbers:  # a miss and a hit each, since only a hit brings a page into Apache's memory
        urls = [subject.url + load.numbered(number) for number in numbers]
        load.fetch_all([url for url in urls for _ in range(2)], core)
    load.apply(subject.load, subject.url, core, 3 if numbers else 1)
    _check_reply(subject)


def take_turn(subject: Subject, core: int, seconds: int) -> Turn:
    reply = _check_reply(subject)
    php_runs = subject.php_runs()
    before = _cpu_seconds(subject)
    with _purging(subject, core):
        tally = load.apply(subject.load, subject.url, core, seconds)
    cpu, front = (now - earlier for now, earlier in zip(_cpu_seconds(subject), before))
    _require(subject.php_runs() == php_runs, "requests got through to PHP")
    _check_reply(subject)

    _require(tally.requests > 0, "no request was answered")
    # The event MPM closes idle connections when all of a process's workers are busy.
    crowded = subject.load.connections > load.CONNECTIONS
    _require(crowded or tally.closed <= tally.requests * CLOSED_SHARE, f"errors: {tally}")
    _require(not tally.failed, f"errors: {tally}")
    _require(tally.bytes >= tally.requests * len(reply.body), "replies were shorter than the page")
    return Turn(
        requests_per_second=tally.requests / tally.seconds,
        cpu_microseconds=cpu / tally.requests * 1e6,
        front_microseconds=front / tally.requests * 1e6,
        p99_milliseconds=tally.p99_milliseconds,
        closed_share=tally.closed / tally.requests,
    )


@contextmanager
def _purging(subject: Subject, core: int) -> Iterator[None]:
    """Meanwhile, purge pages that are drawn evenly from all but the one that is checked."""
    done = threading.Event()

    def purge() -> None:
        os.sched_setaffinity(0, {core})
        due = time.monotonic()
        while not done.wait(due - time.monotonic()):
            target = subject.target + load.numbered(random.randint(2, subject.load.pages))
            reply = subject.client.request("PURGE", target)
            _require(reply.status == 200, f"a purge failed: {reply!r}")
            due += 1 / subject.purges_per_second
        _require(due > time.monotonic() - 0.5, "the purges fell behind their rate")

    with ThreadPoolExecutor(1) as thread:
        purger = thread.submit(purge) if subject.purges_per_second else None
        try:
            yield
        finally:
            done.set()
    if purger:
        purger.result()


def _check_reply(subject: Subject) -> Response:
    reply = subject.client.get(subject.first_target(), subject.load.headers)
    _require(reply.status == 200 and reply.content == subject.content, f"wrong page: {reply!r}")
    said = reply.headers.get("Cache-Status") or ""
    _require(subject.status in said and bool(said) == bool(subject.status), f"wrong source: {said}")
    encoding = reply.headers.get("Content-Encoding")
    _require(encoding == subject.load.headers.get("Accept-Encoding"), f"encoding: {encoding}")
    for server in subject.servers:
        _require(not server.crashes(), f"{server.name} crashed: {server.crashes()}")
    return reply


def _cpu_seconds(subject: Subject) -> tuple[float, float]:
    spent = {server.name: server.cpu_seconds() for server in subject.servers}
    return sum(spent.values()), sum(spent[name] for name in spent if name not in BEHIND_THE_CACHE)


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise StackError(complaint)
