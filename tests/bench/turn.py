"""One turn of load on one contender, with the checks that make its figures mean something."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from contenders import Subject
from stack import packages
from stack.errors import StackError
from stack.response import Response

SUMMARY_SCRIPT = Path(__file__).with_name("summary.lua")
CLOSED_SHARE = 0.001


@dataclass(frozen=True)
class Turn:
    requests_per_second: float
    cpu_microseconds: float  # per request, in all the contender's processes
    p99_milliseconds: float


def wrk_command(subject: Subject, core: int, seconds: int) -> list[str]:
    command = [
        "taskset", "--cpu-list", str(core), str(packages.require("usr/bin/wrk", "bench")),
        "--threads", "1", "--connections", str(subject.connections),
        "--duration", f"{seconds}s", "--timeout", "10s",
    ]
    for name, value in subject.headers.items():
        command += ["--header", f"{name}: {value}"]
    return [*command, subject.client.url(subject.target)]


def warm_up(subject: Subject, core: int) -> None:
    """Fill the cache, then let threads, buffers and the opcode cache settle."""
    subject.client.get(subject.target, subject.headers)
    _run(wrk_command(subject, core, 1), 1)
    _check_reply(subject)


def take_turn(subject: Subject, core: int, seconds: int) -> Turn:
    php_runs = subject.php_runs()
    reply = _check_reply(subject)
    cpu_before = _cpu_seconds(subject)
    output = _run([*wrk_command(subject, core, seconds), "--script", str(SUMMARY_SCRIPT)], seconds)
    cpu = _cpu_seconds(subject) - cpu_before
    _check_reply(subject)

    summary = json.loads(output.splitlines()[-1])
    requests = summary["requests"]
    _require(requests > 0, "no request was answered")
    errors = summary["errors"]
    # The event MPM closes idle connections when all of a process's workers are busy.
    closed = errors["read"] if errors["read"] <= requests * CLOSED_SHARE else 0
    _require(sum(errors.values()) == closed, f"wrk met errors: {errors}")
    _require(summary["bytes"] >= requests * len(reply.body), "replies were shorter than the page")
    _require(subject.php_runs() == php_runs, "requests got through to PHP")
    return Turn(
        requests_per_second=requests / summary["microseconds"] * 1e6,
        cpu_microseconds=cpu / requests * 1e6,
        p99_milliseconds=summary["p99"] / 1000,
    )


def _check_reply(subject: Subject) -> Response:
    reply = subject.client.get(subject.target, subject.headers)
    _require(reply.status == 200 and reply.content == subject.content, f"wrong page: {reply!r}")
    _require(reply.hit == subject.cacheaware_hit, f"wrong source: {reply!r}")
    encoding = reply.headers.get("Content-Encoding")
    _require(encoding == subject.headers.get("Accept-Encoding"), f"wrong encoding: {encoding}")
    for server in subject.servers:
        _require(not server.crashes(), f"{server.name} crashed: {server.crashes()}")
    return reply


def _cpu_seconds(subject: Subject) -> float:
    return sum(server.cpu_seconds() for server in subject.servers)


def _run(command: list[str], seconds: int) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 30)
    _require(done.returncode == 0, f"wrk failed: {done.stdout}{done.stderr}")
    return done.stdout


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise StackError(complaint)
