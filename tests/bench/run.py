"""Measure what a hit costs: the contenders in turns, servers on one core, wrk on another."""

import argparse
import os
import shlex
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Iterator

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from contenders import CONTENDERS, Stage, Subject
from report import report
from stack.command import keep_running, run_main
from stack.errors import StackError
from stack.workspace import Workspace
from turn import Turn, take_turn, warm_up, wrk_command


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "contenders", nargs="*", metavar="CONTENDER",
        help=f"any of {', '.join(CONTENDERS)} (default: all)",
    )
    parser.add_argument("--rounds", type=positive, default=7, help="turns for each (default: 7)")
    parser.add_argument("--seconds", type=positive, default=3, help="length of a turn (default: 3)")
    parser.add_argument(
        "--hold", type=positive, metavar="SECONDS",
        help="measure nothing, but keep one contender running this long, for a profiler",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.contenders) - set(CONTENDERS):
        parser.error(f"no contender is called {min(unknown)}; choose from {', '.join(CONTENDERS)}")
    if arguments.hold and len(arguments.contenders) != 1:
        parser.error("--hold needs exactly one contender")
    return arguments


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
    print(f"load it with: {shlex.join(wrk_command(subject, core, min(seconds, 10)))}")
    print(f"stopping in {seconds} s, or on Ctrl-C", flush=True)
    keep_running(subject.servers, seconds)


def main() -> None:
    arguments = parse_arguments()
    server_core, wrk_core = choose_cores()
    with ExitStack() as workspaces:
        subjects: dict[str, Subject] = {}
        for name in dict.fromkeys(arguments.contenders or CONTENDERS):
            progress(f"starting {name}")
            stage = Stage(workspaces.enter_context(Workspace()), server_core)
            with blaming(name):
                subjects[name] = CONTENDERS[name].start(stage)
                warm_up(subjects[name], wrk_core)
        if arguments.hold:
            hold(subjects[arguments.contenders[0]], wrk_core, arguments.hold)
            return
        results = measure(subjects, wrk_core, arguments.rounds, arguments.seconds)
    print(f"\nRounds: {arguments.rounds}, of {arguments.seconds} s for each contender.", end=" ")
    print(f"Servers on core {server_core}, wrk on core {wrk_core}.")
    print("\n".join(report(results, subjects)))


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
