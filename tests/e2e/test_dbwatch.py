"""Which tags a change invalidates, by the binary log of a real server that the tests share."""

import os
import random
import time
from pathlib import Path

import pytest

from daemon_support import counter, stays
from dbwatch_shop import NOTES, PEN, RESTOCK, RULES, SHOP, STATEMENTS, WHOLE
from dbwatch_support import (
    MYSQL, Watched, global_setting, hidden_commits, mariadb_only, start_server, wait_until_settled,
)
from support import wait_until

SEED = int(os.environ.get("CACHEAWARE_SEED", "1"))


@pytest.fixture(scope="module")
def watch(make_shared_site):
    site = make_shared_site(daemon_config="", fpm_workers=4)
    server = start_server(site, binlog=True)
    return lambda setup, rules: Watched(site, server, setup, rules)


@pytest.fixture
def shop(watch):
    return watch(SHOP, RULES)


def test_a_row_invalidates_its_table_and_its_old_and_new_keys(shop):
    others = f"items:id=2 items:* {NOTES}"
    shop.expect(RESTOCK, PEN, f"items:price {others}")
    shop.expect("UPDATE Items SET price = 6 WHERE id = 1", f"{PEN} items:price", others)
    shop.expect("UPDATE Items SET id = 9, slug = 'Nïb, 2' WHERE id = 1",
                f"{PEN} items:id=9 items:slug=Nïb%2C%202", f"items:price {others}")
    shop.expect("INSERT INTO Items (id) VALUES (-4)", "items items:id=-4 items:price",
                f"items:slug= {others}")
    shop.expect("DELETE FROM Items WHERE id = -4", "items items:id=-4 items:price", others)


def test_ignored_columns_skipped_rows_and_other_tables_invalidate_nothing(shop):
    shop.expect(f"""
        UPDATE Items SET views = views + 1; UPDATE Items SET price = price;
        UPDATE Items SET price = 2, state = 'trash' WHERE id = 3; INSERT INTO visits VALUES (1);
        CREATE DATABASE {shop.name}_copy; USE {shop.name}_copy; CREATE TABLE notes (id INT);
        INSERT INTO notes VALUES (1); ANALYZE TABLE {shop.name}.notes;
    """, "", f"{PEN} items:* items:id=3 {NOTES}")
    shop.expect("UPDATE Items SET state = 'live' WHERE id = 3", "items items:id=3", "items:*")
    shop.expect("UPDATE Items SET state = 'trash' WHERE id = 3", "items items:id=3", "items:*")


def test_what_is_rolled_back_invalidates_nothing(shop):
    shop.expect(f"BEGIN; {RESTOCK} ROLLBACK; BEGIN; {RESTOCK}", "", f"{PEN} items:*")
    shop.expect(f"BEGIN; DELETE FROM notes; SAVEPOINT s; {RESTOCK} ROLLBACK TO s; COMMIT",
                "notes notes:id=1", f"{PEN} items:* notes:*")


def test_xa_counts_when_it_commits(shop):
    prepare = f"XA START 'x'; {RESTOCK} XA END 'x'; XA PREPARE 'x';"
    shop.expect(f"{prepare} XA ROLLBACK 'x'", "", f"{PEN} items:* notes")
    shop.expect(prepare, "", f"{PEN} items:* notes")
    wait_until(lambda: shop.sql("SHOW STATUS LIKE 'threads_connected'")[0][1] == "3", "a detach")
    shop.expect("XA COMMIT 'x'", PEN, "items:* notes")
    shop.expect("XA START 'y'; DELETE FROM notes; XA END 'y'; XA COMMIT 'y' ONE PHASE",
                "notes notes:id=1", "notes:*")


def test_xa_that_was_prepared_before_a_restart_invalidates_everything(shop):
    shop.expect(f"XA START 'z'; {RESTOCK} XA END 'z'; XA PREPARE 'z'", "", WHOLE)
    shop.site.daemon.restart()
    shop.expect("XA COMMIT 'z'", f"{WHOLE} notes:*", "")


@pytest.mark.parametrize("engine", ["MyISAM", pytest.param("Aria", marks=mariadb_only)])
def test_a_table_without_transactions_changes_despite_a_rollback(watch, engine):
    shop = watch(f"{SHOP} ALTER TABLE notes ENGINE = {engine}", RULES)
    before = counter(shop.site, "invalidations")
    shop.expect(f"BEGIN; {RESTOCK} INSERT INTO notes VALUES (2, ''); ROLLBACK",
                "notes notes:id=2", f"{PEN} items:* notes:id=1")
    wait_until(lambda: counter(shop.site, "invalidations") == before + 2, "the second invalidation")


def test_foreign_keys_that_act_invalidate_their_tables_whole(watch):
    shop = watch("""
        CREATE TABLE shelves (id INT PRIMARY KEY, name TEXT);
        CREATE TABLE boxes (id INT PRIMARY KEY, shelf INT,
            FOREIGN KEY (shelf) REFERENCES shelves (id) ON DELETE CASCADE ON UPDATE CASCADE);
        CREATE TABLE pens (box INT, FOREIGN KEY (box) REFERENCES boxes (id) ON DELETE SET NULL);
        CREATE TABLE signs (shelf INT, FOREIGN KEY (shelf) REFERENCES shelves (id));
        INSERT INTO shelves VALUES (1, ''); INSERT INTO boxes VALUES (1, 1);
        INSERT INTO pens VALUES (1);
    """, "watch boxes key=id\nwatch pens\nwatch signs")
    shop.expect("UPDATE shelves SET name = 'top'", "", "boxes pens signs")
    shop.expect("UPDATE shelves SET id = 2", "boxes boxes:*", "signs")
    shop.expect("DELETE FROM shelves", "boxes boxes:* pens pens:*", "signs")


def test_a_foreign_key_may_lead_to_another_database(watch):
    shop = watch("""
        CREATE DATABASE people; CREATE TABLE people.users (id INT PRIMARY KEY);
        CREATE TABLE pens (u INT, FOREIGN KEY (u) REFERENCES people.users (id) ON DELETE CASCADE);
        INSERT INTO people.users VALUES (1), (2); INSERT INTO pens VALUES (1), (2);
    """, "watch *")
    shop.expect("DELETE FROM people.users WHERE id = 1", "pens pens:*", "")
    shop.expect(f"{STATEMENTS} USE people; DELETE FROM users", "pens pens:*", "")


def test_a_definition_invalidates_its_table_whole(shop):
    shop.expect("ALTER TABLE Items ADD first INT FIRST", WHOLE, NOTES)
    shop.expect(RESTOCK, PEN, "items:*")
    shop.expect("/* tidy up */ TRUNCATE `Items`", WHOLE, NOTES)
    shop.expect(f"USE mysql; RENAME TABLE {shop.name}.Items TO {shop.name}.old", WHOLE, NOTES)
    shop.expect("CREATE TABLE Items SELECT * FROM old", WHOLE, NOTES)
    shop.expect("DROP TABLE Items", WHOLE, NOTES)
    shop.expect(f"DROP DATABASE {shop.name}", f"{WHOLE} notes notes:*", "")


def test_a_definition_that_is_kept_out_of_the_log_is_noticed(shop):
    shop.expect(RESTOCK, PEN, "items:*")
    secretly = "SET sql_log_bin = 0; ALTER TABLE Items MODIFY id INT AFTER slug;"
    shop.expect(f"{secretly} SET sql_log_bin = 1; {RESTOCK}", WHOLE, NOTES)
    shop.expect(RESTOCK, PEN, "items:*")


def test_a_wildcard_covers_tables_that_are_made_later(watch):
    shop = watch(SHOP, "watch log_* key=id")
    shop.expect("CREATE TABLE log_1 (id INT)", "log_1 log_1:*", "items")
    shop.expect(f"INSERT INTO log_1 VALUES (1); {RESTOCK}", "log_1 log_1:id=1", "log_1:* items")


def test_a_view_changes_with_its_tables(watch):
    shop = watch(f"{SHOP} CREATE VIEW cheap AS SELECT * FROM Items", "watch cheap")
    shop.expect(RESTOCK, "cheap cheap:*", "items")
    shop.sql(f"GRANT SHOW VIEW ON {shop.name}.* TO {shop.user}@localhost")
    shop.catch_up()
    shop.expect(RESTOCK, "cheap cheap:*", "items")
    shop.expect("DELETE FROM notes", "", "cheap")


def test_a_statement_invalidates_the_tables_that_it_may_write(shop):
    if MYSQL:  # it does not say whether any trigger has run
        shop.sql(f"GRANT TRIGGER ON {shop.name}.* TO {shop.user}@localhost")
        shop.catch_up()
    shop.expect(f"{STATEMENTS} {RESTOCK}", WHOLE, NOTES)
    day = "DAY(CURRENT_DATE)" if MYSQL else "DAY(NOW())"  # MySQL lists only its keywords
    shop.expect(f"{STATEMENTS} INSERT INTO visits (id) VALUES ({day})", "", f"{WHOLE} notes")
    rows = shop.site.workspace.write("rows.txt", "7\tseven\n")
    shop.expect(f"{STATEMENTS} LOAD DATA INFILE '{rows}' INTO TABLE notes", "notes notes:*", WHOLE)
    shop.sql("DELIMITER //\nCREATE FUNCTION wipe() RETURNS INT DETERMINISTIC "
             "BEGIN DELETE FROM notes; RETURN 1; END//")
    shop.catch_up()
    shop.expect(f"{STATEMENTS} INSERT INTO visits VALUES (wipe())", "notes notes:*", "")


def test_minimal_images_invalidate_whole_unless_they_have_the_keys(shop):
    minimal = "SET binlog_row_image = MINIMAL;"
    shop.expect(f"{minimal} UPDATE notes SET text = 'two'", "notes notes:id=1", "notes:*")
    shop.expect(f"{minimal} UPDATE Items SET views = 9", "", WHOLE)
    shop.expect(f"{minimal} {RESTOCK}", WHOLE, NOTES)
    wait_until(lambda: "the keys of rows in items cannot be read" in shop.log(), "the log's line")


@mariadb_only
def test_compressed_events_are_read(shop):
    long = f"UPDATE Items SET story = CONCAT(story, '{'z' * 600}') WHERE id = 1"
    with global_setting(shop, "log_bin_compress", "ON"):
        shop.expect(long, PEN, f"items:* {NOTES}")
        shop.expect(f"ALTER TABLE Items COMMENT '{'z' * 600}'", WHOLE, NOTES)
        events = shop.sql(f"SHOW BINLOG EVENTS IN '{shop.server.log_position()[0]}'")
        assert {"Update_rows_compressed_v1", "Query_compressed"} <= {row[2] for row in events}


def test_events_without_checksums_are_read(shop):
    with global_setting(shop, "binlog_checksum", "NONE"):
        shop.expect(RESTOCK, PEN, f"items:* {NOTES}")
    shop.expect(RESTOCK, PEN, f"items:* {NOTES}")


@pytest.mark.parametrize("table, key", [
    ("(k DATE, v INT)", "'2020-01-01'"),
    ("(k VARCHAR(9) CHARSET latin1, v INT)", "'é'"),
    ("(k INT ZEROFILL, v INT)", "1"),
    pytest.param("(k INT, v INT) WITH SYSTEM VERSIONING", "1", marks=mariadb_only),
    ("(misspelled INT, v INT)", "1"),
])
def test_a_key_that_cannot_be_spelled_invalidates_its_table_whole(watch, table, key):
    shop = watch(f"CREATE TABLE t {table}", "watch t key=k")
    shop.expect(f"INSERT INTO t VALUES ({key}, 1)", "t t:*", "")


COLUMNS = {
    "TINYINT": "-3", "SMALLINT": "300", "MEDIUMINT": "-70000", "BIGINT": "1e15", "FLOAT": "1.5",
    "DOUBLE": "2.5", "DECIMAL(30, 11)": "-12.5", "DECIMAL(4, 0)": "12", "BIT(1)": "1",
    "BIT(17)": "9", "BIT(64)": "9", "YEAR": "2020", "DATE": "'2020-02-03'", "TIME": "'1:2:3'",
    "TIME(3)": "'1:2:3.4'", "DATETIME": "NOW()", "DATETIME(6)": "NOW(6)",
    "TIMESTAMP(1) NULL": "NOW()", "CHAR(3)": "'é'", "CHAR(255)": "'wide'", "BINARY(4)": "'a'",
    "VARCHAR(9)": "''", "VARCHAR(500)": "REPEAT('é', 400)", "VARBINARY(255)": "x'00ff'",
    "TINYTEXT": "'t'", "TEXT": "'t'", "MEDIUMBLOB": "REPEAT('b', 70000)", "LONGTEXT": "'t'",
    "ENUM('a', 'b')": "'b'", "SET('a','b','c','d','e','f','g','h','i')": "'a,i'", "JSON": "'[1]'",
    "POINT": "POINT(1, 2)", "CHAR(9) CHARSET utf32": "'w'",
} | ({} if MYSQL else {
    "INET6": "'::1'", "UUID": "UUID()", "TEXT COMPRESSED": "'c'",
    "VARCHAR(255) CHARSET latin1 COMPRESSED": "REPEAT('c', 200)",
})
KEYS = {
    "BIGINT UNSIGNED": "18446744073709551615", "BIGINT": "-9223372036854775808",
    "MEDIUMINT": "-8388608", "TINYINT UNSIGNED": "200", "CHAR(100)": "größe", "TEXT": "a=b:c",
}


def test_the_key_is_found_among_columns_of_any_type(watch):
    draw, shop = random.Random(SEED), watch("", "watch * key=k")
    for number, (key_type, key) in enumerate(list(KEYS.items()) * 2):
        types = draw.sample(list(COLUMNS), draw.randint(1, 20) if number else len(COLUMNS))
        values = [COLUMNS[kind] if not number or draw.random() < 0.8 else "NULL" for kind in types]
        columns = ", ".join(f"c{place} {kind}" for place, kind in enumerate(types))
        name, row = f"t{number}", f"({', '.join(values)}, '{key}', 0)"
        shop.sql(f"CREATE TABLE {name} ({columns}, k {key_type}, v INT)")
        shop.catch_up()
        shop.expect(f"INSERT INTO {name} VALUES {row}, {row}; UPDATE {name} SET v = 1; "
                    f"DELETE FROM {name} /* {columns} */", f"{name}:k={key}", f"{name}:*")


def test_a_row_larger_than_a_packet_is_read(watch):
    shop = watch("CREATE TABLE t (v LONGBLOB, id INT); INSERT INTO t VALUES ('', 1)",
                 "watch t key=id")
    shop.sql("UPDATE t SET v = REPEAT('a', 9000000)")
    shop.catch_up()
    shop.expect("UPDATE t SET v = REPEAT('b', 9000000)", "t t:id=1", "t:*")


def price_page(shop):
    """A page that shows a price, in a daemon with the default of soft invalidation."""
    shop.configure(shop.login + RULES)
    shop.catch_up()
    shop.site.script(f"{shop.name}.php", f"""
        $db = new mysqli('localhost', '{shop.name}', '', '{shop.name}', 0, '{shop.server.socket}');
        echo $db->query('SELECT price FROM Items WHERE id = 1')->fetch_row()[0];
    """, "N", "db:items:id=1 db:items:*")
    assert shop.site.get(f"/{shop.name}.php").text == "5"
    return f"/{shop.name}.php"


def test_a_page_is_not_rebuilt_before_the_commit_is_visible(shop):
    page = price_page(shop)
    with hidden_commits(shop) as commit:
        commit("UPDATE Items SET price = 6 WHERE id = 1")
        assert stays(lambda: shop.site.runs(page), 0.5) and shop.site.runs(page) == 1
        assert shop.sql("SELECT price FROM Items WHERE id = 1") == [["5"]]
    wait_until_settled(shop.site, shop.server)
    reply = shop.site.get(page)
    assert (reply.hit, reply.text, shop.site.runs(page)) == (True, "6", 2)


def test_columns_are_not_read_before_their_definition_is_visible(watch):
    shop = watch("CREATE TABLE t (a INT, b INT)", "watch t key=a")
    with hidden_commits(shop) as commit:
        commit("ALTER TABLE t CHANGE a b INT, CHANGE b a INT")
        time.sleep(0.3)
    shop.catch_up()
    shop.expect("INSERT INTO t (a, b) VALUES (1, 2)", "t:a=1", "t:a=2")


def peak_memory(site):
    status = Path(f"/proc/{site.daemon.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024


def test_updating_100000_rows_is_one_invalidation_in_constant_memory(watch):
    doublings = "".join(
        f"INSERT INTO Items (id, slug, price) SELECT id + {3 << n}, UUID(), 1 FROM Items "
        f"WHERE id + {3 << n} <= 100000;" for n in range(16))
    shop = watch(SHOP + doublings, None)
    shop.site.daemon.restart()  # for a peak that is this test's
    page = price_page(shop)
    shop.sql("UPDATE Items SET price = price + 1 WHERE id BETWEEN 10 AND 2000")
    wait_until_settled(shop.site, shop.server)
    memory, before = peak_memory(shop.site), counter(shop.site, "invalidations")
    shop.sql("UPDATE Items SET price = price + 1")
    wait_until_settled(shop.site, shop.server)
    assert counter(shop.site, "invalidations") == before + 1
    assert (shop.site.get(page).text, shop.site.runs(page)) == ("6", 3)
    assert peak_memory(shop.site) - memory < 1024 * 1024


def test_a_run_of_commits_goes_out_in_batches(shop):
    before, start = counter(shop.site, "invalidations"), time.monotonic()
    inserts = "".join(f"INSERT INTO notes VALUES ({n}, '');" for n in range(2, 900))
    shop.expect(inserts, "notes:id=2 notes:id=450 notes:id=899", "notes:id=1 notes:*")
    assert counter(shop.site, "invalidations") - before <= 2 + (time.monotonic() - start) * 50


def test_tags_apply_only_on_the_sites_that_are_named(watch):
    shop = watch(SHOP, f"database_sites example.com\n{RULES}")
    target, host = "/tagged.php?tag=db:items", {"Host": "example.com"}
    assert shop.site.get(target, host).cache_status.stored
    shop.expect(RESTOCK, "", "items")
    assert not shop.site.get(target, host).hit
