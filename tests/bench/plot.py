"""Draws the cost of a hit by the page's size, for CacheAware and the proxies."""

from pathlib import Path
from statistics import median
from typing import Mapping

from httperf import svg
from report import Results

SIZES = {"1k": "1 KB", "10k": "10 KB", "100k": "100 KB"}
SERIES = [
    ("varnish", "Varnish", "#888"),
    ("cacheaware", "access checks", "#9cc3e0"),
    ("roomy", "one process", "#5596c6"),
    ("tuned", "and FastPath", "#14527f"),
    ("nginx", "nginx", "#4d9a5b"),
]


def draw(trials: Mapping[str, Results], path: Path) -> bool:
    """False if the run has left out some of the bars."""
    if not all(name in trials.get(trial, {}) for trial in SIZES for name, _, _ in SERIES):
        return False
    series = [
        svg.Bars(label, colour, {size: median(turn.cpu_microseconds for turn in trials[trial][name])
                                 for trial, size in SIZES.items()})
        for name, label, colour in SERIES
    ]
    path.write_text(svg.bar_chart("CPU per hit in µs; CacheAware is blue", series))
    return True
