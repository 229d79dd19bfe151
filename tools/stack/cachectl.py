"""The cachectl command, bound to one cache root."""

import json
import subprocess
from pathlib import Path
from typing import Any

from . import account
from .server import run
from .workspace import Workspace


class Cachectl:
    """Runs as Apache's user."""

    def __init__(self, workspace: Workspace, root: Path) -> None:
        self._workspace = workspace
        self._root = root

    def __call__(self, *arguments: str) -> str:
        """Run a command that must succeed, and return what it printed."""
        return run(self.command(*arguments))

    def json(self, *arguments: str) -> Any:
        return json.loads(self("--json", *arguments))

    def attempt(self, *arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
        """Run a command that may fail."""
        command = self.command(*arguments)
        return subprocess.run(
            command, input=stdin, capture_output=True, text=True, cwd="/", timeout=120
        )

    def command(self, *arguments: str) -> list[str]:
        program = str(self._workspace.built("cachectl"))
        return [*account.COMMAND_PREFIX, program, "--root", str(self._root), *arguments]
