"""PHP-FPM on a Unix socket."""

from pathlib import Path
from typing import Sequence

from . import account, packages, php
from .server import Server, accepts
from .workspace import Workspace


class Fpm(Server):
    def __init__(self, workspace: Workspace, ini: Path, workers: int) -> None:
        super().__init__(workspace, "php-fpm")
        self.socket = workspace.path / "php-fpm.sock"
        self.environment.update(php.ENVIRONMENT)
        self._ini = ini
        self._workers = workers

    def prepare(self) -> Sequence[str | Path]:
        program = packages.require("usr/sbin/php-fpm*", "test")
        config = self.workspace.write("php-fpm.conf", self._config())
        return [program, "--nodaemonize", "--fpm-config", config, "--php-ini", self._ini]

    def is_ready(self) -> bool:
        return accepts(self.socket)

    def _config(self) -> str:
        lines = [
            "[global]",
            f"error_log = {self.log_path}",
            "[site]",
            f"listen = {self.socket}",
            "listen.mode = 0666",
            "pm = static",
            f"pm.max_children = {self._workers}",
        ]
        if account.IS_ROOT:
            lines += [f"user = {account.UID}", f"group = {account.GID}"]
        return "\n".join(lines) + "\n"
