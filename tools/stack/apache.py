"""Apache httpd, from Debian's binaries and a configuration of our own."""

import os
import re
import signal
import subprocess
from pathlib import Path
from typing import Sequence

from . import account, packages, php
from .certificate import self_signed
from .server import Server, read_log
from .waiting import wait_until
from .workspace import Workspace

COMMON_CONFIG = Path(__file__).with_name("httpd.conf")
USUAL_MODULES = (
    "access_compat", "alias", "auth_basic", "authn_core", "authn_file", "authz_core",
    "authz_host", "authz_user", "deflate", "dir", "env", "expires", "filter", "headers", "mime",
    "proxy", "proxy_fcgi", "proxy_http", "remoteip", "rewrite", "setenvif",
)
STARTED = "resuming normal operations"
CHILD_DEATH = re.compile(r"^.*child pid (\d+) exit signal.*$", re.MULTILINE)


class Apache(Server):
    """Changes to config, modules and variables count from the next start or graceful().

    The config text can use each variable as ${NAME}, and test for it with <IfDefine>.
    """

    def __init__(self, workspace: Workspace, docroot: Path, mpm: str = "event") -> None:
        super().__init__(workspace, "apache")
        self.environment.update(php.ENVIRONMENT)
        self.port = workspace.reserve_port()
        self.tls_port: int | None = None
        self.access_log_path = workspace.path / "access.log"
        self.config = ""
        self.modules: dict[str, Path] = {}
        self.variables: dict[str, str | int | Path] = {
            "WORKSPACE": workspace.path,
            "DOCROOT": docroot,
            "PORT": self.port,
            "ACCESS_LOG": self.access_log_path,
        }
        self._signalled: set[int] = set()
        self.load(f"mpm_{mpm}", *USUAL_MODULES)

    def load(self, *names: str) -> None:
        """Add stock modules by their short names, such as "cache_disk"."""
        for name in names:
            self.modules[name] = packages.require(f"usr/lib/apache2/modules/mod_{name}.so", "test")

    def enable_cache(self, root: Path) -> None:
        self.modules["cacheaware"] = self.workspace.built("mod_cacheaware.so")
        self.variables["CACHE_ROOT"] = root

    def enable_fpm(self, socket: Path) -> None:
        self.variables["FPM_SOCKET"] = socket

    def enable_mod_php(self) -> None:
        self.modules["php"] = packages.require("usr/lib/apache2/modules/libphp*.so", "test")

    def enable_tls(self) -> None:
        """Listen on a second port with TLS, and speak HTTP/2 on both."""
        self.load("ssl", "http2")
        self.tls_port = self.workspace.reserve_port()
        self.variables.update(TLS_PORT=self.tls_port, CERTIFICATE=self_signed(self.workspace))

    def prepare(self) -> Sequence[str | Path]:
        program = packages.require("usr/sbin/apache2", "test")
        return [program, "-f", self._write_config(), "-DFOREGROUND"]

    def is_ready(self) -> bool:
        return STARTED in self.recent_log()

    def configtest(self) -> subprocess.CompletedProcess[str]:
        """Check the configuration as apachectl does; the verdict is in stderr."""
        return subprocess.run(
            [*self.prepare(), "-t"],
            env=os.environ | self.environment,
            capture_output=True,
            text=True,
            timeout=60,
        )

    def graceful(self) -> None:
        """Restart gracefully, and return once the new configuration is in force."""
        starts = self.log().count(STARTED)
        self._write_config()
        self.send_signal(signal.SIGUSR1)
        wait_until(lambda: self.pid and self.log().count(STARTED) > starts, "Apache to restart")

    def kill_child(self, pid: int, number: int = signal.SIGKILL) -> None:
        """Signal one of child_pids() on purpose, so that crashes() leaves it out."""
        if pid in self.child_pids():
            self._signalled.add(pid)
            os.kill(pid, number)

    def crashes(self) -> list[str]:
        """Also tells of children that died of a signal not sent by kill_child."""
        deaths = CHILD_DEATH.finditer(self.log())
        return super().crashes() + [d[0] for d in deaths if int(d[1]) not in self._signalled]

    def access_log(self) -> list[str]:
        """Lines of: client "request line" status bytes "Host" "Cache-Status"."""
        return read_log(self.access_log_path).splitlines()

    def _write_config(self) -> Path:
        lines = [f'Define {name} "{value}"' for name, value in self.variables.items()]
        lines += [f'LoadModule {name}_module "{path}"' for name, path in self.modules.items()]
        if account.IS_ROOT:
            lines += [f"User #{account.UID}", f"Group #{account.GID}"]
        lines += [COMMON_CONFIG.read_text(), self.config]
        return self.workspace.write("httpd.conf", "\n".join(lines) + "\n")
