"""The load generators: wrk, and h2load for HTTP/2."""

import json
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from stack import packages
from stack.errors import StackError

CONNECTIONS = 32
STREAMS = 4  # on each HTTP/2 connection
SCRIPTS = Path(__file__).parent


@dataclass(frozen=True)
class Load:
    """With a draw, each request has a page number after the URL: see numbered.lua."""

    headers: dict[str, str] = field(default_factory=dict)
    connections: int = CONNECTIONS
    http2: bool = False
    draw: Literal["each", "zipf", None] = None
    pages: int = 0


@dataclass(frozen=True)
class Tally:
    requests: int
    bytes: int
    seconds: float
    p99_milliseconds: float
    closed: int  # connections that the server ended, or left waiting
    failed: int  # requests with any other error


def numbered(number: int) -> str:
    return f"{number % 100}/{number}"


def command(load: Load, url: str, core: int, seconds: int) -> list[str]:
    words = ["taskset", "--cpu-list", str(core)]
    if load.http2:
        words += [str(packages.require("usr/bin/h2load", "bench")), "--clients",
                  str(load.connections), "--max-concurrent-streams", str(STREAMS)]
    else:
        script = SCRIPTS / ("numbered.lua" if load.draw else "summary.lua")
        words += [str(packages.require("usr/bin/wrk", "bench")), "--threads", "1", "--timeout",
                  "10s", "--connections", str(load.connections), "--script", str(script)]
    for name, value in load.headers.items():
        words += ["--header", f"{name}: {value}"]
    words += ["--duration", f"{seconds}s", url]
    unused = str(time.time_ns() // 1_000_000 % 10**9)  # no earlier turn has had this number
    if load.draw == "zipf":
        words += ["--", "zipf", str(load.pages), unused]
    elif load.draw == "each":
        words += ["--", "each", unused]
    return words


def apply(load: Load, url: str, core: int, seconds: int) -> Tally:
    words = command(load, url, core, seconds)
    if not load.http2:
        return _read_wrk(_run(words, seconds))
    with tempfile.NamedTemporaryFile("r") as log:
        output = _run([*words, "--log-file", log.name], seconds)
        return _read_h2load(output, log.readlines(), seconds)


def fetch_all(urls: list[str], core: int) -> None:
    """Ask for each once, over one connection."""
    h2load = str(packages.require("usr/bin/h2load", "bench"))
    with tempfile.NamedTemporaryFile("w") as listing:
        listing.write("\n".join(urls))
        listing.flush()
        output = _run(["taskset", "--cpu-list", str(core), h2load, "--h1", "--requests",
                       str(len(urls)), "--input-file", listing.name], len(urls))
    if f"status codes: {len(urls)} 2xx" not in output:
        raise StackError(f"not every page could be fetched: {output}")


def _run(words: list[str], seconds: int) -> str:
    done = subprocess.run(words, capture_output=True, text=True, timeout=seconds + 30)
    if done.returncode:
        raise StackError(f"the load generator failed: {done.stdout}{done.stderr}")
    return done.stdout


def _read_wrk(output: str) -> Tally:
    summary = json.loads(output.splitlines()[-1])
    errors = summary["errors"]
    return Tally(
        summary["requests"], summary["bytes"], summary["microseconds"] / 1e6, summary["p99"] / 1000,
        closed=sum(errors.values()) - errors["status"], failed=errors["status"],
    )


def _read_h2load(output: str, log: list[str], seconds: int) -> Tally:
    counts = re.search(r"(\d+) succeeded, (\d+) failed.*\((\d+)\) total", output, re.DOTALL)
    statuses = re.search(r"(\d+) 3xx, (\d+) 4xx, (\d+) 5xx", output)
    if not counts or not statuses or not log or "Application protocol: h2" not in output:
        raise StackError(f"h2load got no replies over HTTP/2: {output}")
    succeeded, failed, size = map(int, counts.groups())
    microseconds = sorted(int(line.split()[2]) for line in log)
    refused = sum(map(int, statuses.groups()))
    return Tally(succeeded, size, seconds, microseconds[len(log) * 99 // 100] / 1000,
                 closed=max(0, failed - refused), failed=refused)
