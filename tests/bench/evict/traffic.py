"""Synthetic traffic of kinds that suit different eviction policies."""

import itertools
import random
from collections.abc import Callable, Iterable, Iterator

Keys = Iterator[int]


def zipf(draw: random.Random, keys: int, skew: float) -> Keys:
    sums = list(itertools.accumulate(rank**-skew for rank in range(1, keys + 1)))
    while True:
        yield from draw.choices(range(keys), cum_weights=sums, k=1000)


def steady(draw: random.Random, keys: int) -> Keys:
    return zipf(draw, keys, 0.9)


def flat(draw: random.Random, keys: int) -> Keys:
    return zipf(draw, keys, 0.5)


def news(draw: random.Random, keys: int) -> Keys:
    """Stories keep coming, and interest in each fades."""
    for step in itertools.count():
        yield step // 10 - int(draw.expovariate(20 / keys))


def recent(draw: random.Random, keys: int) -> Keys:
    """Only recency tells: a key returns t requests later, with a chance in proportion to 1/t."""
    earlier = [0]
    while True:
        again = earlier[-int(min(len(earlier), keys) ** draw.random())]
        earlier.append(again if draw.random() < 0.7 else len(earlier))
        yield earlier[-1]


def crawled(draw: random.Random, keys: int) -> Keys:
    """Now and then a robot reads a stretch of the archive."""
    readers, archive = steady(draw, keys), itertools.count(keys)
    while True:
        yield from itertools.islice(readers, keys)
        yield from itertools.islice(archive, keys // 3)


def looping(draw: random.Random, keys: int) -> Keys:
    """Half of the requests go round one list."""
    for looped, read in zip(itertools.cycle(range(keys // 4)), steady(draw, keys)):
        yield from (keys + looped, read)


def shifting(draw: random.Random, keys: int) -> Keys:
    """What is popular changes all at once."""
    for era in itertools.count():
        yield from (era * keys + key for key in itertools.islice(steady(draw, keys), 2 * keys))


def changing(draw: random.Random, keys: int) -> Keys:
    """The kind of traffic changes."""
    kinds = [kind(draw, keys) for kind in (steady, news, looping, recent)]
    for number, kind in itertools.cycle(enumerate(kinds)):
        yield from (4 * key + number for key in itertools.islice(kind, 3 * keys))


KINDS: list[Callable[[random.Random, int], Keys]] = [
    steady, flat, news, recent, crawled, looping, shifting, changing
]


def as_keys(keys: Iterable[int]) -> Iterator[str]:
    return (f"{key}\n" for key in keys)


def as_log(keys: Iterable[int], draw: random.Random) -> Iterator[str]:
    """With log-normal sizes."""
    sizes: dict[int, int] = {}
    for key in keys:
        if key not in sizes:
            sizes[key] = 1 + int(draw.lognormvariate(9, 1))
        yield f'- - - [01/Jan/2026:00:00:00 +0000] "GET /{key}.png HTTP/1.1" 200 {sizes[key]}\n'
