"""cachemgrd, run as Apache's user."""

import re
import signal
from pathlib import Path
from typing import Sequence

from . import account
from .notice_queue import NoticeQueue
from .server import Server
from .workspace import Workspace


class Daemon(Server):
    """With config None it gets no --config, and so has no file to reload."""

    def __init__(self, workspace: Workspace, root: Path, config: str | None = None) -> None:
        self.queue = NoticeQueue(root)
        workspace.callback(self.queue.remove)  # registered first, so it runs after stop()
        super().__init__(workspace, "cachemgrd")
        self.root = root
        self.config = config

    def prepare(self) -> Sequence[str | Path]:
        command: list[str | Path] = [self.workspace.built("cachemgrd"), "--root", self.root]
        if self.config is not None:
            command += ["--config", self._write_config(self.config)]
        return [*account.COMMAND_PREFIX, *command]

    def is_ready(self) -> bool:
        ready = re.search(r"\bready\b", self.recent_log()) is not None
        self.queue.key()  # noted now, in case the root is gone when the time comes to clean up
        return ready

    def reload(self, config: str) -> None:
        """Replace the configuration file and send SIGHUP, without awaiting the effect."""
        self.config = config
        self._write_config(config)
        self.send_signal(signal.SIGHUP)

    def _write_config(self, config: str) -> Path:
        return self.workspace.write("cachemgrd.conf", config + "\n")
