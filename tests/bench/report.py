"""Turns a trial's measurements into a Markdown table, and holds them against its targets."""

from statistics import median
from typing import Iterator, Mapping, Sequence

from trials import Measure, Target, Trial
from turn import Turn

Results = Mapping[str, Sequence[Turn]]


def report(trial: Trial, results: Results, size: int) -> Iterator[str]:
    yield f"\n{trial.title}: {size:,} bytes.\n"
    yield from _table(trial, results)
    yield ""
    yield from (_verdict(target, results) for target in trial.targets)


def _compare(measure: Measure, turn: Turn, baseline: Turn) -> float:
    if measure == "speed":
        return turn.requests_per_second / baseline.requests_per_second
    if measure == "p99":
        return turn.p99_milliseconds / baseline.p99_milliseconds
    if measure == "added CPU":
        return (turn.front_microseconds - baseline.front_microseconds) / baseline.cpu_microseconds
    return turn.cpu_microseconds / baseline.cpu_microseconds


def ratio(results: Results, measure: Measure, contender: str, baseline: str) -> float:
    """The median of each round's own ratio, since the machine's speed drifts between rounds."""
    return median(_compare(measure, *pair) for pair in zip(results[contender], results[baseline]))


def _figure(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def _cells(turns: Sequence[Turn], with_closed: bool) -> list[str]:
    costs = [turn.cpu_microseconds for turn in turns]
    return [
        _figure(median(turn.requests_per_second for turn in turns)),
        _figure(median(costs)),
        f"{_figure(min(costs))} to {_figure(max(costs))}",
        _figure(median(turn.p99_milliseconds for turn in turns)),
        *[f"{median(turn.closed_share for turn in turns):.1%}"] * with_closed,
    ]


def _table(trial: Trial, results: Results) -> Iterator[str]:
    columns = [(measure, name) for measure, name in trial.columns if name in results]
    closed = any(turn.closed_share > 0.001 for turns in results.values() for turn in turns)
    rows = [["contender", "requests/s", "CPU µs", "CPU range", "p99 ms", *["closed"] * closed,
             *(f"{measure} / {name}" for measure, name in columns)]]
    for each in trial.contenders:
        if each.name in results:
            ratios = [_figure(ratio(results, kind, each.name, name)) for kind, name in columns]
            rows.append([each.title, *_cells(results[each.name], closed), *ratios])
    return _markdown(rows)


def _markdown(rows: list[list[str]]) -> Iterator[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in others)]
    for title, *figures in [rows[0], rule, *rows[1:]]:
        yield "| " + " | ".join([title.ljust(first), *map(str.rjust, figures, others)]) + " |"


def _verdict(target: Target, results: Results) -> str:
    limit = "at least" if target.measure == "speed" else "at most"
    claim = f"{target.measure}, {target.contender} / {target.baseline}, {limit} {target.bound:g}"
    if target.contender not in results or target.baseline not in results:
        return f"- {claim}: not measured"
    found = ratio(results, target.measure, target.contender, target.baseline)
    met = found >= target.bound if target.measure == "speed" else found <= target.bound
    return f"- {claim}: {found:,.3f}, {'met' if met else 'MISSED'}"
