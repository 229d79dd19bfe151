"""Varnish with its built-in rules and PURGE, in front of an origin on loopback."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .server import Server
from .workspace import LOOPBACK, Workspace

RULES = """vcl 4.1;
backend origin { .host = "%s"; .port = "%d"; }
sub vcl_recv { if (req.method == "PURGE") { return (purge); } }
"""


class Varnish(Server):
    def __init__(self, workspace: Workspace, origin_port: int) -> None:
        super().__init__(workspace, "varnish")
        self.port = workspace.reserve_port()
        self._origin_port = origin_port

    def prepare(self) -> Sequence[str | Path]:
        return [
            *account.COMMAND_PREFIX,
            self.workspace.program(packages.require("usr/sbin/varnishd", "bench")),
            "-F", "-j", "none", "-T", "none", "-s", "malloc,2g",
            # Or it would store gzip, and inflate on each hit for clients that want none.
            "-p", "http_gzip_support=off",
            "-n", self.workspace.folder("varnish"),
            "-a", f"{LOOPBACK}:{self.port}",
            "-f", self.workspace.write("rules.vcl", RULES % (LOOPBACK, self._origin_port)),
        ]

    def is_ready(self) -> bool:
        return "Child starts" in self.recent_log()
