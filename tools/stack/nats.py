"""nats-server with JetStream, and the daemon's settings that lead to it."""

import secrets
import shutil
from pathlib import Path
from typing import Sequence

from . import account, packages
from .server import Server
from .workspace import LOOPBACK, Workspace


class Nats(Server):
    """Its streams last from one start to the next."""

    def __init__(self, workspace: Workspace, address: str = LOOPBACK) -> None:
        super().__init__(workspace, "nats")
        self.address = address
        self.port = workspace.reserve_port()
        self.key = secrets.token_hex(32)
        self.options: list[str | Path] = []

    def prepare(self) -> Sequence[str | Path]:
        return [
            *account.COMMAND_PREFIX,
            self.workspace.program(packages.require("usr/sbin/nats-server", "cluster")),
            "--addr", self.address, "--port", str(self.port),
            "--jetstream", "--store_dir", self.workspace.folder("streams"),
            *self.options,
        ]

    def is_ready(self) -> bool:
        return "Server is ready" in self.recent_log()

    def lose_streams(self) -> None:
        """Delete what the stopped server has stored."""
        shutil.rmtree(self.workspace.folder("streams"))

    def settings(self, workspace: Workspace, node: str, role: str = "peer") -> str:
        """The lines that make the daemon in a workspace a node of this broker's cluster."""
        return (
            f"cluster_role {role}\n"
            f"cluster_node {node}\n"
            f"cluster_broker nats://{self.address}:{self.port}\n"
            f"cluster_key {workspace.write('cluster.key', self.key)}\n"
        )
