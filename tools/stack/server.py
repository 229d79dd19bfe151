"""What all servers share: a foreground process, its log, starting and stopping."""

import os
import signal
import socket
import subprocess
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Sequence

from . import procfs
from .errors import StackError
from .waiting import wait_until
from .workspace import LOOPBACK, Workspace

RUN_TIMEOUT = 120
START_TIMEOUT = 60
STOP_TIMEOUT = 15


def read_log(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def accepts(address: int | Path) -> bool:
    """Tell whether a loopback port or a Unix socket takes connections."""
    if isinstance(address, Path):
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(address)) == 0
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, address)) == 0


def run(command: Sequence[str | Path], stdin: str = "") -> str:
    """Run a command that must succeed, and return its output."""
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, text=True, cwd="/", start_new_session=True
    ) as process:
        try:
            output, errors = process.communicate(stdin, RUN_TIMEOUT)
        except BaseException:
            _kill_group(process.pid)  # its children would go on writing in the workspace
            raise
    if process.returncode != 0:
        words = " ".join(map(str, command))
        raise StackError(f"{words} ended with {process.returncode}:\n{output}{errors}")
    return output


class Server(ABC):
    """A server that can be started many times, and stops when its workspace closes."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        self.workspace = workspace
        self.name = name
        self.log_path = workspace.path / f"{name}.log"
        self.environment: dict[str, str] = {}
        self.wrapper: list[str] = []  # goes before the command: taskset, prlimit, valgrind
        self._process: subprocess.Popen[bytes] | None = None
        self._log_start = 0
        self._crashes: list[str] = []
        workspace.callback(self.stop)

    @abstractmethod
    def prepare(self) -> Sequence[str | Path]:
        """Write the files that the server needs, and return its command."""

    @abstractmethod
    def is_ready(self) -> bool:
        """Tell whether the server that was just started can be used."""

    def start(self) -> None:
        if self.running:
            raise StackError(f"{self.name} is running already")
        self.stop()  # clears away a process that ended by itself
        self._log_start = len(self.log())
        self._process = self._spawn([*self.wrapper, *self.prepare()])
        wait_until(self._has_started, f"{self.name} to start", START_TIMEOUT)

    def stop(self) -> int | None:
        """Send SIGTERM, kill what outstays it, and return the exit status."""
        return self._end(signal.SIGTERM)

    def kill(self) -> None:
        """End the server and its children at once, as a crash would."""
        self._end(signal.SIGKILL)

    def restart(self) -> None:
        self.stop()
        self.start()

    def send_signal(self, number: int) -> None:
        os.kill(self.pid, number)

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def exit_status(self) -> int | None:
        """How the server ended by itself (negative: by that signal), or None."""
        return self._process.poll() if self._process else None

    @property
    def pid(self) -> int:
        if self._process is None or not self.running:
            raise StackError(f"{self.name} is not running:\n{self.recent_log()}")
        return self._process.pid

    def child_pids(self) -> list[int]:
        return [info.pid for info in procfs.family(self.pid)[1:] if info.alive]

    def cpu_seconds(self) -> float:
        """User and system time of all the server's processes so far."""
        return sum(info.cpu_seconds for info in procfs.family(self.pid))

    def crashes(self) -> list[str]:
        """The deaths by a signal, other than through kill(), of runs that are over."""
        return list(self._crashes)

    def log(self) -> str:
        return read_log(self.log_path)

    def recent_log(self) -> str:
        """The log since the last start."""
        return self.log()[self._log_start:]

    def _spawn(self, command: list[str | Path]) -> subprocess.Popen[bytes]:
        # The kernel stops the server if we are killed. It watches the starting
        # thread rather than the process, so only the main thread can ask for that.
        if threading.current_thread() is threading.main_thread():
            command = ["setpriv", "--pdeathsig=TERM", *command]
        # A session of its own keeps the terminal's Ctrl-C from the server, and
        # from us the signals that Apache sends to its whole process group.
        with self.log_path.open("ab") as log:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.workspace.path,
                env=os.environ | self.environment,
                start_new_session=True,
            )

    def _has_started(self) -> bool:
        if not self.running:
            self._end(signal.SIGKILL)
            raise StackError(f"{self.name} did not start:\n{self.recent_log()}")
        return self.is_ready()

    def _end(self, number: int) -> int | None:
        process = self._process
        if process is None:
            return None
        killed = self.running and number == signal.SIGKILL
        members = procfs.family(process.pid) if self.running else []
        process.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_TIMEOUT)
        _kill_group(process.pid)
        for member in members:
            _kill_and_await(member.pid)
        self._process = None
        if process.wait() < 0 and not killed:
            self._crashes.append(f"{self.name} died of signal {-process.returncode}")
        return process.returncode


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def _kill_and_await(pid: int) -> None:
    if procfs.is_alive(pid):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
        wait_until(lambda: not procfs.is_alive(pid), f"process {pid} to end")
