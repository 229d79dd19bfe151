"""The paper's experiment: three pages of PHP-Nuke, original and cached, under httperf's load.

NUKE_DIR names a real installation (see tools/stack/nuke.py). Without it a small stand-in is
measured, whose pages cost too little to say anything about PHP-Nuke.
"""

import argparse
import os
import sys
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "tools"))

import portals
from findings import Series, tables, write_plots
from runs import PAPER_RATES, Trial, run_trial, sweep
from stack import nuke
from stack.command import run_main
from stack.errors import StackError
from stack.workspace import BUILD, Workspace


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--pages", nargs="+", choices=portals.PAGES, default=list(portals.PAGES))
    add("--seconds", type=positive, default=2, help="length of a trial (default: 2)")
    add("--rates", type=positive, nargs="+", default=PAPER_RATES, metavar="RATE",
        help="connections a second, before the climb to saturation (default: 5 to 100)")
    add("--refinements", type=positive, default=4,
        help="halvings of the gap in which saturation lies (default: 4)")
    add("--htaccess", action="store_true",
        help="let both sites read .htaccess, and put the adapter's directives there")
    add("--no-gzip", action="store_true", help="ask for uncompressed pages, unlike a browser")
    add("--plots", type=Path, default=BUILD / "httperf", metavar="FOLDER",
        help="where the SVG files go (default: build/httperf)")
    return parser.parse_args()


def measure(subject: portals.Subject, core: int, arguments: argparse.Namespace) -> Series:
    def trial(rate: int) -> Trial:
        result = run_trial(subject, core, rate, arguments.seconds)
        print(f"{subject.page:9}{subject.kind:9}{rate:7,}/s {result.cpu_percent:6.1f}% CPU"
              f" {result.milliseconds:8,.1f} ms {result.errors:6} errors"
              f"{'' if result.held else '  not held'}", file=sys.stderr, flush=True)
        return result

    if not run_trial(subject, core, 10, 0.5).replies_per_second:  # this also warms the servers
        raise StackError(f"httperf does not get the {subject.kind} {subject.page} page")
    trials = sweep(trial, sorted(set(arguments.rates)), arguments.refinements)
    return Series(subject.visit_bytes(), trials)


def main() -> None:
    arguments = parse_arguments()
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise StackError("the experiment needs two cores: one for the server, one for httperf")
    headers = {} if arguments.no_gzip else {"Accept-Encoding": "gzip"}
    with ExitStack() as workspaces:
        subjects = [
            subject for kind in (portals.ORIGINAL, portals.CACHED)
            for subject in portals.start(
                workspaces.enter_context(Workspace()), kind, cores[0], arguments.htaccess, headers)
        ]
        findings = {
            page: {subject.kind: measure(subject, cores[1], arguments)
                   for subject in subjects if subject.page == page}
            for page in arguments.pages
        }
    write_plots(findings, arguments.plots)
    print(f"\nSite: {nuke.sources()[0].name}. Trials of {arguments.seconds} s; servers on core"
          f" {cores[0]}, httperf on core {cores[1]}. Plots are in {arguments.plots}.\n")
    print("\n".join(tables(findings)))


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
