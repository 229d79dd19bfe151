"""A PHP-Nuke site: a copy of an installation that exists, or else the stand-in in nuke_files/.

NUKE_DIR      the folder with mainfile.php, or its parent; it must run on this machine's PHP
NUKE_SQL      its tables, as nuke.sql or a dump; by default nuke.sql or sql/nuke.sql, in that
              folder or its parent
NUKE_PREPEND  a file that it needs as auto_prepend_file, if any

The copy gets a database of its own. Neither the installation nor its database is touched.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from . import account, packages
from .errors import StackError
from .mariadb import MariaDb
from .server import run
from .site import Site

FILES = Path(__file__).with_name("nuke_files")
INSTALLER = packages.CHECKOUT / "php-nuke-adapter/install.php"
SETTINGS = packages.CHECKOUT / "settings/php-nuke"
DATABASE = "nuke"
DATABASE_OPTIONS = ("--sql-mode=", "--character-set-server=latin1")

ADMIN = "editor"
USERS = {"reader_one": 9001, "reader_two": 9002}
PASSWORD = "not-a-secret"
STORIES = 30

HOME = "/index.php"
FEEDBACK = "/modules.php?name=Feedback"
ARCHIVE = "/modules.php?name=Stories_Archive&sa=show_month&year=2003&month=08&month_l=August"


@dataclass(frozen=True)
class Source:
    name: str
    folders: tuple[Path, ...]  # each is laid over the one before
    tables: Path
    prepend: Path | None = None


def stand_in(manner: str) -> Source:
    return Source(f"stand-in-{manner}", (FILES / "common", FILES / manner), FILES / "schema.sql")


def sources() -> list[Source]:
    """The installation that the environment names, or the stand-in as 8.x and as 6.x."""
    if not (named := os.environ.get("NUKE_DIR")):
        return [stand_in("8"), stand_in("6")]
    given = Path(named).resolve()
    folder = _first([given / "mainfile.php", given / "html/mainfile.php"], "NUKE_DIR").parent
    usual = [place / name for place in (folder, folder.parent)
             for name in ("nuke.sql", "sql/nuke.sql")]
    tables, prepend = os.environ.get("NUKE_SQL"), os.environ.get("NUKE_PREPEND")
    return [Source(
        "NUKE_DIR",
        (folder,),
        _first([Path(tables)] if tables else usual, "NUKE_SQL"),
        _first([Path(prepend)], "NUKE_PREPEND") if prepend else None,
    )]


def _first(candidates: list[Path], variable: str) -> Path:
    for path in candidates:
        if path.is_file():
            return path.resolve()
    raise StackError(f"there is no {' or '.join(map(str, candidates))}: check {variable}")


def install_adapter(folder: Path, *options: str) -> str:
    return run([packages.require("usr/bin/php", "test"), "-n", INSTALLER, *options, folder])


class Nuke:
    """It has an administrator, two users, and a story for each of 30 days of August 2003."""

    def __init__(self, site: Site, database: MariaDb, source: Source, base: str = "") -> None:
        self.site = site
        self.database = database
        self.source = source
        self.base = base  # such as "/portal"
        self.folder = site.docroot / base.lstrip("/")
        self.prefix = "nuke"

    def install(self) -> None:
        """PHP-Nuke alone. The database must be running, and the site not yet."""
        self.copy_files()
        self.database.create_database(DATABASE)
        # A dump may be in any encoding, so it does not pass through here as text.
        tables = self.source.tables.read_bytes()
        tables = re.sub(rb"(?im)^(?:USE|CREATE DATABASE) [^\n]*;\s*$", b"", tables)
        dump = account.write_file(self.site.workspace.path / "nuke.sql", tables)
        self.database.sql(f"SET NAMES latin1;\nsource {dump}\n", DATABASE)
        self._add_content()
        self._configure_php()

    def copy_files(self) -> None:
        for folder in self.source.folders:
            account.copy_tree(folder, self.folder)
        config = (self.folder / "config.php").read_bytes().rstrip().removesuffix(b"?>")
        if prefix := re.search(rb"""^\$prefix\s*=\s*["'](\w+)""", config, re.MULTILINE):
            self.prefix = prefix[1].decode()
        login = f"$dbhost = 'localhost'; $dbuname = $dbname = '{DATABASE}'; $dbpass = '';"
        account.write_file(self.folder / "config.php", config + f"\n{login}\n".encode())

    def install_adapter(self, *options: str) -> str:
        return install_adapter(self.folder, "--root", str(self.site.root), *options)

    def install_with_settings(self) -> None:
        """The adapter, with the shipped settings for Apache and for following the binary log."""
        self.install_adapter("--no-htaccess")
        directives = (SETTINGS / "apache.conf").read_text()
        self.site.apache.config = f'<Directory "{self.folder}">\n{directives}</Directory>\n'
        tables = (SETTINGS / "tables.conf").read_text().replace(" nuke_", f" {self.prefix}_")
        self.site.daemon.config = self.database.create_watcher(DATABASE) + tables

    def sql(self, statements: str) -> list[list[str]]:
        """Run statements behind the adapter's back. "nuke_" stands for the site's prefix."""
        return self.database.sql(statements.replace("nuke_", f"{self.prefix}_"), DATABASE)

    def _add_content(self) -> None:
        password = hashlib.md5(PASSWORD.encode()).hexdigest()
        text = "The committee met, weighed the matter at some length, and will meet again. " * 5
        users = [f"({number}, '{name}', '{password}')" for name, number in USERS.items()]
        stories = [
            f"('{ADMIN}', '{ADMIN}', 'Report of day {day}', '2003-08-{day:02} 12:00:00',"
            f" '{text}', '{text}', 1)"
            for day in range(1, STORIES + 1)
        ]
        self.sql(f"""
            UPDATE nuke_config SET Default_Theme = 'DeepBlue', language = 'english', moderate = 0,
                anonpost = 1;
            INSERT INTO nuke_authors (aid, name, pwd, radminsuper)
                VALUES ('{ADMIN}', 'God', '{password}', 1);
            INSERT INTO nuke_users (user_id, username, user_password) VALUES {", ".join(users)};
            INSERT INTO nuke_stories (aid, informant, title, time, hometext, bodytext, topic)
                VALUES {", ".join(stories)};
        """)

    def _configure_php(self) -> None:
        """Whatever the installation is set to do, it sends no mail and fetches no feed."""
        ini = self.site.php.ini.read_text()
        lines = [f"mysqli.default_socket = {self.database.socket}", "allow_url_fopen = Off"]
        if self.sql("SHOW COLUMNS FROM nuke_blocks LIKE 'url'"):
            self.sql("UPDATE nuke_blocks SET active = 0 WHERE url <> ''")
        if self.source.prepend:
            copy = self.site.workspace.folder("prepended") / self.source.prepend.name
            account.write_file(copy, self.source.prepend.read_bytes())
            files = [*re.findall(r"(?m)^auto_prepend_file = (.+)$", ini), copy]
            code = "<?php\n" + "".join(f"require '{file}';\n" for file in files)
            lines.append(f"auto_prepend_file = {self.site.workspace.write('prepend.php', code)}")
        self.site.php.ini.write_text(ini + "\n".join(lines) + "\n")
