"""MariaDB on a Unix socket, with no network and none of the system's option files."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .server import Server, run
from .workspace import Workspace


class MariaDb(Server):
    """Its root has no password: the workspace's permissions guard the socket."""

    def __init__(self, workspace: Workspace, options: Sequence[str] = ()) -> None:
        super().__init__(workspace, "mariadb")
        self._folder = workspace.folder("mariadb")
        self._extra_options = options
        self.socket = self._folder / "socket"

    def prepare(self) -> Sequence[str | Path]:
        if not (self._folder / "data").exists():
            self._create_system_tables()
        return [
            *account.COMMAND_PREFIX,
            packages.require("usr/sbin/mariadbd", "test"),
            *self._options(),
            f"--socket={self.socket}",
            "--skip-networking",
            "--character-set-server=utf8mb4",
            *self._extra_options,
        ]

    def is_ready(self) -> bool:
        return "ready for connections" in self.recent_log()

    def sql(self, statements: str, database: str = "mysql") -> list[list[str]]:
        """Run statements as root, and return the rows that they yield."""
        client = packages.require("usr/bin/mariadb", "test")
        options = ["--batch", "--skip-column-names", "--default-character-set=utf8mb4"]
        login = [f"--socket={self.socket}", "--user=root", database]
        output = run([client, "--no-defaults", *options, *login], statements)
        return [line.split("\t") for line in output.splitlines()]

    def create_database(self, name: str) -> None:
        """Create a database, and a user of that name, without a password, to work in it."""
        self.sql(
            f"CREATE DATABASE `{name}`; CREATE USER `{name}`@localhost;"
            f"GRANT ALL ON `{name}`.* TO `{name}`@localhost;"
        )

    def _options(self) -> list[str]:
        return [
            "--no-defaults",
            f"--datadir={self._folder / 'data'}",
            f"--tmpdir={self._folder}",
            "--innodb-log-file-size=8M",
            "--innodb-buffer-pool-size=32M",
            "--innodb-flush-log-at-trx-commit=0",
        ]

    def _create_system_tables(self) -> None:
        run([
            *account.COMMAND_PREFIX,
            packages.require("usr/bin/mariadb-install-db", "test"),
            *self._options(),
            "--auth-root-authentication-method=normal",
            "--skip-name-resolve",
            "--skip-test-db",
        ])
