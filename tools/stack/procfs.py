"""What /proc knows about a family of processes."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

TICKS_PER_SECOND = os.sysconf("SC_CLK_TCK")


@dataclass(frozen=True)
class ProcessInfo:
    pid: int
    parent: int
    alive: bool
    cpu_seconds: float  # its own threads, and the children that it has reaped


def read_process(pid: int) -> ProcessInfo | None:
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        own = time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid(3) numbers its clock
    except OSError:
        return None
    reaped = (int(fields[13]) + int(fields[14])) / TICKS_PER_SECOND
    return ProcessInfo(pid, int(fields[1]), fields[0] != b"Z", own + reaped)


def is_alive(pid: int) -> bool:
    info = read_process(pid)
    return info is not None and info.alive


def family(pid: int) -> list[ProcessInfo]:
    """Return a process and all its descendants, parents first."""
    found = (read_process(int(name)) for name in os.listdir("/proc") if name.isdigit())
    everyone = [info for info in found if info]
    members = [info for info in everyone if info.pid == pid]
    for member in members:
        members.extend(info for info in everyone if info.parent == member.pid)
    return members
