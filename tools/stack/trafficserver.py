"""Apache Traffic Server on loopback: it takes PUSH, and has no origin."""

import shutil
from pathlib import Path
from typing import Sequence

from . import account, packages
from .client import Client
from .server import Server, accepts
from .workspace import LOOPBACK, Workspace

ACCESS = f"ip_allow: [{{apply: in, ip_addrs: {LOOPBACK}, action: allow, methods: ALL}}]\n"
EMPTY_FILES = ("cache", "hosting", "parent", "plugin", "socks", "splitdns", "ssl_multicert",
               "volume")


class TrafficServer(Server):
    """With a cache of 2 GB on disk, and no access log."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "trafficserver")
        self.port = workspace.reserve_port()
        self._closed_port = workspace.reserve_port()

    def prepare(self) -> Sequence[str | Path]:
        program = packages.require("usr/bin/traffic_server", "push")
        home = self.workspace.folder("trafficserver")
        libraries = self.workspace.path / "trafficserver-libraries"
        shutil.copytree(program.parents[1] / "lib/trafficserver", libraries, dirs_exist_ok=True,
                        ignore=shutil.ignore_patterns("modules"))
        shutil.copytree(program.parents[2] / "etc/trafficserver/body_factory",
                        home / "body_factory", dirs_exist_ok=True)
        for name, text in self._files(home).items():
            account.write_file(home / name, text)
        self.environment.update(LD_LIBRARY_PATH=str(libraries), TS_RUNROOT=str(home))
        return [*account.COMMAND_PREFIX, self.workspace.program(program)]

    def is_ready(self) -> bool:
        """It listens before its cache can store."""
        probe = b"HTTP/1.1 200 OK\r\nCache-Control: max-age=9\r\nContent-Length: 1\r\n\r\nx"
        return accepts(self.port) and Client(self.port).request("PUSH", "/", (), probe).status < 300

    def _files(self, home: Path) -> dict[str, str]:
        folders = ("prefix", "exec_prefix", "bindir", "sbindir", "sysconfdir", "datadir", "libdir",
                   "includedir", "libexecdir", "localstatedir", "runtimedir", "logdir", "cachedir")
        records = {
            "http.server_ports STRING": f"{self.port}:ip-in={LOOPBACK}",
            "http.push_method_enabled INT": 1,
            "http.wait_for_cache INT": 1,
            "body_factory.template_sets_dir STRING": home / "body_factory",
            "cache.agg_write_backlog INT": 512 << 20,  # room for 50 pushes of 1 MB at once
            "log.logging_enabled INT": 0,
            "admin.user_id STRING": "#-1",
            "crash_log_helper STRING": "NULL",
            "dns.nameservers STRING": f"{LOOPBACK}:{self._closed_port}",
            "dns.resolv_conf STRING": "NULL",
        }
        return {f"{name}.config": "" for name in EMPTY_FILES} | {
            "runroot.yaml": "".join(f"{name}: {home}\n" for name in folders),
            "records.config": "".join(f"CONFIG proxy.config.{key} {value}\n"
                                      for key, value in records.items()),
            "remap.config": f"map http://{LOOPBACK}:{self.port}/ "
                            f"http://{LOOPBACK}:{self._closed_port}/\n",
            "storage.config": f"{home} 2G\n",
            "ip_allow.yaml": ACCESS,
        }
