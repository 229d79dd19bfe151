"""Polling, so that nothing sleeps longer than it must."""

import time
from typing import Callable, TypeVar

from .errors import StackError

T = TypeVar("T")

FIRST_PAUSE = 0.002
LONGEST_PAUSE = 0.05


def wait_until(
    probe: Callable[[], T | None], what: str = "a condition", timeout: float = 20
) -> T:
    """Call probe until its result is true, and return that result."""
    deadline = time.monotonic() + timeout
    pause = FIRST_PAUSE
    while not (result := probe()):
        if time.monotonic() > deadline:
            raise StackError(f"waited {timeout:g} s in vain for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, LONGEST_PAUSE)
    return result
