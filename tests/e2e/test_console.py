"""The web console over HTTP: who gets in, and what its calls answer."""

import json
import os
import signal
import sqlite3
from contextlib import closing

import pytest

from console_support import OWN_HEADER, CallableConsole, start_console
from pages import FRONT_CONTROLLER, UNIQUE, fill
from support import wait_until

SECTIONS = """
<Location /bare>
    SetHandler cacheaware-console
</Location>
<Location /granted>
    SetHandler cacheaware-console
    {login}
    Require all granted
</Location>
<Location /either>
    SetHandler cacheaware-console
    {login}
    Require ip 127.0.0.1
    Require valid-user
</Location>
<Directory ${{DOCROOT}}/folder>
    SetHandler cacheaware-console
    {login}
    Require valid-user
</Directory>
ExpiresActive On
ExpiresDefault "access plus 1 year"
CacheAwareDefault T600
"""


@pytest.fixture(scope="module")
def console(make_shared_site):
    site = make_shared_site(start=False, fpm_workers=4, daemon_config="concurrency 1")
    console = CallableConsole(site)
    site.apache.config += console.config + SECTIONS.format(login=console.login_rules)
    own_login = f"{console.login_rules}Require valid-user\n"
    site.write("own/.htaccess", f"SetHandler cacheaware-console\n{own_login}")
    site.write("bare/.htaccess", own_login)
    site.write("folder/file.txt", "")
    site.write("via/.htaccess", "RewriteEngine On\nRewriteRule (.*) /cacheaware/$1")
    site.write(".htaccess", FRONT_CONTROLLER)
    site.script("index.php", UNIQUE, refresh="N")
    site.start()
    return console


@pytest.mark.parametrize("folder, advice", [
    ("bare", "Require valid-user"), ("granted", "Require valid-user"),
    ("either", "Require valid-user"), ("own", "<Location>"), ("folder", "<Location>"),
    ("via", "<Location>"),
])
def test_console_is_closed_until_a_location_asks_for_a_login(console, folder, advice):
    site, headers = console.site, console.login | OWN_HEADER
    site.write(f"{folder}/status.json", "")  # or the front controller would take the URL
    site.write(f"{folder}/purge.json", "")
    site.wait_for_hit("/kept")
    for reply in (site.get(f"/{folder}/status.json", headers),
                  site.request("POST", f"/{folder}/purge.json", headers, b"id=/kept")):
        assert reply.status == 403 and advice in reply.text
    assert site.get("/kept").hit


def test_console_wants_the_right_password_even_after_an_admin_was_there(console):
    assert console.get().status == console.get("console.js").status == 200
    for leaf in ("", "console.js", "status.json"):
        for login in ({}, {"Authorization": "Basic YWRtaW46"}):
            assert console.site.get(console.path + leaf, login | OWN_HEADER).status == 401


def test_console_cannot_be_included_in_a_page(console):
    site = console.site
    site.script("shell.php", "echo 'a<esi:include src=\"/cacheaware/\" onerror=\"continue\"/>b';",
                headers=['Surrogate-Control: content="ESI/1.0"'])
    assert site.get("/shell.php", console.login).text == "ab"


def test_console_is_never_cached_framed_or_counted(console):
    before = console.ask("status")["figures"]["counters"]
    for reply in (console.get(), console.get("api.js"), console.get("status.json", OWN_HEADER)):
        assert reply.status == 200
        assert reply.headers["Cache-Control"] == "private, no-store"
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
    console.post("purge", id="/nothing")
    after = console.ask("status")["figures"]["counters"]
    assert after["invalidations"] == before["invalidations"] + 1
    assert all(after[name] == before[name] for name in ("hits", "misses", "bypasses"))


def test_console_adds_the_slash_to_its_url(console):
    reply = console.site.get("/cacheaware", console.login)
    assert (reply.status, reply.headers["Location"]) == (302, "./cacheaware/")


@pytest.mark.parametrize("headers", [
    {},
    {"Sec-Fetch-Site": "same-origin"},
    OWN_HEADER | {"Sec-Fetch-Site": "cross-site"},
    OWN_HEADER | {"Sec-Fetch-Site": "same-site"},
    OWN_HEADER | {"Origin": "http://127.0.0.1:1"},
    OWN_HEADER | {"Origin": "null"},
])
def test_console_refuses_calls_that_are_not_its_own(console, headers):
    console.site.wait_for_hit("/kept")
    assert console.post("purge", headers, id="/kept").status == 403
    assert console.get("status.json", headers).status == 403
    assert console.get("purge.json?id=/kept", OWN_HEADER).status == 405
    assert console.site.get("/kept").hit


@pytest.mark.parametrize("body, cause", [
    (b"", "empty"), (b"id=%40", "no tag"), (b"id=/../x", "climbs"), (b"id=%zz", "escape"),
    (b"id=/a%00", "escape"), (b"id=/a\0", "text"), (b"id=/" + b"a" * 40000, "32 KiB"),
    (b"id=ftp://%22%5C%ff", "http"),
], ids=range(8))
def test_console_names_what_is_wrong_with_a_form(console, body, cause):
    headers = console.login | OWN_HEADER
    reply = console.site.request("POST", console.path + "purge.json", headers, body)
    assert reply.status == 400 and cause in json.loads(reply.text)["error"]


def test_console_finds_pages_by_url_and_tag_with_the_most_read_first(console):
    site = console.site
    site.script("find.php", "header('CacheAware-Tags: ' . $_GET['t']);" + UNIQUE, refresh="N")
    rare, often = "/find.php?t=story-1&q=caf%C3%A9+100%25", "/find.php?t=story-12"
    fill(site, rare), fill(site, often), site.get(often)
    wait_until(lambda: console.found("FIND.php") == [often, rare], "both, in order")
    assert console.found("@story-1") == console.found("café 100%") == [rare]
    assert console.found("find.php!t=story-12.html") == console.found(site.url(often)) == [often]
    assert console.found("find_php") == console.found("' OR 1 --") == []


def test_console_search_crosses_a_large_catalog_in_stretches(make_site):
    console = start_console(make_site)
    site = console.site
    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php?first")
    wait_until(lambda: console.found("first"), "the first page")

    def add_rows():
        """While the daemon is frozen, which it may be with the catalog locked."""
        site.daemon.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, site.daemon.pid, os.WSTOPPED)
        rows = ((f"gone-{n}", f"/other?{n}") for n in range(12000))
        try:
            with closing(sqlite3.connect(site.root / "catalog.db", timeout=0)) as catalog, catalog:
                return catalog.executemany("INSERT INTO pages (id, url) VALUES (?, ?)", rows)
        except sqlite3.OperationalError:
            return None
        finally:
            site.daemon.send_signal(signal.SIGCONT)

    def search(text):
        answers = [console.ask("pages", text=text)]
        while answers[-1]["next"]:
            answers.append(console.ask("pages", **{"text": text, "from": answers[-1]["next"]}))
        return [answer["matches"] for answer in answers]

    wait_until(add_rows, "the catalog to be free")
    fill(site, "/page.php?last")
    wait_until(lambda: sum(search("page.php")) == 2, "both pages")
    first, *between, last = search("page.php")
    assert first == last == 1 and between
    assert sum(search("other")) == 12000


def test_console_shows_the_running_the_waiting_and_the_next(console):
    site = console.site
    site.script("slow.php", UNIQUE + "wait_at_gate('slow');", refresh="T5", tags="slow")
    site.script("timed.php", UNIQUE, refresh="T8")
    site.open_gate("slow")
    for number in range(3):
        fill(site, f"/slow.php?{number}")
    wait_until(lambda: len(console.found("@slow")) == 3, "the pages")
    site.close_gate("slow")
    assert console.post("refresh", id="@slow").status == 200
    site.wait_for_gate("slow")
    fill(site, "/timed.php")

    def lines():
        queue = console.ask("queue")
        return queue if queue["waiting"]["count"] >= 2 and queue["scheduled"]["pages"] else None

    queue = wait_until(lines, "two pages to wait")
    assert console.ask("status")["figures"]["waiting_pages"] >= 2
    site.open_gate("slow")
    assert queue["running"]["count"] == 1
    urls = {page["url"] for line in ("running", "waiting") for page in queue[line]["pages"]}
    assert urls >= {site.url(f"/slow.php?{number}") for number in range(3)}
    assert "console: admin asks to refresh: id=%40slow" in site.apache.log()


def test_console_keeps_its_history_and_purges_while_the_daemon_is_down(make_site):
    console = start_console(make_site)
    site = console.site

    def recorded(span):
        periods = console.ask("history", span=span)["periods"]
        return [sum(period[name] for period in periods) for name in ("hits", "misses", "bypasses")]

    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php"), site.get("/page.php"), site.get("/page.php", {"Cookie": "a=1"})
    site.daemon.stop()
    assert all(recorded(span) == [2, 1, 1] for span in ("10m", "1h", "24h", "7d", "30d"))
    assert console.get("history.json?span=2y", OWN_HEADER).status == 400
    assert console.ask("status")["figures"]["pages"] is None
    search = console.get("pages.json", OWN_HEADER)
    assert search.status == 503 and "cachemgrd is down" in search.text
    assert console.post("purge", id="/page.php").status == 200
    fill(site, "/page.php")
    site.daemon.start()
    site.get("/page.php")
    wait_until(lambda: recorded("1h") == [3, 1, 1], "the history to go on")
