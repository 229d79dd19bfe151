"""The System V message queue of one cache root, seen from a sender's side."""

import ctypes
import errno
import os
from pathlib import Path

from . import account
from .errors import StackError

IPC_NOWAIT = 0o4000
IPC_RMID = 0
NOTICE_TYPE = 1

_libc = ctypes.CDLL(None, use_errno=True)


class NoticeQueue:
    """Never creates a queue, and touches none that belongs to another account."""

    def __init__(self, root: Path) -> None:
        self._key_file = root / "queue"
        self._keys_seen: set[int] = set()

    def key(self) -> int | None:
        """The key in ROOT/queue, as the kernel's signed key_t."""
        try:
            key = ctypes.c_int(int(self._key_file.read_text())).value
        except (OSError, ValueError):
            return None
        self._keys_seen.add(key)
        return key

    def exists(self) -> bool:
        return _describe(self.key()) is not None

    def depth(self) -> int:
        """The number of messages that wait to be read."""
        return self._require()["qnum"]

    def send(self, text: str | bytes, message_type: int = NOTICE_TYPE) -> bool:
        """Send raw text without blocking. Return False if the queue is full."""
        payload = text.encode() if isinstance(text, str) else text
        message = bytes(ctypes.c_long(message_type)) + payload
        size = ctypes.c_size_t(len(payload))
        if _libc.msgsnd(self._require()["msqid"], message, size, IPC_NOWAIT) == 0:
            return True
        if (code := ctypes.get_errno()) == errno.EAGAIN:
            return False
        raise OSError(code, os.strerror(code))

    def remove(self) -> None:
        """Remove the queue, and any earlier one that ROOT/queue was seen to name."""
        self.key()
        for key in self._keys_seen:
            if queue := _describe(key):
                _libc.msgctl(queue["msqid"], IPC_RMID, None)

    def _require(self) -> dict[str, int]:
        if queue := _describe(self.key()):
            return queue
        raise StackError(f"{self._key_file} names no queue: has cachemgrd started?")


def _describe(key: int | None) -> dict[str, int] | None:
    """The queue's row in /proc/sysvipc/msg, by column name."""
    heading, *rows = Path("/proc/sysvipc/msg").read_text().splitlines()
    for row in rows:
        queue = dict(zip(heading.split(), map(int, row.split())))
        if key and queue["key"] == key and queue["uid"] in (account.UID, os.geteuid()):
            return queue
    return None
