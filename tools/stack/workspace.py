"""A temporary folder, and the duty to undo whatever is started in it."""

import os
import shutil
import socket
import tempfile
from contextlib import ExitStack
from pathlib import Path

from . import account
from .errors import StackError
from .packages import CHECKOUT

LOOPBACK = "127.0.0.1"
BUILD = Path(os.environ.get("CACHEAWARE_BUILD", CHECKOUT / "build"))


class Workspace(ExitStack):
    """On closing, runs its callbacks, newest first, and then deletes the folder.

    Only the caller and the servers' account can enter the folder.
    """

    def __init__(self) -> None:
        super().__init__()
        self.path = Path(tempfile.mkdtemp(prefix="cacheaware-"))
        self.callback(shutil.rmtree, self.path)
        if account.IS_ROOT:
            os.chown(self.path, 0, account.GID)
            self.path.chmod(0o750)

    def __enter__(self) -> "Workspace":
        return self

    def folder(self, name: str) -> Path:
        """Return a subfolder in which the servers may write."""
        return account.make_folder(self.path / name)

    def write(self, name: str, text: str) -> Path:
        """Write a file, such as a configuration, that the servers can only read."""
        path = self.path / name
        path.write_text(text)
        path.chmod(0o644)
        return path

    def program(self, original: Path) -> Path:
        """Return a copy of a binary: the checkout may be closed to the servers."""
        copy = self.path / original.name
        if not copy.exists():
            shutil.copyfile(original, copy)
            copy.chmod(0o755)
        return copy

    def built(self, name: str) -> Path:
        """Return a copy of build/NAME."""
        if not (self.path / name).exists() and not (BUILD / name).exists():
            raise StackError(f"{BUILD / name} is missing: run make")
        return self.program(BUILD / name)

    def reserve_port(self) -> int:
        """Return a loopback port that the kernel gives to nobody else until closing.

        SO_REUSEADDR, set after binding, lets a server listen on it all the same.
        """
        holder = self.enter_context(socket.socket())
        holder.bind((LOOPBACK, 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        return int(holder.getsockname()[1])
