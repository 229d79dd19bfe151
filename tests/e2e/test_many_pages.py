"""The daemon's work where there are more pages than it takes at a time."""

import os
import signal
import sqlite3
from contextlib import closing

import pytest

from daemon_support import Story, catalog, wait_for_file, wait_for_log, wait_for_row
from stack import account
from support import wait_until

STRETCH = 1024  # as in cachemgrd/upkeep/scopes.c


def try_to_add(site, rows):
    """Rows of pages that have no files, which the daemon deletes as soon as it looks at them.

    It is frozen meanwhile, which it may be with the catalog locked.
    """
    site.daemon.send_signal(signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, site.daemon.pid, os.WSTOPPED)
        with closing(sqlite3.connect(site.root / "catalog.db", timeout=0)) as database, database:
            database.executemany("INSERT INTO pages (id, url, host, loose_url, loose_path)"
                                 " VALUES (?1, ?1, ?2, ?3 || '?', ?3)", rows)
            database.execute("INSERT INTO tags SELECT 'wide', number FROM pages WHERE id < 'out'")
        return True
    except sqlite3.OperationalError:
        return False
    finally:
        site.daemon.send_signal(signal.SIGCONT)


def rows_left(site):
    return sorted(name[:name.index("-")] for name in catalog(site))


@pytest.mark.parametrize("scope, path", [
    (["--tag", "wide"], "/news/{}"),
    (["--prefix", "/news/"], "/news/{}"),
    (["--prefix", "/news/"], "/news/one-path"),
    (["--url", "/news/variants"], "/news/variants"),
])
def test_a_wide_purge_reaches_every_page_of_its_host_and_no_other(site, scope, path):
    wait_for_log(site, "scanned the cache")
    hosts = ["a.test", "a.test", "b.test"]
    rows = [(f"in{hosts[n % 3]}-{n}!", hosts[n % 3], path.format(n)) for n in range(3 * STRETCH)]
    rows.append(("out-1!", "a.test", "/newt"))
    wait_until(lambda: try_to_add(site, rows), "the catalog to be free")
    site.cachectl("purge", "--host", "a.test", *scope)
    spared = ["inb.test"] * STRETCH + ["out"]
    wait_until(lambda: rows_left(site) == spared, "the scope's rows alone to go")


def test_a_restart_does_not_write_the_rows_that_have_not_changed(site):
    story = Story(site).store(hits=2)
    wait_for_row(site, story.target, hits=2)
    site.daemon.stop()
    before = (site.root / "catalog.db").read_bytes()
    site.daemon.start()
    wait_for_log(site, "scanned the cache directory")
    site.daemon.stop()
    assert (site.root / "catalog.db").read_bytes() == before


@pytest.mark.parametrize("ending", [".cmr", ".gz.cmr", ".meta.cmr"])
def test_a_scan_removes_a_draft_beside_a_good_page(site, ending):
    story = Story(site).store()
    site.daemon.stop()
    (site.root / "journal/current").unlink(missing_ok=True)
    draft = account.write_file(story.file.with_name(story.file.name + ending), "half")
    site.daemon.start()
    wait_for_file(draft, None)
    assert story.get().hit
