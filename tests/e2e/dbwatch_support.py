"""Waiting for cachemgrd to catch up with a database.

    database = MariaDb(site.workspace, binlog=True)
    database.start()
    database.create_database("shop")
    site.daemon.config = database.create_watcher("shop") + "watch items key=id"
    site.start()
    database.sql("UPDATE items SET price = 2 WHERE id = 1", "shop")
    wait_until_settled(site, database)
"""

import time

from support import wait_until


def watch_status(site):
    """What `cachectl status` says of the database; empty before the watcher's first word."""
    return site.cachectl.json("status")["database"] or {}


def wait_for_mode(site, mode):
    wait_until(lambda: watch_status(site).get("mode") == mode, f"the database mode {mode}")


def wait_until_caught_up(site, database, timeout=20):
    """Return once all that has been committed so far has invalidated its tags."""
    end = database.log_position() if database.binlog else None
    now = time.time()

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
