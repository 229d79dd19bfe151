"""MariaDB on a Unix socket, and on loopback if asked, with none of the system's option files."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .certificate import self_signed
from .server import Server, run
from .workspace import LOOPBACK, Workspace

WATCHER = "cacheaware"
WATCHER_PASSWORD = "watcher's #1 secret"


class MariaDb(Server):
    """Its root has no password: the workspace's permissions guard the socket.

    `binlog` turns on the binary log in row format. `tls` adds a loopback port that offers TLS.
    """

    def __init__(
        self, workspace: Workspace, options: Sequence[str] = (), binlog: bool = False,
        tls: bool = False,
    ) -> None:
        super().__init__(workspace, "mariadb")
        self._folder = workspace.folder("mariadb")
        self.options = options
        self.socket = self._folder / "socket"
        self.binlog = binlog
        self.port = workspace.reserve_port() if tls else None
        self.certificate = self_signed(workspace) if tls else None

    def prepare(self) -> Sequence[str | Path]:
        if not (self._folder / "data").exists():
            self._create_system_tables()
        return [
            *account.COMMAND_PREFIX,
            self._server_program(),
            *self._storage_options(),
            f"--socket={self.socket}",
            *self._network_options(),
            *self._log_options(),
            "--character-set-server=utf8mb4",
            *self.options,
        ]

    def is_ready(self) -> bool:
        return "ready for connections" in self.recent_log()

    def sql(self, statements: str, database: str = "mysql") -> list[list[str]]:
        """Run statements as root, and return the rows that they yield."""
        output = run(self.client_command(database), statements)
        return [line.split("\t") for line in output.splitlines()]

    def client_command(self, database: str) -> list[str | Path]:
        """A client that takes statements on its input, and prints each result at once."""
        return [
            self._client_program(), "--no-defaults", "--batch", "--unbuffered",
            "--skip-column-names", "--default-character-set=utf8mb4", f"--socket={self.socket}",
            "--user=root", database,
        ]

    def create_database(self, name: str) -> None:
        """Create a database, and a user of that name, without a password, to work in it."""
        self.sql(
            f"CREATE DATABASE `{name}`; CREATE USER `{name}`@localhost;"
            f"GRANT ALL ON `{name}`.* TO `{name}`@localhost;"
        )

    def create_watcher(self, database: str, user: str = WATCHER, log_rights: bool = True) -> str:
        """Create a user for cachemgrd, and return the lines that connect it to the database."""
        name = f"`{user}`@localhost"
        self.sql(
            f'CREATE USER IF NOT EXISTS {name} IDENTIFIED BY "{WATCHER_PASSWORD}";'
            f"GRANT SELECT, REFERENCES ON `{database}`.* TO {name};"
        )
        if log_rights:
            self.sql(f"GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO {name}")
        password_file = self.workspace.write(f"{user}.password", WATCHER_PASSWORD + "\n")
        return (
            f"database {database}\ndatabase_socket {self.socket}\n"
            f"database_user {user}\ndatabase_password_file {password_file}\n"
        )

    @property
    def log_status(self) -> str:
        return "SHOW MASTER STATUS;"

    @property
    def log_reset(self) -> str:
        return "RESET MASTER;"

    def log_position(self) -> tuple[str, int]:
        """The end of the binary log."""
        file, offset, *_ = self.sql(self.log_status)[0]
        return file, int(offset)

    def _server_program(self) -> Path:
        return packages.require("usr/sbin/mariadbd", "test")

    def _client_program(self) -> Path:
        return packages.require("usr/bin/mariadb", "test")

    def _log_options(self) -> list[str]:
        return ["--log-bin=binlog", "--binlog-format=ROW", "--server-id=1"] if self.binlog else []

    def _network_options(self) -> list[str]:
        if self.port is None:
            return ["--skip-networking"]
        return [
            f"--bind-address={LOOPBACK}",
            f"--port={self.port}",
            f"--ssl-ca={self.certificate}",
            f"--ssl-cert={self.certificate}",
            f"--ssl-key={self.certificate}",
        ]

    def _storage_options(self) -> list[str]:
        return [
            "--no-defaults",
            f"--datadir={self._folder / 'data'}",
            f"--tmpdir={self._folder}",
            "--loose-innodb-log-file-size=8M",
            "--innodb-buffer-pool-size=32M",
            "--innodb-flush-log-at-trx-commit=0",
        ]

    def _create_system_tables(self) -> None:
        run([
            *account.COMMAND_PREFIX,
            packages.require("usr/bin/mariadb-install-db", "test"),
            *self._storage_options(),
            "--auth-root-authentication-method=normal",
            "--skip-name-resolve",
            "--skip-test-db",
        ])
