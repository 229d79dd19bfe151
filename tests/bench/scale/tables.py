"""Markdown tables with a column for each size of cache, and a verdict on each row."""

from dataclasses import dataclass
from typing import Iterator, Sequence


@dataclass(frozen=True)
class Row:
    title: str
    figures: Sequence[str]
    target: str = ""
    met: bool | None = None  # None for a row without a target


def figure(value: float) -> str:
    return f"{value:,.{2 if abs(value) < 10 else 1 if abs(value) < 100 else 0}f}"


def plain(title: str, values: Sequence[float]) -> Row:
    return Row(title, [figure(value) for value in values])


def bounded(title: str, values: Sequence[float], most: float) -> Row:
    return Row(title, [figure(value) for value in values], f"at most {most:g}", max(values) <= most)


def compared(title: str, values: Sequence[float], ratio: float, most: float) -> Row:
    target = f"ratio at most {most:g}; it is {ratio:.2f}"
    return Row(title, [figure(value) for value in values], target, ratio <= most)


def markdown(title: str, sizes: Sequence[int], rows: Sequence[Row]) -> Iterator[str]:
    verdicts = {True: "met", False: "MISSED", None: ""}
    yield f"\n| {title} | {' | '.join(f'{size:,} pages' for size in sizes)} | target | verdict |"
    yield "|---|" + "---:|" * len(sizes) + "---|---|"
    for row in rows:
        yield f"| {row.title} | {' | '.join(row.figures)} | {row.target} | {verdicts[row.met]} |"
