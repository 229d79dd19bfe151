"""Runs of httperf at one rate, and the search for the highest rate that a server holds."""

import re
import subprocess
from dataclasses import dataclass
from typing import Callable

from portals import Subject
from stack import packages
from stack.errors import StackError
from stack.workspace import LOOPBACK

PAPER_RATES = (5, 10, 15, 20, 30, 50, 75, 100)
HIGHEST_RATE = 100_000
TIMEOUT_SECONDS = 3
HELD_SHARE = 0.95
HELD_MILLISECONDS = 100


@dataclass(frozen=True)
class Trial:
    rate: int  # connections a second that were offered, of one request each
    replies_per_second: float
    errors: int
    milliseconds: float  # the mean from connecting to the reply's end
    cpu_percent: float  # of one core: Apache, PHP, MariaDB and cachemgrd together

    @property
    def held(self) -> bool:
        keeps_up = self.replies_per_second >= self.rate * HELD_SHARE
        return keeps_up and not self.errors and self.milliseconds < HELD_MILLISECONDS


def run_trial(subject: Subject, core: int, rate: int, seconds: float) -> Trial:
    size = len(subject.fetch().body)  # this also waits out the queue of an overload before
    connections = max(2, round(rate * seconds))
    before = subject.cpu_clocks()
    output = _httperf(subject, core, rate, connections, seconds)
    cpu = sum(clock - before.get(pid, 0) for pid, clock in subject.cpu_clocks().items())

    def figure(pattern: str) -> float:
        if not (match := re.search(pattern + r"([\d.]+)", output)):
            raise StackError(f"httperf did not report {pattern!r}:\n{output}")
        return float(match[1])

    replies, duration = figure("2xx="), figure("test-duration ")
    if replies and abs(figure(r"Reply size.* content ") - size) > size * 0.05:
        replies = 0  # PHP-Nuke's refusals have status 200 too
    return Trial(
        rate=rate,
        replies_per_second=replies / max(duration, connections / rate),
        errors=connections - int(replies),
        milliseconds=figure(r"Connection time \[ms\]: min \S+ avg "),
        cpu_percent=100 * cpu / max(duration, connections / rate),
    )


def sweep(trial: Callable[[int], Trial], rates: list[int], refinements: int) -> list[Trial]:
    """Try the given rates, double the last until it is not held, and then narrow the gap."""
    trials = [trial(rate) for rate in rates]
    while trials[-1].held and trials[-1].rate < HIGHEST_RATE:
        trials.append(trial(trials[-1].rate * 2))
        if not trials[-1].held:
            trials[-1] = trial(trials[-1].rate)  # a passing disturbance should not end the climb
    for _ in range(refinements):
        low = saturation(trials)
        high = min((each.rate for each in trials if each.rate > low), default=low)
        if high - low > 1:
            trials.append(trial((low + high) // 2))
    return sorted(trials, key=lambda each: each.rate)


def saturation(trials: list[Trial]) -> int:
    return max((trial.rate for trial in trials if trial.held), default=0)


def _httperf(subject: Subject, core: int, rate: int, connections: int, seconds: float) -> str:
    command = [
        "taskset", "--cpu-list", str(core), str(packages.require("usr/bin/httperf", "httperf")),
        f"--server={LOOPBACK}", f"--port={subject.site.apache.port}", f"--uri={subject.target}",
        f"--rate={rate}", f"--num-conns={connections}", f"--timeout={TIMEOUT_SECONDS}",
        "--recv-buffer=262144",
        "--close-with-reset",  # or closed connections would use up the ports
        f"--server-name={subject.site.client().authority}",
        *(f"--add-header={name}: {value}\\n" for name, value in subject.headers.items()),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 60)
    if done.returncode != 0:
        raise StackError(f"httperf failed: {done.stdout}{done.stderr}")
    return done.stdout
