"""Waiting for cachemgrd to catch up with a database.

    database = MariaDb(site.workspace, binlog=True)
    database.start()
    database.create_database("shop")
    site.daemon.config = database.create_watcher("shop") + "watch items key=id"
    site.start()
    database.sql("UPDATE items SET price = 2 WHERE id = 1", "shop")
    wait_until_settled(site, database)
"""

import itertools
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest

from stack.mysql import Database, MySql
from support import wait_until

MYSQL = Database is MySql
mariadb_only = pytest.mark.skipif(MYSQL, reason="it needs what only MariaDB has")


def watch_status(site):
    """What `cachectl status` says of the database; empty before the watcher's first word."""
    return site.cachectl.json("status")["database"] or {}


def wait_for_mode(site, mode):
    wait_until(lambda: watch_status(site).get("mode") == mode, f"the database mode {mode}")


def wait_until_caught_up(site, database, timeout=20):
    """Return once all that has been committed so far has invalidated its tags."""
    end = database.log_position() if database.binlog else None
    now = time.time_ns() // 1000

    def probe():
        status = watch_status(site)
        if status.get("mode") == "binlog":
            return (status["file"], status["offset"]) >= end
        return status.get("mode") == "probe" and status["probed"] > now

    wait_until(probe, "cachemgrd to catch up with the database", timeout)


def wait_until_idle(site, timeout=60):
    """Return once no stored page waits to be rebuilt or removed."""

    def probe():
        standings = site.cachectl.json("status")["standings"]
        return sum(standings.values()) == standings["fresh"]

    wait_until(probe, "every stored page to be fresh", timeout)


def wait_until_settled(site, database, timeout=60):
    """Caught up and idle, even if rebuilding pages writes to the database."""

    def probe():
        end = database.binlog and database.log_position()
        wait_until_caught_up(site, database, timeout)
        wait_until_idle(site, timeout)
        return end == (database.binlog and database.log_position())

    wait_until(probe, "the database to come to rest", timeout)


class Watched:
    """A new database that the site's daemon watches, and a way to see which tags a change hits."""

    numbers = itertools.count(1)

    def __init__(self, site, server, setup, rules, log_rights=True):
        self.site = site
        self.server = server
        self.name = f"shop{next(self.numbers)}"
        self.user = f"watcher_of_{self.name}"
        server.create_database(self.name)
        self.sql(setup)
        self.login = server.create_watcher(self.name, self.user, log_rights)
        site.script("tagged.php", "header('CacheAware-Tags: ' . $_GET['tag']); echo 1;", "N")
        self._log_start = len(site.daemon.log())
        if rules is not None:
            self.configure(f"{self.login}database_invalidation hard\n{rules}")
            self.catch_up()

    def configure(self, config):
        """Return once the daemon has taken these lines."""
        reloads = self.site.daemon.log().count("settings reloaded")
        self.site.daemon.reload(config)
        wait_until(lambda: self.site.daemon.log().count("settings reloaded") > reloads, "a reload")
        wait_until(lambda: watch_status(self.site).get("name") == self.name, "the new watcher")

    def sql(self, statements):
        return self.server.sql(statements, self.name)

    def catch_up(self):
        wait_until_caught_up(self.site, self.server)

    def disconnection(self, of_log):
        """The statement that ends one of the daemon's two connections; it then closes the other."""
        threads = (f"SELECT id FROM information_schema.processlist WHERE user = '{self.user}'"
                   f" AND (command LIKE 'Binlog Dump%') = {of_log} ORDER BY id DESC LIMIT 1")
        [[number]] = wait_until(lambda: self.sql(threads), "the daemon's connection")
        return f"KILL {number};"

    def log(self):
        return self.site.daemon.log()[self._log_start:]

    def wait_for_log(self, pattern):
        return wait_until(lambda: re.search(pattern, self.log()), f"{pattern!r} in the log")

    def store(self, tags):
        """A new page for each tag, which is given without its "db:"."""
        serial = next(self.numbers)
        pages = {tag: f"/tagged.php?{urlencode({'tag': f'db:{tag}', 'n': serial})}" for tag in tags}
        for target in pages.values():
            assert self.site.get(target).cache_status.stored
        return pages

    def dropped(self, pages):
        self.catch_up()
        return {tag for tag, target in pages.items() if not self.site.get(target).hit}

    def expect(self, statements, changed, kept):
        """The statements invalidate the first tags and not the second; spaces separate tags."""
        pages = self.store(f"{changed} {kept}".split())
        self.sql(statements)
        assert self.dropped(pages) == set(changed.split()), statements


@contextmanager
def global_setting(shop, name, value):
    shop.sql(f"SET GLOBAL {name} = {value}")
    try:
        yield
    finally:
        shop.sql(f"SET GLOBAL {name} = DEFAULT")


@contextmanager
def hidden_commits(shop):
    """A server that waits for a semi-synchronous replica has logged the commit, but hides it."""
    name = "rpl_semi_sync_source" if MYSQL else "rpl_semi_sync_master"
    if MYSQL and name not in str(shop.sql("SHOW PLUGINS")):
        shop.sql(f"INSTALL PLUGIN {name} SONAME 'semisync_source.so'")
    with ThreadPoolExecutor() as pool, \
            global_setting(shop, f"{name}_wait_point", "AFTER_SYNC"), \
            global_setting(shop, f"{name}_timeout", 60000), \
            global_setting(shop, f"{name}_enabled", "ON"):

        def commit(statement):
            end = shop.server.log_position()
            pool.submit(shop.sql, statement)
            wait_until(lambda: shop.server.log_position() > end, "the commit to reach the log")

        yield commit


def start_server(site, *options, **features):
    server = Database(site.workspace, options, **features)
    server.start()
    return server
