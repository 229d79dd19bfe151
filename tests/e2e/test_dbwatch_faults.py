"""The database watcher across restarts, lost connections, gaps and other server options."""

import signal

import pytest

from daemon_support import counter
from dbwatch_shop import NOTES, PEN, RESTOCK, RULES, SHOP, STATEMENTS, WHOLE
from dbwatch_support import Watched, start_server, wait_for_mode, watch_status
from stack import account
from support import wait_until

EVERYTHING = {"items", "items:*", "notes", "notes:*"}
TAGS = {*EVERYTHING, *PEN.split()}


@pytest.fixture(scope="module")
def watch(make_shared_site):
    site = make_shared_site(daemon_config="", fpm_workers=4)
    server = start_server(site, binlog=True)
    return lambda: Watched(site, server, SHOP, RULES)


@pytest.fixture
def shop(watch):
    return watch()


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_daemon_resumes_where_it_was(shop, ending):
    pages = shop.store(TAGS)
    getattr(shop.site.daemon, ending)()
    shop.sql(f"FLUSH LOGS; {RESTOCK} FLUSH LOGS")
    shop.site.daemon.start()
    assert shop.dropped(pages) == set(PEN.split())


def test_rows_from_before_a_definition_are_not_misread(shop):
    pages = shop.store(TAGS)
    shop.site.daemon.stop()
    shop.sql(f"{RESTOCK} ALTER TABLE Items MODIFY stock INT FIRST")
    shop.site.daemon.start()
    assert shop.dropped(pages) - set(PEN.split()) == {"items:*"}


@pytest.mark.parametrize("of_log", [True, False])
def test_lost_connections_lose_nothing(shop, of_log):
    shop.expect(shop.disconnection(of_log) + RESTOCK, PEN, f"items:* {NOTES}")
    shop.wait_for_log("the connection is lost|has ended its log")
    shop.expect("DELETE FROM notes", "notes notes:id=1", WHOLE)


def test_server_that_restarts_is_followed_on_and_one_that_crashes_changes_everything(shop):
    pages = shop.store(TAGS)
    shop.server.stop()
    wait_for_mode(shop.site, "disconnected")
    assert "not watched" in shop.site.cachectl("status")
    shop.server.start()
    shop.sql(RESTOCK)
    assert shop.dropped(pages) == set(PEN.split())
    shop.sql("FLUSH ENGINE LOGS; FLUSH TABLES")
    pages = shop.store(TAGS)
    shop.server.kill()
    shop.server.start()
    assert shop.dropped(pages) == EVERYTHING


def purge_log(shop):
    shop.sql("FLUSH LOGS")
    last = shop.server.log_position()[0]
    purge = f"PURGE BINARY LOGS TO '{last}'; SHOW BINARY LOGS"
    wait_until(lambda: len(shop.sql(purge)) == 1, "the old files to go")


def rewrite_log(shop):
    """The new log has a file of the same name, and is longer."""
    shop.sql(shop.server.log_reset + "INSERT INTO visits VALUES (2);" * 3)


def damage_position(shop):
    path = shop.site.root / "database"
    account.write_file(path, path.read_text().replace("offset ", "offset 1"))


def change_keys(shop):
    shop.site.daemon.config += "watch items key=id,slug,stock"


@pytest.mark.parametrize("make_gap", [purge_log, rewrite_log, damage_position, change_keys])
def test_gap_invalidates_every_table_whole(shop, make_gap):
    shop.site.daemon.stop()
    wait_until(lambda: "Binlog Dump" not in str(shop.sql("SHOW PROCESSLIST")), "the reader to go")
    shop.sql(shop.server.log_reset)
    (shop.site.root / "database").unlink()
    shop.site.daemon.start()
    shop.catch_up()
    shop.expect("INSERT INTO visits VALUES (1)", "", WHOLE)
    pages, before = shop.store(TAGS), counter(shop.site, "invalidations")
    shop.site.daemon.stop()
    wait_until(lambda: "Binlog Dump" not in str(shop.sql("SHOW PROCESSLIST")), "the reader to go")
    make_gap(shop)
    shop.site.daemon.start()
    assert shop.dropped(pages) == EVERYTHING
    assert counter(shop.site, "invalidations") == before + 1
    shop.expect(RESTOCK, PEN, "items:*")


def test_log_that_is_reset_right_after_a_commit_is_followed_on(shop):
    """The daemon reads of a commit whose place in the log is gone, and so never visible."""
    shop.sql("FLUSH LOGS")
    shop.catch_up()
    pages = shop.store(TAGS)
    shop.site.daemon.send_signal(signal.SIGSTOP)
    try:
        shop.sql(f"{RESTOCK} DO SLEEP(0.2); {shop.server.log_reset}")
    finally:
        shop.site.daemon.send_signal(signal.SIGCONT)
    shop.wait_for_log("every table counts as changed")
    wait_until(lambda: watch_status(shop.site)["file"] == "binlog.000001", "the new log")
    assert shop.dropped(pages) >= EVERYTHING
    shop.expect(RESTOCK, PEN, "items:*")


def test_reload_with_the_same_lines_invalidates_nothing_and_with_none_ends_the_watch(shop):
    pages = shop.store(TAGS)
    shop.configure(shop.site.daemon.config + "\ndatabase_probe_interval 2s 5s")
    assert shop.dropped(pages) == set()
    shop.site.daemon.reload("")
    wait_until(lambda: not watch_status(shop.site), "the watch to end")
    wait_until(lambda: shop.user not in str(shop.sql("SHOW PROCESSLIST")), "its connections to go")


def test_server_that_hangs_holds_up_neither_pages_nor_the_daemon(shop):
    shop.server.send_signal(signal.SIGSTOP)
    try:
        assert shop.site.daemon.stop() == 0
        shop.site.daemon.start()
        target = shop.store(["items"])["items"]
        runs = shop.site.runs()
        shop.site.notify("@db:items:N")
        wait_until(lambda: shop.site.runs() > runs and shop.site.get(target).hit, "a rebuild")
        assert shop.site.daemon.stop() == 0
    finally:
        shop.server.send_signal(signal.SIGCONT)
        shop.site.daemon.stop()
        shop.site.daemon.start()


def test_triggers_in_statement_format_are_allowed_for(shop):
    shop.sql("CREATE TRIGGER wipe AFTER INSERT ON visits FOR EACH ROW "
             "UPDATE notes SET text = NEW.id")
    shop.catch_up()
    shop.expect("INSERT INTO visits VALUES (1)", "notes notes:id=1", f"{WHOLE} notes:*")
    shop.expect(f"{STATEMENTS} INSERT INTO visits VALUES (2)", "notes notes:*", "")
    shop.sql(shop.wait_for_log("GRANT TRIGGER .*;")[0])
    shop.catch_up()
    shop.expect(f"{STATEMENTS} {RESTOCK}", WHOLE, NOTES)
    shop.expect(f"{STATEMENTS} INSERT INTO visits VALUES (3)", "notes notes:*", "")


@pytest.mark.parametrize("options, binlog, advice", [
    ([], False, '"log_bin" and "binlog_format = ROW"'),
    (["--binlog-do-db=other"], True, 'add "binlog_do_db = shop'),
])
def test_server_whose_log_lacks_the_database_is_probed(shop, options, binlog, advice):
    shop.configure(shop.site.daemon.config + "database_probe_interval 1s")
    shop.server.options, shop.server.binlog = options, binlog
    try:
        shop.server.restart()
        wait_for_mode(shop.site, "probe")
        assert advice in watch_status(shop.site)["problem"] and advice in shop.log()
        shop.expect(RESTOCK, WHOLE, NOTES)
    finally:
        shop.server.options, shop.server.binlog = [], True
        shop.server.restart()
