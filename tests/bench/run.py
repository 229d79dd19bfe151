"""Measure what a hit costs: the contenders in turns, servers on one core, wrk on another."""

import argparse
import os
import resource
import shlex
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Iterator

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

import load
import plot
from contenders import Stage, Subject
from report import report
from stack.command import keep_running, run_main
from stack.errors import StackError
from stack.workspace import BUILD, Workspace
from trials import Trial, trials
from turn import Turn, take_turn, warm_up

PLOT = BUILD / "hits.svg"


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [trial.name for trial in trials(1)]
    contenders = dict.fromkeys(each.name for trial in trials(1) for each in trial.contenders)
    parser.add_argument(
        "names", nargs="*", metavar="NAME",
        help=f"run only these trials: {', '.join(names)}; or contenders: {', '.join(contenders)}",
    )
    parser.add_argument("--rounds", type=positive, default=7, help="turns for each (default: 7)")
    parser.add_argument("--seconds", type=positive, default=2, help="length of a turn (default: 2)")
    parser.add_argument("--pages", type=positive, default=100_000, help="of zipf (default: 100000)")
    parser.add_argument(
        "--hold", type=positive, metavar="SECONDS",
        help="measure nothing, but keep the first contender running this long, for a profiler",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*names, *contenders}:
        parser.error(f"no trial or contender is called {min(unknown)}; see --help")
    return arguments


def choose_trials(names: set[str], pages: int) -> list[Trial]:
    every = trials(max(2, pages))
    wanted = names - {trial.name for trial in every}
    narrowed = (
        replace(trial, contenders=[c for c in trial.contenders if c.name in wanted or not wanted])
        for trial in [trial for trial in every if trial.name in names] or every
    )
    if chosen := [trial for trial in narrowed if trial.contenders]:
        return chosen
    raise StackError("none of those contenders is in those trials")


def choose_cores() -> tuple[int, int]:
    """One core for the servers and another for wrk, among those that we may use."""
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise StackError("the benchmark needs two cores: one for the server, one for wrk")
    return cores[0], cores[1]


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (StackError, ConnectionError) as error:
        raise StackError(f"{name}: {error}") from None


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def measure(
    subjects: dict[str, Subject], core: int, rounds: int, seconds: int
) -> dict[str, list[Turn]]:
    results: dict[str, list[Turn]] = {name: [] for name in subjects}
    order = list(subjects)
    for number in range(1, rounds + 1):
        for name in order:
            with blaming(name):
                turn = take_turn(subjects[name], core, seconds)
            results[name].append(turn)
            figures = f"{turn.requests_per_second:9,.0f}/s {turn.cpu_microseconds:11,.1f} µs"
            progress(f"round {number} of {rounds}: {name:12}{figures}")
        order.reverse()  # so that a drift in the machine's speed favours nobody
    return results


def hold(subject: Subject, core: int, seconds: int) -> None:
    for server in subject.servers:
        pids = ",".join(map(str, [server.pid, *server.child_pids()]))
        print(f"{server.name}: pids {pids}; log {server.log_path}")
    command = load.command(subject.load, subject.url, core, min(seconds, 10))
    print(f"load it with: {shlex.join(command)}")
    print(f"stopping in {seconds} s, or on Ctrl-C", flush=True)
    keep_running(subject.servers, seconds)


@contextmanager
def running(trial: Trial, server_core: int, wrk_core: int) -> Iterator[dict[str, Subject]]:
    with ExitStack() as workspaces:
        subjects = {}
        for each in trial.contenders:
            progress(f"{trial.name}: starting {each.name}")
            stage = Stage(workspaces.enter_context(Workspace()), server_core, trial.workload)
            with blaming(each.name):
                subjects[each.name] = each.start(stage)
                warm_up(subjects[each.name], wrk_core)
        os.sync()  # or the first turns would pay for writing the caches to disk
        yield subjects


def main() -> None:
    arguments = parse_arguments()
    server_core, wrk_core = choose_cores()
    chosen = choose_trials(set(arguments.names), arguments.pages)
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    if arguments.hold:
        trial = replace(chosen[0], contenders=chosen[0].contenders[:1])
        with running(trial, server_core, wrk_core) as subjects:
            hold(subjects[trial.contenders[0].name], wrk_core, arguments.hold)
        return
    print(f"Medians of {arguments.rounds} rounds, of {arguments.seconds} s for each contender.",
          f"Servers on core {server_core}, load on core {wrk_core}.")
    results = {}
    for trial in chosen:
        with running(trial, server_core, wrk_core) as subjects:
            results[trial.name] = measure(subjects, wrk_core, arguments.rounds, arguments.seconds)
        size = len(next(iter(subjects.values())).content)
        print("\n".join(report(trial, results[trial.name], size)), flush=True)
    if plot.draw(results, PLOT):
        print(f"\nThe plot is in {PLOT}")


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
