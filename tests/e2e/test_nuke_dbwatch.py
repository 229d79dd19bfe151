"""PHP-Nuke with the shipped settings, and edits by plain SQL."""

import json
import re

import pytest

from dbwatch_support import wait_for_mode, wait_until_settled
from nuke_support import UNCACHED, Portal, article, essence, module_part, unique
from stack import nuke
from stack.packages import CHECKOUT
from stack.server import run

STORY, OTHER = article(5), article(17)
RESULTS = "/modules.php?name=Surveys&op=results&pollID=1"
PAGES = [nuke.HOME, nuke.ARCHIVE, RESULTS, STORY, OTHER]


@pytest.fixture(scope="module")
def portal(make_shared_site):
    portal = Portal.launch(make_shared_site, nuke.sources()[0], binlog=True)
    portal.sql("UPDATE nuke_stories SET counter = NULL")  # so that views change no page
    wait_for_mode(portal.site, "binlog")
    return portal


def settle(portal):
    wait_until_settled(portal.site, portal.database)


def warm(portal):
    for target in PAGES:
        portal.cached(target)
    settle(portal)


@pytest.mark.parametrize("sql, target", [
    ("UPDATE nuke_stories SET title = '{}' WHERE sid = 5", STORY),
    ("UPDATE nuke_stories SET title = '{}' WHERE sid = 6", nuke.ARCHIVE),
    ("UPDATE nuke_stories SET hometext = '{}'", nuke.HOME),
    ("INSERT INTO nuke_stories (title, time, topic) VALUES ('{}', NOW(), 1)", nuke.HOME),
    ("INSERT INTO nuke_comments (pid, sid, date, comment) VALUES (0, 5, NOW(), '{}')", STORY),
    ("UPDATE nuke_poll_data SET optionText = '{}' WHERE voteID = 1", RESULTS),
    ("UPDATE nuke_blocks SET title = '{}' WHERE bposition = 'l'", OTHER),
    ("UPDATE nuke_config SET foot1 = '{}'", OTHER),
])
def test_edit_by_plain_sql_reaches_the_cached_pages(portal, sql, target):
    warm(portal)
    portal.sql(sql.format(text := unique("Typed at the prompt")))
    settle(portal)
    assert text in portal.get(target).text
    for page in PAGES:
        assert essence(portal.get(page)) == essence(portal.get(page, UNCACHED))


def test_edit_of_one_story_spares_the_others(portal):
    warm(portal)
    before = [portal.regenerations(module_part(target)) for target in (STORY, OTHER)]
    portal.sql(f"UPDATE nuke_stories SET bodytext = '{unique('Text')}' WHERE sid = 5")
    settle(portal)
    assert portal.regenerations(module_part(STORY)) > before[0]
    assert portal.regenerations(module_part(OTHER)) == before[1]


def test_views_are_counted_and_rebuild_nothing(portal):
    warm(portal)
    before = portal.regenerations(module_part(STORY))
    portal.sql("UPDATE nuke_stories SET counter = 0 WHERE sid = 5")
    portal.load_beacons(portal.get(STORY))
    portal.get(STORY, UNCACHED)
    views = portal.number("SELECT counter FROM nuke_stories WHERE sid = 5")
    portal.sql("UPDATE nuke_stories SET counter = NULL")
    settle(portal)
    assert (views, portal.regenerations(module_part(STORY))) == (2, before)


def settings_lines(text):
    return [line.strip() for line in re.findall(r"(?m)^ *(?:CacheAware|watch).*", text)]


def test_shipped_settings_say_what_the_adapter_says():
    program = """require "$argv[1]/src/Schema.php"; require "$argv[1]/installer/Installer.php";
        echo json_encode((new ReflectionClass('CacheAware\\Nuke\\Schema'))->getConstants()
            + ['DIRECTIVES' => CacheAware\\Nuke\\Installer::DIRECTIVES]);"""
    schema = json.loads(run(["php", "-n", "-r", program, CHECKOUT / "php-nuke-adapter"]))
    apache, tables = (
        settings_lines((nuke.SETTINGS / name).read_text())
        for name in ("apache.conf", "tables.conf")
    )
    assert apache == settings_lines(schema["DIRECTIVES"])

    schema["VISIT_COLUMNS"]["users"].remove("lastsitevisit")  # RavenNuke's alone
    rules = [line.removeprefix("watch nuke_").replace("*", "").split() for line in tables]
    watched = {table: set(options) for table, *options in rules}
    followed = [*schema["KEYS"], *schema["VIEW_COUNTERS"], *schema["ACCESS_TABLES"]]
    assert watched.keys() >= set(followed) and watched.keys().isdisjoint(schema["VISIT_TABLES"])
    assert watched == {table: watch_options(schema, table) for table in watched}


def watch_options(schema, table):
    counter = schema["VIEW_COUNTERS"].get(table, [])[:1]
    lists = {
        "key": schema["KEYS"].get(table, [])[:1],
        "notable": schema["NOTABLE"].get(table),
        "ignore": counter + schema["VISIT_COLUMNS"].get(table, []),
    }
    options = {f"{kind}={','.join(columns)}" for kind, columns in lists.items() if columns}
    return options | ({"hard"} if table in schema["ACCESS_TABLES"] else set())
