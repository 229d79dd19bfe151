"""The experiment's figures, as Markdown tables and as plots."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Mapping

import svg
from runs import Trial, saturation
from portals import CACHED, ORIGINAL

REQUIRED_GAIN = 50
SHOWN_RATES = (5, 20, 100)
PAGE_COLOURS = ("#0072b2", "#d55e00", "#009e73")
KIND_COLOURS = {ORIGINAL: ("#777777", "#bbbbbb"), CACHED: ("#0072b2", "#8ec7e8")}


@dataclass(frozen=True)
class Series:
    visit_bytes: tuple[int, int]  # first and later
    trials: list[Trial]


Findings = Mapping[str, Mapping[str, Series]]  # by page, then by kind


def tables(findings: Findings) -> Iterator[str]:
    rates = "/".join(map(str, SHOWN_RATES))
    yield ("| page | site | bytes, first visit | bytes, later visit"
           f" | CPU % at {rates} a second | response in ms at {rates} a second |")
    yield "|---|---|--:|--:|--:|--:|"
    for page, kinds in findings.items():
        for kind, series in kinds.items():
            first, later = series.visit_bytes
            cpu = _at_shown_rates(series, lambda trial: trial.cpu_percent)
            times = _at_shown_rates(series, lambda trial: trial.milliseconds)
            yield f"| {page} | {kind} | {first:,} | {later:,} | {cpu} | {times} |"
    yield ""
    yield ("| page | original saturates at | cached saturates at | ratio"
           f" | at least {REQUIRED_GAIN} |")
    yield "|---|--:|--:|--:|---|"
    for page, kinds in findings.items():
        original, cached = (saturation(kinds[kind].trials) for kind in (ORIGINAL, CACHED))
        ratio = f"{cached / original:.1f}" if original else "none"
        verdict = "yes" if original and cached >= original * REQUIRED_GAIN else "no"
        peaks = " | ".join(_peak(kinds[kind]) for kind in (ORIGINAL, CACHED))
        yield f"| {page} | {peaks} | {ratio} | {verdict} |"


def write_plots(findings: Findings, folder: Path) -> None:
    rate = "connections a second"
    visits = [
        svg.Bars(f"{kind}, {visit} visit", colours[number],
                 {page: kinds[kind].visit_bytes[number] for page, kinds in findings.items()})
        for kind, colours in KIND_COLOURS.items() for number, visit in enumerate(("first", "later"))
    ]
    peaks = [
        svg.Bars(kind, colours[0],
                 {page: saturation(kinds[kind].trials) for page, kinds in findings.items()})
        for kind, colours in KIND_COLOURS.items()
    ]
    plots = {
        "bytes": svg.bar_chart("Bytes sent for a page", visits),
        "cpu": svg.line_chart("Server CPU", rate, "% of one core",
                              _lines(findings, lambda trial: trial.cpu_percent)),
        "response": svg.line_chart("Mean response time", rate, "milliseconds",
                                   _lines(findings, lambda trial: trial.milliseconds)),
        "saturation": svg.bar_chart(f"Highest rate held, in {rate}", peaks),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, plot in plots.items():
        (folder / f"httperf-{name}.svg").write_text(plot)


def _peak(series: Series) -> str:
    held = [trial for trial in series.trials if trial.held]
    return f"{held[-1].rate:,}/s, {held[-1].cpu_percent:.0f}% CPU" if held else "no rate was held"


def _at_shown_rates(series: Series, measure: Callable[[Trial], float]) -> str:
    figures = {trial.rate: f"{measure(trial):,.1f}" for trial in series.trials}
    return " / ".join(figures.get(rate, "-") for rate in SHOWN_RATES)


def _lines(findings: Findings, measure: Callable[[Trial], float]) -> list[svg.Line]:
    return [
        svg.Line(f"{page}, {kind}", colour, kind == ORIGINAL,
                 [(trial.rate, measure(trial)) for trial in series.trials])
        for (page, kinds), colour in zip(findings.items(), PAGE_COLOURS)
        for kind, series in kinds.items()
    ]
