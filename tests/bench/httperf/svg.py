"""Two kinds of chart as SVG: lines on logarithmic or linear axes, and groups of bars."""

import math
from dataclasses import dataclass
from html import escape
from typing import Iterable, Iterator, Mapping, Sequence

WIDTH, HEIGHT = 760, 380
LEFT, RIGHT, TOP, BOTTOM = 70, 570, 45, 325
INK, GRID = "#222", "#ddd"


@dataclass(frozen=True)
class Line:
    label: str
    colour: str
    dashed: bool
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Bars:
    label: str
    colour: str
    values: Mapping[str, float]  # by group


class LogAxis:
    """Whole powers of ten that span the values, laid between two pixel positions."""

    def __init__(self, values: Iterable[float], start: float, end: float) -> None:
        powers = [math.log10(value) for value in values if value > 0] or [0]
        self._low = math.floor(min(powers))
        self._high = max(math.ceil(max(powers)), self._low + 1)
        self._start, self._end = start, end

    def place(self, value: float) -> float:
        share = (math.log10(value) - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        values = [10.0**power for power in range(self._low, self._high + 1)]
        return [(self.place(value), f"{value:,g}") for value in values]


class LinearAxis:
    """From zero to beyond the values in round steps, laid between two pixel positions."""

    def __init__(self, values: Iterable[float], start: float, end: float) -> None:
        highest = max(1, *values)
        unit = 10.0 ** math.floor(math.log10(highest / 6))
        self._step = next(unit * each for each in (1, 2, 5, 10) if unit * each * 6 >= highest)
        self._steps = math.ceil(highest / self._step)
        self._start, self._end = start, end

    def place(self, value: float) -> float:
        share = value / (self._step * self._steps)
        return round(self._start + share * (self._end - self._start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        values = [self._step * number for number in range(self._steps + 1)]
        return [(self.place(value), f"{value:,g}") for value in values]


def line_chart(
    title: str, x_label: str, y_label: str, lines: Sequence[Line],
    axis: type[LogAxis] | type[LinearAxis] = LogAxis,
) -> str:
    across = axis((x for line in lines for x, _ in line.points), LEFT, RIGHT)
    up = axis((y for line in lines for _, y in line.points), BOTTOM, TOP)
    shapes = [_text((LEFT + RIGHT) / 2, BOTTOM + 42, x_label),
              f'<g transform="rotate(-90)">{_text(-(TOP + BOTTOM) / 2, 18, y_label)}</g>']
    for x, label in across.ticks():
        shapes += [_path([(x, TOP), (x, BOTTOM)], GRID), _text(x, BOTTOM + 18, label)]
    for y, label in up.ticks():
        shapes += [_path([(LEFT, y), (RIGHT, y)], GRID), _text(LEFT - 8, y + 4, label, "end")]
    for number, line in enumerate(lines):
        points = [(across.place(x), up.place(y)) for x, y in line.points if y > 0]
        shapes.append(_path(points, line.colour, 2, line.dashed))
        shapes += [f'<circle cx="{x}" cy="{y}" r="2.5" fill="{line.colour}"/>' for x, y in points]
        shapes += _legend(number, line.label, line.colour, 2, line.dashed)
    return _document(title, shapes)


def bar_chart(title: str, series: Sequence[Bars]) -> str:
    groups = list(series[0].values)
    highest = max(1, *(value for bars in series for value in bars.values.values()))
    group_width = (RIGHT - LEFT) / len(groups)
    width = group_width / (len(series) + 0.5)
    shapes = [_path([(LEFT, BOTTOM), (RIGHT, BOTTOM)], INK)]
    for place, group in enumerate(groups):
        shapes.append(_text(LEFT + (place + 0.5) * group_width, BOTTOM + 20, group))
        for number, bars in enumerate(series):
            x = LEFT + place * group_width + (number + 0.75) * width
            y = BOTTOM - bars.values[group] / highest * (BOTTOM - TOP - 15)
            shapes.append(_path([(x, BOTTOM), (x, y)], bars.colour, width - 3))
            shapes.append(_text(x, y - 5, f"{bars.values[group]:,.0f}", size=11))
    for number, bars in enumerate(series):
        shapes += _legend(number, bars.label, bars.colour, 12, False)
    return _document(title, shapes)


def _legend(number: int, label: str, colour: str, width: float, dashed: bool) -> Iterator[str]:
    y = TOP + 10 + 22 * number
    yield _path([(RIGHT + 15, y), (RIGHT + 43, y)], colour, width, dashed)
    yield _text(RIGHT + 50, y + 4, label, "start")


def _path(
    points: Sequence[tuple[float, float]], colour: str, width: float = 1, dashed: bool = False
) -> str:
    places = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    dashes = ' stroke-dasharray="6 4"' if dashed else ""
    return (f'<polyline points="{places}" fill="none" stroke="{colour}"'
            f' stroke-width="{width:.1f}"{dashes}/>')


def _text(x: float, y: float, words: str, anchor: str = "middle", size: int = 13) -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="{size}">'
            f"{escape(words)}</text>")


def _document(title: str, shapes: Iterable[str]) -> str:
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}"'
        f' height="{HEIGHT}" font-family="sans-serif" fill="{INK}" role="img">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        _text(LEFT, 24, title, "start", 15),
        *shapes,
        "</svg>\n",
    ])
