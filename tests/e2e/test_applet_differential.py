"""Every answer of an applet is the database's. CACHEAWARE_QUERIES sets how many are compared."""

import json
import os
import random
from collections import Counter
from itertools import islice

import pytest

from applet_draws import DECLARATION, FIELDS, PLACEHOLDERS, SCHEMA, Draws
from applet_support import configure_applets, outcome, start_database, target, write_row_script

QUERIES = int(os.environ.get("CACHEAWARE_QUERIES", 2000))
SEED = int(os.environ.get("CACHEAWARE_SEED", 1))
BATCH = 1000  # queries between changes of the table
ROWS = 200
MAX_ROWS = 150
INTEGERS = ("id", "stock", "serial")


@pytest.fixture(scope="module")
def shop(make_shared_site):
    site = make_shared_site("CacheAware On\nMaxKeepAliveRequests 0", start=False)
    database, login = start_database(site, SCHEMA)
    common = f"{DECLARATION}\nmax_rows {MAX_ROWS}\nmemory 3M\nreplacement benefit"
    configure_applets(site, login, {
        "view": f"applet 1\nview items\n{common}",
        "url": f"applet 1\nrows /rows.php json\n{common}",
    })
    write_row_script(site, database, "items", PLACEHOLDERS)
    site.start()
    return site, database


def fill_table(site, database, draws):
    """New rows, and each one's values as the database prints them."""
    rows = ", ".join(draws.row(key) for key in range(ROWS))
    database.sql(f"SET sql_mode = ''; TRUNCATE items; INSERT INTO items VALUES {rows}", "shop")
    site.cachectl.json("purge", "--tag", "db:items")
    columns = ", ".join(f"HEX(CONCAT({name}))" for name in FIELDS)

    def value(name, digits):
        text = None if digits == "NULL" else bytes.fromhex(digits).decode()
        return int(text) if text and name in INTEGERS else text

    return [
        {name: value(name, digits) for name, digits in zip(FIELDS, row, strict=True)}
        for row in database.sql(f"SELECT {columns} FROM items ORDER BY id", "shop")
    ]


def ask_database(database, table, searches, hint=""):
    lines = database.sql("".join(f"{each.sql(hint)}; SELECT ';';" for each in searches), "shop")
    results = " ".join(line[0] for line in lines).split(";")[:-1]
    for search, result in zip(searches, results, strict=True):
        keys = result.split()
        first, end = (search.page - 1) * search.size, search.page * search.size
        yield {
            "page": search.page,
            "total": len(keys) if len(keys) <= MAX_ROWS else None,
            "more": len(keys) > end,
            "rows": [{name: table[int(key)][name] for name in search.shown}
                     for key in keys[first:end]],
        }


def ask_by_both_plans(database, table, search):
    """For a LIKE in a padded bin collation, MariaDB's index misses rows that a scan finds."""
    return [next(ask_database(database, table, [search], f"{hint} INDEX (code)"))
            for hint in ("FORCE", "IGNORE")]


def compare(shop, table, name, searches, outcomes):
    site, database = shop
    answers = list(ask_database(database, table, searches))
    with site.client().connect() as connection:
        for search, wanted in zip(searches, answers):
            reply = connection.request("GET", target(name, **search.parameters()))
            context = f"seed {SEED}: {search.sql()}: {reply!r}"
            if reply.status == 400:
                assert "too complicated" in reply.text, context
                outcomes["refused"] += 1
                continue
            assert outcome(reply) in ("passive", "active", "miss"), context
            answer = json.loads(reply.text)
            if answer != wanted and outcome(reply) != "active":
                assert answer in ask_by_both_plans(database, table, search), context
                outcomes["by another plan"] += 1
            else:
                assert answer == wanted, context
            outcomes[outcome(reply)] += 1
            outcomes["active with rows"] += outcome(reply) == "active" and bool(wanted["rows"])


@pytest.mark.parametrize("name, count", [("view", QUERIES), ("url", QUERIES // 5)])
def test_applet_answers_are_the_databases(shop, name, count):
    site, database = shop
    draws = Draws(random.Random(f"{SEED} {name}"))
    stream, outcomes = draws.searches(), Counter()
    for done in range(0, count, BATCH):
        table = fill_table(site, database, draws)
        searches = list(islice(stream, min(BATCH, count - done)))
        compare(shop, table, name, searches, outcomes)
    print(f"\n{name}: {count} queries, no difference: {dict(outcomes)}")
    assert outcomes["active"] >= count / 3
    assert outcomes["active with rows"] >= count / 6
    assert outcomes["passive"] and outcomes["miss"] and outcomes["refused"] <= count / 200
