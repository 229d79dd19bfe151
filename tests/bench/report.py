"""Turns the measurements into Markdown tables, and holds them against the targets."""

from dataclasses import dataclass
from statistics import median
from typing import Iterator, Literal, Mapping, Sequence

from contenders import (
    CONNECTIONS, FRAGMENT_CONTENDERS, PAGE_CONTENDERS, WORDPRESS_CONTENDERS, Contender, Subject,
)
from turn import Turn

Results = Mapping[str, Sequence[Turn]]


@dataclass(frozen=True)
class Target:
    """CPU per hit must stay under its bound; speed must reach it."""

    contender: str
    baseline: str
    measure: Literal["CPU", "speed"]
    bound: float


TARGETS = (
    Target("cacheaware", "static", "CPU", 0.7),
    Target("cacheaware", "cache-disk", "CPU", 0.55),
    Target("fragments", "whole", "CPU", 2),
    Target("fragments-gzip", "whole-gzip", "CPU", 2),
    Target("wp-cached", "wp-uncached", "speed", 500),
)


def report(results: Results, subjects: Mapping[str, Subject]) -> Iterator[str]:
    if page := [each for each in PAGE_CONTENDERS if each.name in results]:
        size = len(subjects[page[0].name].content)
        yield f"\nA page of {size:,} bytes; no Accept-Encoding, no .htaccess.\n"
        yield from _table(page, results, "CPU", ("static", "cache-disk", "varnish"))
    if parts := [each for each in FRAGMENT_CONTENDERS if each.name in results]:
        yield "\nThe same page assembled by the module, on the event MPM with access checks.\n"
        yield from _table(parts, results, "CPU", ("whole", "whole-gzip"))
    if blog := [each for each in WORDPRESS_CONTENDERS if each.name in results]:
        size = len(subjects[blog[0].name].content)
        yield f"\nWordPress's home page, {size:,} bytes before compression, on the event MPM;"
        yield "Accept-Encoding: gzip, the usual .htaccess, opcode cache on.\n"
        yield from _table(blog, results, "speed", ("wp-uncached",))
    yield f"\nMedians; {CONNECTIONS} keep-alive connections; no access logs.\n"
    yield from (_verdict(target, results) for target in TARGETS)


def _median(turns: Sequence[Turn], measure: str) -> float:
    return median(t.cpu_microseconds if measure == "CPU" else t.requests_per_second for t in turns)


def _ratio(results: Results, measure: str, contender: str, baseline: str) -> float:
    return _median(results[contender], measure) / _median(results[baseline], measure)


def _figure(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def _cells(turns: Sequence[Turn]) -> list[str]:
    costs = [turn.cpu_microseconds for turn in turns]
    return [
        _figure(_median(turns, "speed")),
        _figure(_median(turns, "CPU")),
        f"{_figure(min(costs))} to {_figure(max(costs))}",
        _figure(median(turn.p99_milliseconds for turn in turns)),
    ]


def _table(
    contenders: Sequence[Contender], results: Results, measure: str, baselines: Sequence[str]
) -> Iterator[str]:
    baselines = [name for name in baselines if name in results]
    heading = ["contender", "requests/s", "CPU µs", "CPU range", "p99 ms"]
    rows = [heading + [f"{measure} / {name}" for name in baselines]]
    for each in contenders:
        ratios = [_figure(_ratio(results, measure, each.name, name)) for name in baselines]
        rows.append([each.title, *_cells(results[each.name]), *ratios])
    return _markdown(rows)


def _markdown(rows: list[list[str]]) -> Iterator[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in others)]
    for title, *figures in [rows[0], rule, *rows[1:]]:
        yield "| " + " | ".join([title.ljust(first), *map(str.rjust, figures, others)]) + " |"


def _verdict(target: Target, results: Results) -> str:
    limit = "at most" if target.measure == "CPU" else "at least"
    claim = f"{target.measure}, {target.contender} / {target.baseline}, {limit} {target.bound:g}"
    if target.contender not in results or target.baseline not in results:
        return f"- {claim}: not measured"
    ratio = _ratio(results, target.measure, target.contender, target.baseline)
    met = ratio <= target.bound if target.measure == "CPU" else ratio >= target.bound
    return f"- {claim}: {ratio:,.3f}, {'met' if met else 'MISSED'}"
