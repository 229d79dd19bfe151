"""What only MySQL does. These tests need CACHEAWARE_MYSQL; see docs/database.md."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from daemon_support import counter
from dbwatch_shop import NOTES, PEN, RESTOCK, RULES, SHOP, WHOLE
from dbwatch_support import (
    MYSQL, Watched, global_setting, hidden_commits, start_server, wait_for_mode,
)
from stack.workspace import LOOPBACK
from support import wait_until

pytestmark = pytest.mark.skipif(not MYSQL, reason="CACHEAWARE_MYSQL names no MySQL")

GTIDS = ["--gtid-mode=ON", "--enforce-gtid-consistency=ON"]
DOCUMENTS = """CREATE TABLE docs (body JSON, id INT PRIMARY KEY);
               INSERT INTO docs VALUES (JSON_OBJECT('a', 1, 'b', REPEAT('b', 99)), 1);"""


@pytest.fixture(scope="module")
def watch(make_shared_site):
    site = make_shared_site(daemon_config="", fpm_workers=4)
    server = start_server(site, *GTIDS, binlog=True, tls=True)
    return lambda setup, rules: Watched(site, server, setup, rules)


@pytest.fixture
def shop(watch):
    return watch(SHOP, RULES)


def need_version(shop, *version):
    if shop.server.version < version:
        pytest.skip("this MySQL is too old for it")


def test_gtids_full_metadata_and_logged_queries_change_nothing(shop):
    with global_setting(shop, "binlog_row_metadata", "FULL"):
        shop.expect(f"SET binlog_rows_query_log_events = ON; {RESTOCK}", PEN, f"items:* {NOTES}")


def test_gtid_with_a_tag_is_like_any_other(shop):
    need_version(shop, 8, 3)
    shop.expect(f"SET gtid_next = 'AUTOMATIC:import'; {RESTOCK}", PEN, f"items:* {NOTES}")


def test_vector_is_passed_over(watch):
    shop = watch("", "watch t key=k")
    need_version(shop, 9)
    shop.expect("CREATE TABLE t (v VECTOR(3), k INT)", "t:*", "")
    shop.expect("INSERT INTO t VALUES (TO_VECTOR('[1, 2, 3]'), 7)", "t t:k=7", "t:*")


@pytest.mark.parametrize("table", [
    "(v INT INVISIBLE, k INT)",
    "(v INT AS (k + 1) VIRTUAL, k INT)",
    "(v INT, k INT, INDEX ((v + 1)))",
    "(v JSON, k INT, INDEX ((CAST(v AS UNSIGNED ARRAY))))",
    "(k INT) PARTITION BY HASH (k) PARTITIONS 2",
    "(v INT, k INT); SET sql_generate_invisible_primary_key = ON; DROP TABLE t; "
    "CREATE TABLE t (v INT, k INT)",
])
def test_key_is_found_beside_hidden_columns_and_in_partitions(watch, table):
    shop = watch(f"CREATE TABLE t {table}", "watch t key=k")
    shop.expect("INSERT INTO t (k) VALUES (7); UPDATE t SET k = 8", "t t:k=7 t:k=8", "t:*")


@pytest.mark.parametrize("name, value, lost, kept", [
    ("binlog_row_value_options", "PARTIAL_JSON", "docs docs:*", "notes:*"),
    ("binlog_transaction_compression", "ON", "docs docs:* notes:*", ""),
])
def test_rows_that_a_setting_hides_count_whole_until_the_advice_is_taken(
    watch, name, value, lost, kept
):
    shop = watch(SHOP + DOCUMENTS, f"{RULES}watch docs key=id")
    edit = "UPDATE docs SET body = JSON_SET(body, '$.a', body->'$.a' + 1)"
    with global_setting(shop, name, value):
        shop.site.daemon.restart()
        shop.catch_up()
        shop.expect(edit, lost, kept)
        shop.sql(shop.wait_for_log(f"SET GLOBAL {name} .*;")[0])
        shop.site.daemon.restart()
        shop.expect(edit, "docs docs:id=1", "docs:* notes:*")


def test_first_login_by_tcp_without_tls_gets_the_servers_key(watch):
    shop = watch(SHOP, None)
    assert shop.sql(f"SELECT plugin FROM mysql.user WHERE user = '{shop.user}'") == [
        ["caching_sha2_password"]]
    shop.configure(f"{shop.login}database_host {LOOPBACK}:{shop.server.port}\n"
                   f"database_invalidation hard{RULES}")
    shop.catch_up()
    shop.expect(RESTOCK, PEN, "items:*")


def test_commit_that_is_hidden_for_long_is_invalidated_when_it_shows(shop):
    before = counter(shop.site, "invalidations")
    with hidden_commits(shop) as commit:
        commit(RESTOCK)
        wait_until(lambda: counter(shop.site, "invalidations") > before, "its patience to end")
        pages = shop.store(f"{PEN} items:*".split())
    assert shop.dropped(pages) == set(PEN.split())


@contextmanager
def client(shop, statements):
    """It stays connected for the while."""
    command = shop.server.client_command(shop.name)
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as process:
        print(statements, file=process.stdin, flush=True)
        yield


def test_long_transaction_with_its_gtid_as_on_a_replica_holds_no_commit_up(shop):
    pages = shop.store(["items", "notes"])
    with client(shop, "SET gtid_next = 'aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa:1'; BEGIN;"):
        wait_until(lambda: shop.sql("SELECT @@global.gtid_owned") != [[""]], "the GTID's owner")
        for statement, tag in [(RESTOCK, "items"), ("DELETE FROM notes", "notes")]:
            shop.sql(statement)
            wait_until(lambda: pages[tag] not in shop.site.cachectl("list"), f"{tag} to go")
    shop.catch_up()


def test_server_that_always_has_unfinished_commits_is_followed(shop):
    shop.sql("DELIMITER //\nCREATE PROCEDURE churn() WHILE NOT IS_FREE_LOCK('churn') DO "
             "INSERT INTO visits VALUES (1); END WHILE//")
    shop.catch_up()
    with ThreadPoolExecutor(8) as pool, \
            global_setting(shop, "binlog_group_commit_sync_delay", 5000), \
            client(shop, "DO GET_LOCK('churn', 0);"):
        wait_until(lambda: shop.sql("SELECT IS_FREE_LOCK('churn')") == [["0"]], "the lock")
        for _ in range(8):
            pool.submit(shop.sql, "CALL churn()")
        shop.expect("ALTER TABLE Items ADD first INT FIRST", WHOLE, NOTES)


def test_replica_that_does_not_log_what_it_applies_is_probed(shop):
    shop.configure(shop.site.daemon.config + "database_probe_interval 1s")
    shop.sql(f"CHANGE REPLICATION SOURCE TO SOURCE_HOST = '{LOOPBACK}', "
             f"SOURCE_PORT = {shop.server.port}")
    shop.server.options = [*GTIDS, "--log-replica-updates=OFF", "--skip-replica-start"]
    try:
        shop.server.restart()
        wait_for_mode(shop.site, "probe")
        wait_until(lambda: 'put "log_replica_updates"' in shop.log(), "the log's line")
        shop.expect(RESTOCK, WHOLE, NOTES)
    finally:
        shop.sql("RESET REPLICA ALL")
        shop.server.options = GTIDS
        shop.server.restart()
