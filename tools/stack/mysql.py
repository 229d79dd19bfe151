"""Oracle's MySQL in MariaDB's place. Debian has none, so CACHEAWARE_MYSQL names an installation."""

import os
import re
from functools import cached_property
from pathlib import Path

from . import account
from .errors import StackError
from .mariadb import MariaDb
from .server import run

FOLDER = os.environ.get("CACHEAWARE_MYSQL")


def _program(name: str) -> Path:
    path = Path(FOLDER or "", "bin", name).absolute()
    if not path.exists():
        raise StackError(f"there is no {path}; CACHEAWARE_MYSQL must name the folder above bin/")
    return path


class MySql(MariaDb):
    def is_ready(self) -> bool:
        return "mysqld: ready for connections" in self.recent_log()

    @cached_property
    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.sql("SELECT VERSION()")[0][0])[:3]))

    @property
    def log_status(self) -> str:
        return "SHOW BINARY LOG STATUS;" if self.version >= (8, 2) else super().log_status

    @property
    def log_reset(self) -> str:
        return "RESET BINARY LOGS AND GTIDS;" if self.version >= (8, 2) else super().log_reset

    def _server_program(self) -> Path:
        return _program("mysqld")

    def _client_program(self) -> Path:
        return _program("mysql")

    def _log_options(self) -> list[str]:
        log = "--log-bin=binlog" if self.binlog else "--skip-log-bin"
        return [log, "--gtid-mode=OFF", "--enforce-gtid-consistency=OFF"]

    def _network_options(self) -> list[str]:
        return [*super()._network_options(), "--mysqlx=OFF"]

    def _storage_options(self) -> list[str]:
        return [*super()._storage_options(), "--secure-file-priv=", "--performance-schema=OFF"]

    def _create_system_tables(self) -> None:
        run([*account.COMMAND_PREFIX, self._server_program(), *self._storage_options(),
             "--initialize-insecure"])


# The server that the tests of the watcher, the wrappers and the WordPress plugin run against.
Database = MySql if FOLDER else MariaDb
