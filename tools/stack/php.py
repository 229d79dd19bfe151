"""A php.ini that owes nothing to the system's, for FPM, mod_php and the command line."""

from pathlib import Path

from . import account, packages
from .server import read_log, run
from .workspace import Workspace

# In loading order. Those that the machine lacks are left out.
EXTENSIONS = (
    "mysqlnd", "mysqli", "pdo", "pdo_mysql", "ctype", "fileinfo", "iconv", "posix", "sysvmsg",
    "tokenizer",
)

# Keeps PHP from reading /etc/php/*/conf.d.
ENVIRONMENT = {"PHP_INI_SCAN_DIR": ""}


class Php:
    """The opcode cache is off unless asked for, so that an edited script counts at once."""

    def __init__(self, workspace: Workspace, settings: str = "", opcache: bool = False) -> None:
        folder = workspace.folder("php")
        self.log_path = folder / "errors.log"
        lines = [
            *_extension_lines(workspace, opcache),
            "display_errors = Off",
            "expose_php = Off",
            "log_errors = On",
            f"error_log = {self.log_path}",
            f"session.save_path = {folder}",
            f"sys_temp_dir = {folder}",
            f"opcache.lockfile_path = {folder}",
            "opcache.file_update_protection = 0",
            "sendmail_path = /bin/true",
            settings,
        ]
        self.ini = workspace.write("php.ini", "\n".join(lines) + "\n")

    def log(self) -> str:
        return read_log(self.log_path)

    def run(self, script: Path, *arguments: str, stdin: str = "") -> str:
        """Run a script as the servers' account, and return its output."""
        php = packages.require("usr/bin/php", "test")
        command = [php, "-n", "-c", self.ini, "-d", "display_errors=stderr", script, *arguments]
        return run([*account.COMMAND_PREFIX, *map(str, command)], stdin)


def _extension_lines(workspace: Workspace, opcache: bool) -> list[str]:
    wanted = [("extension", name) for name in EXTENSIONS]
    if opcache:
        wanted.append(("zend_extension", "opcache"))
    found = ((kind, packages.find(f"usr/lib/php/2*/{name}.so")) for kind, name in wanted)
    return [f'{kind} = "{workspace.program(path)}"' for kind, path in found if path]
