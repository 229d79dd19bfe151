"""HAProxy with the configuration that the project ships, in front of nodes on loopback."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .server import Server, accepts
from .workspace import LOOPBACK, Workspace

SETTINGS = packages.CHECKOUT / "settings" / "haproxy"


class HAProxy(Server):
    def __init__(self, workspace: Workspace, node_ports: Sequence[int]) -> None:
        super().__init__(workspace, "haproxy")
        self.port = workspace.reserve_port()
        self.environment["CACHEAWARE_LISTEN"] = f"{LOOPBACK}:{self.port}"
        for number, port in enumerate(node_ports, 1):
            self.environment[f"CACHEAWARE_NODE{number}"] = f"{LOOPBACK}:{port}"

    def prepare(self) -> Sequence[str | Path]:
        program = self.workspace.program(packages.require("usr/sbin/haproxy", "test"))
        config = self.workspace.write("haproxy.cfg", (SETTINGS / "haproxy.cfg").read_text())
        return [*account.COMMAND_PREFIX, program, "-db", "-n", "256", "-f", config]

    def is_ready(self) -> bool:
        return accepts(self.port)
