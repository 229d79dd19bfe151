"""The mysqli and PDO wrappers, and the reader of SQL behind them, against a real server."""

import itertools
import json
import os
from random import Random
from urllib.parse import quote, unquote

import pytest

from dbwatch_support import MYSQL, mariadb_only
from pages import UNIQUE, fill
from php_support import WORKERS, command_line, evaluate, script, with_library
from sql_samples import DECOY, TABLES, Samples, quoted
from stack.mysql import Database
from support import wait_until

SEED = int(os.environ.get("CACHEAWARE_SEED") or 1)
SAMPLES = 600
SCHEMA = """
INSERT INTO a VALUES (1), (2), (3);
CREATE TABLE log (id SERIAL, note TEXT);
CREATE TABLE part (id INT) ENGINE = MyISAM;
CREATE TABLE merged (id INT) ENGINE = MERGE UNION = (part);
CREATE DATABASE other;
CREATE TABLE other.far (id INT);
CREATE VIEW other.near AS SELECT id FROM other.far;
CREATE DATABASE closed;
CREATE VIEW closed.hidden AS SELECT id FROM shop.a;
GRANT ALL ON other.* TO shop@localhost;
GRANT SELECT ON closed.hidden TO shop@localhost;
CREATE DEFINER = shop@localhost FUNCTION total() RETURNS INT RETURN (SELECT COUNT(*) FROM b);
CREATE FUNCTION foreign_total() RETURNS INT RETURN (SELECT COUNT(*) FROM b);
CREATE FUNCTION closed.secret() RETURNS INT RETURN (SELECT COUNT(*) FROM shop.b);
CREATE VIEW inner_view AS SELECT id, total() AS n FROM a;
CREATE VIEW outer_view AS SELECT * FROM inner_view;
CREATE VIEW over_hidden AS SELECT closed.secret() AS n;
DELIMITER //
CREATE DEFINER = shop@localhost PROCEDURE report(depth INT) BEGIN
    DECLARE CONTINUE HANDLER FOR NOT FOUND SET @done = 1;
    IF depth THEN CALL report(depth - 1); ELSE SELECT 'it''s', total() FROM a; END IF;
END//
CREATE DEFINER = shop@localhost PROCEDURE quotes() SELECT 'it''s', total() FROM a WHERE 'o''k'//
CREATE DEFINER = shop@localhost PROCEDURE dynamic() BEGIN
    PREPARE made FROM 'SELECT * FROM a'; EXECUTE made;
END//
"""
MYSQLI = "$db = new CacheAware\\Database\\Mysqli('localhost', 'shop', '', 'shop');"
PDO = "$db = new CacheAware\\Database\\Pdo('mysql:dbname=shop', 'shop', '', %s);"
PLAIN_PDO = PDO % "[]"
SHOW_TAGS = "echo json_encode(CacheAware\\Headers::all('CacheAware-Tags'));"

numbers = itertools.count()


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = with_library(make_shared_site(start=False, fpm_workers=WORKERS))
    site.database = database = Database(site.workspace, ["--performance-schema"])
    database.start()
    database.create_database("shop")
    tables = [f"CREATE TABLE {quoted(name)} (id INT PRIMARY KEY);" for name in [*TABLES, DECOY]]
    database.sql("".join(tables) + SCHEMA, "shop")
    with site.php.ini.open("a") as ini:
        for driver in ("mysqli", "pdo_mysql"):
            ini.write(f"{driver}.default_socket = {database.socket}\n")
    site.start()
    return site


def page(site, code):
    name = f"page{next(numbers)}.php"
    script(site, name, f"(new Page())->untilNotified(); {code}")
    return f"/{name}"


def tables_of(site, code, sql=""):
    """The tables in the page's tags, or None if it is not stored."""
    reply = site.get(page(site, f"$sql = $_GET['sql']; {code} {SHOW_TAGS}") + f"?sql={quote(sql)}")
    assert reply.status == 200
    tags = " ".join(json.loads(reply.text)).split()
    assert all(tag.startswith("db:") for tag in tags)
    return {unquote(tag[3:]) for tag in tags} if reply.cache_status.stored else None


def assert_tagged(site, target, table):
    old = fill(site, target)
    site.notify(f"@db:{table}:N")
    wait_until(lambda: site.get(target).content != old.content, f"db:{table} to reach {target}")


# Ways to run a query

@pytest.mark.parametrize("code", [
    MYSQLI + "$db->query($sql);",
    MYSQLI + "$db->query(result_mode: MYSQLI_USE_RESULT, query: $sql)->fetch_all();",
    MYSQLI + "$db->real_query($sql); mysqli_store_result($db);",
    MYSQLI + "$db->multi_query(\"DO 1; $sql\"); while ($db->next_result()) $db->store_result();",
    MYSQLI + "$db->query($sql, MYSQLI_ASYNC); $db->reap_async_query();",
    MYSQLI + "$db->execute_query(\"$sql WHERE id = ?\", [1]);",
    MYSQLI + "$db->prepare($sql)->execute();",
    MYSQLI + "mysqli_stmt_execute($db->prepare($sql));",
    MYSQLI + "$s = $db->stmt_init(); $s->prepare($sql); $s->execute();",
    MYSQLI + "(new CacheAware\\Database\\MysqliStatement($db, $sql))->execute();",
    MYSQLI + """$db->set_charset('utf8mb4'); $db->autocommit(false); $db->begin_transaction();
        $db->savepoint('s'); $db->query($sql); $db->release_savepoint('s'); $db->commit();
        $db->rollback(); $db->ping(); $db->close();""",
    "mysqli_report(MYSQLI_REPORT_ALL);" + MYSQLI + "$db->query(\"$sql WHERE id = 1\");",
    """$db = new CacheAware\\Database\\Mysqli(); $db->options(MYSQLI_INIT_COMMAND, 'DO 1');
        $db->real_connect('p:localhost', 'shop', '', 'shop', '3306'); $db->query($sql);""",
    """use function CacheAware\\Database\\{mysqli_connect, mysqli_query, mysqli_close};
        $db = mysqli_connect('localhost', 'shop', '', 'shop');
        mysqli_fetch_row(mysqli_query($db, $sql)); mysqli_close($db);""",
    PLAIN_PDO + "$db->query($sql, PDO::FETCH_COLUMN, 0)->fetch();",
    PLAIN_PDO + "$db->prepare(\"$sql WHERE id = :from\")->execute(['from' => 1]);",
    PLAIN_PDO + "$db->exec(\"SET @n = ($sql LIMIT 1)\");",
    PLAIN_PDO + "$s = $db->query(\"DO 1; $sql\"); while ($s->nextRowset());",
    PDO % "[PDO::ATTR_EMULATE_PREPARES => false]" + "$db->prepare($sql)->execute();",
    PDO % "[PDO::ATTR_PERSISTENT => true]" + "$db->prepare($sql)->execute();",
    "class Own extends PDOStatement {}" + PDO % "[PDO::ATTR_STATEMENT_CLASS => ['Own']]"
    + "$db->prepare($sql) instanceof Own or exit;",
], ids=itertools.count())
def test_every_way_to_run_a_query_tags_the_page(site, code):
    assert tables_of(site, code, "SELECT id FROM a") == {"a"}


@pytest.mark.parametrize("code", [
    "mysqli_query($db, $sql);",
    "mysqli_query($db, $sql); $db->query('DO 1');",
    "mysqli_query($db, $sql); mysqli_close($db);",
    "mysqli_prepare($db, $sql)->execute(); $db->close();",
    "(new mysqli_stmt($db, $sql))->execute(); unset($db);",
])
def test_query_that_goes_round_the_wrapper_keeps_the_page_out(site, code):
    assert tables_of(site, MYSQLI + code, "SELECT id FROM a") is None
    assert "went round the wrapper" in site.php.log().splitlines()[-1]


@pytest.mark.parametrize("code", [
    "new CacheAware\\Database\\Mysqli('localhost', 'nobody', '', 'shop');",
    "mysqli_report(0); new CacheAware\\Database\\Mysqli('localhost', 'nobody', '', 'shop');",
    "new CacheAware\\Database\\Pdo('mysql:dbname=none', 'shop');",
    "mysqli_report(0);" + MYSQLI + "$db->query($sql);",
    MYSQLI + "$s = $db->prepare($sql); $s->execute(); $s->get_result();",
    MYSQLI + "$s = $db->prepare($sql); mysqli_stmt_execute($s); $s->store_result();",
    MYSQLI + "$db->multi_query(\"DO 1; $sql\"); $db->next_result(); $db->store_result();",
    MYSQLI + "$db->query($sql, MYSQLI_USE_RESULT)->fetch_row();",
    PLAIN_PDO + "$db->prepare($sql)->execute();",
    PLAIN_PDO + "$db->query(\"DO 1; $sql\")->nextRowset();",
    PDO % "[PDO::ATTR_PERSISTENT => true]" + "$db->prepare($sql)->execute();",
], ids=itertools.count())
def test_page_built_on_a_failure_is_not_stored(site, code):
    handled = f"try {{ {code} }} catch (Exception $e) {{}} header('Cache-Control: max-age=60');"
    assert tables_of(site, handled, "SELECT (SELECT id FROM a)") is None


def test_application_sees_what_the_plain_classes_would_show(site):
    code = """
        set_error_handler(function ($level, $text) { $GLOBALS['seen'][] = $text; });
        mysqli_report(MYSQLI_REPORT_OFF);
        $db = new ($_GET['in'] . 'Mysqli')('localhost', 'shop', '', 'shop');
        $db->query("INSERT INTO log (note) VALUES ('x'), ('y')");
        $seen = [$db->insert_id > 0, $db->affected_rows];
        $db->query('SELECT SQL_CALC_FOUND_ROWS * FROM other.near UNION SELECT id FROM a LIMIT 1');
        $seen[] = $db->query('SELECT FOUND_ROWS()')->fetch_row();
        $seen[] = [$db->prepare('SELECT nothing FROM a'), $db->errno, $db->error];
        mysqli_report(MYSQLI_REPORT_ERROR);
        $seen[] = [$db->prepare('SELEC'), $db->query('SELECT * FROM none'), $db->errno];
        $pdo = new ($_GET['in'] . 'Pdo')('mysql:dbname=shop', 'shop');
        $seen[] = $pdo->query('SELECT id FROM a', PDO::FETCH_OBJ)->fetchAll();
        try { $pdo->exec('SELEC'); } catch (PDOException $error) { $seen[] = $error->errorInfo; }
        $gone = [WeakReference::create($pdo), WeakReference::create($db)];
        unset($pdo, $db, $error);
        echo json_encode([$seen, $gone[0]->get(), $gone[1]->get()]);"""
    target = page(site, code)
    plain, wrapped = (site.get(f"{target}?in={quote(prefix)}").text
                      for prefix in ("", "CacheAware\\Database\\"))
    assert json.loads(plain)[0][:3] == [True, 2, ["3"]] and wrapped == plain


def test_request_that_no_cache_stores_asks_the_server_nothing_more(site):
    count = "echo $db->get_connection_stats()['com_query'];"
    target = page(site, MYSQLI + "$db->query('DO 1'); "
                  "$db->query('SELECT * FROM a'); $db->query('SELECT * FROM b');" + count)
    assert (site.request("POST", target, body=b"").text, site.get(target).text) == ("3", "4")


# What a query reads

@pytest.mark.parametrize("sql, tables", [
    ("SELECT 1 FROM DUAL", ""),
    ("SELECT * FROM outer_view", "outer_view inner_view a b"),
    ("SELECT * FROM other.near", "near far"),
    ("USE other; SELECT * FROM near", "near far"),
    ("SELECT TOTAL ()", "b"),
    ("CALL shop.report(0)", None if MYSQL else "a b"),
    ("CALL quotes()", "a b select" if MYSQL else "a b"),
    ("WITH RECURSIVE r AS (SELECT id FROM a UNION SELECT id FROM r) SELECT * FROM r", "a"),
    ("SELECT * FROM (WITH b AS (SELECT 1) SELECT * FROM b) x, b", "b"),
    pytest.param("SELECT * FROM { OJ a LEFT JOIN b ON 1 }, .Mixed", "a b mixed",
                 marks=mariadb_only),
    ("SELECT * FROM a JOIN b USING (id), Mixed WINDOW w AS (), v AS () FOR UPDATE", "a b mixed"),
    ("SELECT * FROM JSON_TABLE('[1]', '$[*]' COLUMNS (n INT PATH '$')) j, a", "a"),
    ("SELECT * FROM /*!999999 b */ a", "a b"),
    ("SELECT a.id FROM a, shop.select WHERE shop.select.id", "a select"),
    pytest.param("SET STATEMENT max_statement_time = 9 FOR SELECT * FROM a", "a",
                 marks=mariadb_only),
    ("CREATE TEMPORARY TABLE t AS SELECT * FROM a; SELECT * FROM t", "a t"),
    ("INSERT INTO log (note) SELECT id FROM a ON DUPLICATE KEY UPDATE note = 1, id = 2", "a"),
    ("UPDATE log l SET note = (SELECT MAX(id) FROM b); DELETE FROM log WHERE 0", "b"),
    ("UPDATE log JOIN a USING (id) SET note = 1", "log a"),
    ("DELETE FROM log USING (log JOIN b USING (id))", "log b"),
    pytest.param("DELETE FROM log RETURNING id", "log", marks=mariadb_only),
    ("SHOW FULL COLUMNS FROM a; DESCRIBE b; SHOW WARNINGS", "a b"),
    ("HANDLER a OPEN; HANDLER a READ FIRST", "a"),
    ("SELECT * FROM closed.hidden", None),
    ("SELECT * FROM over_hidden", None),
    ("SELECT foreign_total()", None),
    ("CALL dynamic()", None),
    ("PREPARE s FROM 'SELECT * FROM a'; EXECUTE s", None),
    ("SELECT * FROM merged", None),
    ("SELECT COUNT(*) FROM information_schema.PROCESSLIST", None),
    ("SHOW TABLES", None),
    ("CHECKSUM TABLE a", None),
])
def test_page_has_the_tables_behind_its_query_or_is_not_stored(site, sql, tables):
    code = PLAIN_PDO + "$s = $db->query($sql); while ($s->nextRowset());"
    assert tables_of(site, code, sql) == (None if tables is None else set(tables.split()))


@pytest.mark.parametrize("connection", [MYSQLI, PLAIN_PDO], ids=["mysqli", "PDO"])
def test_quotes_are_read_as_the_connection_reads_them(site, connection):
    code = "$db->query(\"SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'\"); $db->query($sql);"
    sql = "SELECT '\\' FROM \"a\", b WHERE '\\'"
    assert tables_of(site, connection + code, sql) == {"a", "b"}


@pytest.mark.parametrize("switch", [
    "$db->select_db('other')", "mysqli_select_db($db, 'other')", "$db->query('USE other')",
])
def test_views_are_found_after_a_change_of_database(site, switch):
    code = f"{MYSQLI} $db->query('SELECT * FROM a'); {switch}; $db->query($sql);"
    assert tables_of(site, code, "SELECT * FROM near") == {"a", "near", "far"}


@mariadb_only
def test_reader_names_the_tables_that_the_server_opens(site):
    """The server holds a metadata lock on each table that it opened, until the transaction ends."""
    samples = Samples(SEED, "shop")
    statements = [samples.statement() for _ in range(SAMPLES)]
    site.database.sql("UPDATE performance_schema.setup_instruments SET ENABLED = 'YES'"
                      " WHERE NAME = 'wait/lock/metadata/sql/mdl'")
    results = json.loads(command_line(site, """
        $db = new mysqli('localhost', 'root', '', 'shop');
        $db->set_charset('utf8mb4');
        echo json_encode(array_map(function ($sql) use ($db) {
            $db->begin_transaction();
            $db->query("EXPLAIN $sql");
            $locks = $db->query("SELECT OBJECT_NAME FROM performance_schema.metadata_locks
                WHERE OBJECT_SCHEMA = 'shop' AND OWNER_THREAD_ID = (SELECT THREAD_ID
                FROM performance_schema.threads WHERE PROCESSLIST_ID = CONNECTION_ID())");
            $db->rollback();
            $query = CacheAware\\Sql\\Query::of($sql);
            return [array_column($locks->fetch_all(), 0), array_column($query->reads, 'name'),
                $query->obstacle];
        }, $given));""", statements))
    for sql, (opened, found, obstacle) in zip(statements, results, strict=True):
        assert opened and (set(found), obstacle) == (set(opened), None), f"seed {SEED}: {sql}"


def random_condition(random, depth=3):
    if not depth or random.random() < 0.3:
        value = random.choice(["1", "'2'", '"3"', "1 + 1", "`or`", "-1", "'1 OR 2'"])
        return random.choice([
            f"id = {value}", f"`id`={value}", f"id IN (3, {value})", f"id <> {value}",
            f"`or` = {value}", f"`limit` BETWEEN 0 AND {value}", "id = 1 IS FALSE", "id = 2 = 0",
        ])
    shape = random.choice([
        *["{} AND {}", "{} OR {}", "({})"] * 4, "NOT {}", "!({})", "{} || {}", "{} && {}",
        "{} XOR {}", "IF({}, {}, 1)", "{} /* AND id = 1 */", "CASE WHEN {} THEN 0 ELSE 1 END",
    ])
    return shape.format(random_condition(random, depth - 1), random_condition(random, depth - 1))


def test_condition_allows_every_value_that_the_server_finds(site):
    random = Random(SEED)
    site.database.sql("CREATE TABLE grid AS SELECT x.id, y.id AS `or`, z.id AS `limit`"
                      " FROM a x, a y, a z", "shop")
    statements = [f"SELECT id FROM grid WHERE {random_condition(random)}" for _ in range(SAMPLES)]
    results = json.loads(command_line(site, """
        $db = new mysqli('localhost', 'root', '', 'shop');
        echo json_encode(array_map(function ($sql) use ($db) {
            $phrase = CacheAware\\Sql\\Phrase::of(CacheAware\\Sql\\Query::of($sql));
            return [CacheAware\\Sql\\Condition::of($phrase)?->valuesOf('id'),
                array_column($db->query($sql)->fetch_all(), 0)];
        }, $given));""", statements))
    narrowed = [(sql, *result) for sql, result in zip(statements, results) if result[0]]
    assert len(narrowed) > SAMPLES / 20
    for sql, allowed, found in narrowed:
        # The server reads a string as the number that it begins with. Such a value makes no tag.
        assert set(found) <= {value.split()[0] for value in allowed}, f"seed {SEED}: {sql}"


@pytest.mark.parametrize("sql", [
    "SELECT 'open FROM a", "SELECT /* FROM a", "SELECT " + "(" * 50000, "DO " + "1," * 60000,
], ids=["quote", "comment", "deep", "long"])
def test_statement_that_cannot_be_read_to_its_end_says_so(site, sql):
    assert "too long" in evaluate(site, "CacheAware\\Sql\\Query::of($given)->obstacle", sql)


# Output

@pytest.mark.parametrize("before, after", [
    ("", ""),
    ("echo str_repeat(' ', 100000);", ""),
    ("", "header('CacheAware-Tags: own');"),
    ("ob_start();", "ob_end_clean();"),
], ids=["early", "after output", "header replaced", "in a buffer"])
def test_tag_reaches_the_cache(site, before, after):
    code = f"{MYSQLI} {before} $db->query('SELECT * FROM Mixed'); {after} {UNIQUE}"
    assert_tagged(site, page(site, code), "mixed")


def test_connection_made_inside_a_buffer_leaves_that_buffer_alone(site):
    code = f"ob_start(); echo 'a'; {PLAIN_PDO} $db->query('SELECT * FROM a'); echo 'b';"
    assert site.get(page(site, code + "echo strtoupper(ob_get_clean());")).text == "AB"


@pytest.mark.parametrize("code", [
    "echo 'begun';" + MYSQLI + "$db->query('SELECT * FROM a');",
    MYSQLI + "echo 'begun'; ob_flush(); flush(); $db->query('SELECT * FROM a');",
    MYSQLI + "echo 'begun'; ob_end_flush(); mysqli_query($db, 'SELECT * FROM a');",
], ids=["connected late", "flushed", "procedural"])
def test_page_whose_headers_left_too_soon_is_whole_but_not_kept(site, code):
    target = page(site, code + UNIQUE)
    first = site.get(target)
    assert first.text.startswith("begun") and first.text.endswith("</html>")
    wait_until(lambda: site.get(target).content != first.content, "the page to be dropped")
