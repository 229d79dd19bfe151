"""The frame of a command that starts servers, and must not leave them behind."""

import signal
import sys
import time
from typing import Callable, NoReturn, Sequence

from .errors import StackError
from .server import Server

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_main(main: Callable[[], None], interrupted_status: int) -> NoReturn:
    """Run main. A signal to end unwinds it, and further ones cannot disturb the clean-up."""
    for number in ENDING_SIGNALS:
        signal.signal(number, _interrupt_once)
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(interrupted_status)
    except StackError as error:
        sys.exit(f"{sys.argv[0]}: {error}")
    sys.exit(0)


def keep_running(servers: Sequence[Server], seconds: float) -> None:
    """Return when the time is up; fail as soon as one of the servers ends."""
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        for server in servers:
            if not server.running:
                raise StackError(f"{server.name} has ended:\n{server.recent_log()}")
        time.sleep(min(left, 1))


def _interrupt_once(*_: object) -> None:
    for number in ENDING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
