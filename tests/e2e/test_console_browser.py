"""The web console in Chromium."""

from urllib.parse import quote

import pytest

from applet_support import configure_applets
from console_support import CallableConsole
from pages import UNIQUE, fill
from replicate_support import fleet, make_fleet
from stack.browser import Browser
from support import wait_until

__all__ = ["fleet", "make_fleet"]

MARKUP = "<img/src=x/onerror=self.ran=1>"
BACKSPACE, ENTER, LEFT, RIGHT, TAB = "\ue003", "\ue007", "\ue012", "\ue014", "\ue004"
VIEWS = {
    "overview": "Why requests got no hit", "pages": "/page.php", "queue": "Waiting for a turn",
    "applets": "Query applets", "policy": "WebCaL", "warehouse": "Kiosks",
}
APPLET = "applet 1\nrows /rows.php json\nfield id integer key\nmemory 3M\nformat json"
# Another origin's scripts may send any header, and the login, to any URL of this server.
LAX_CORS = """
CacheAware On
Header always set Access-Control-Allow-Origin "expr=%{req:Origin}"
Header always set Access-Control-Allow-Credentials true
Header always set Access-Control-Allow-Headers CacheAware-Console
RewriteEngine On
RewriteCond %{REQUEST_METHOD} OPTIONS
RewriteRule ^ - [R=204]
"""


@pytest.fixture(scope="module")
def console(make_shared_site):
    site = make_shared_site(LAX_CORS, start=False, fpm_workers=4)
    console = CallableConsole(site)
    site.apache.config += console.config
    policy = site.workspace.write("site.wcl", "StoreIf LearnedPlacement;")
    configure_applets(site, f"policy auto\nwebcal {policy}\n", {"books": APPLET})
    site.script("rows.php", """echo '[{"id": 1}]';""")
    site.start()
    site.script("page.php", "header('CacheAware-Tags: ' . $_GET['tag']);" + UNIQUE, refresh="N")
    fill(site, f"/page.php?tag={MARKUP}&{'long' * 40}")
    site.get("/page.php", {"Cookie": "cart=1"})
    return console


@pytest.fixture(scope="module")
def chromium(console):
    browser = Browser(console.site.workspace)
    browser.start()
    yield browser
    browser.stop()


@pytest.fixture
def browser(chromium):
    chromium.forget()
    chromium.resize(1280, 800)
    return chromium


def visit(browser, console, view):
    browser.visit(f"{console.url}#{view}")
    return browser.wait_for_text(VIEWS[view])


def stored(console, tag):
    target = f"/page.php?tag={quote(tag)}"
    text = fill(console.site, target).text
    wait_until(lambda: console.found(f"@{tag}"), "the page to be in the catalog")
    return target, text


def test_console_views_load_nothing_from_outside_and_fit_a_phone(console, browser):
    browser.resize(360, 700)
    for view in VIEWS:
        visit(browser, console, view)
        assert browser.evaluate("return document.documentElement.scrollWidth") <= 360, view
    loaded = browser.evaluate("return performance.getEntriesByType('resource').map((e) => e.name)")
    own = console.site.client().authority + console.path
    assert loaded and all(own in url for url in loaded)
    assert browser.errors() == []


def test_console_charts_traffic_and_reads_it_out_by_keyboard(console, browser):
    visit(browser, console, "overview")
    assert "cart × 1" in browser.wait_for_text("% in this span").text
    outlines = "return [...document.querySelectorAll('.line, .bars')].map((e) => e.getBBox().width)"
    assert [width > 0 for width in browser.evaluate(outlines)] == [True, True]
    browser.type(".plot", LEFT * 110)
    assert browser.evaluate("return document.activeElement.ariaValueText").endswith("no requests")
    browser.type("[name=span]:checked", RIGHT)
    browser.wait_for_text("bars of 30 s")


def test_console_shows_urls_and_tags_as_text(console, browser):
    visit(browser, console, "pages")
    text = browser.wait_for_text(f"@{MARKUP}").text
    assert f"/page.php?tag={MARKUP}" in text
    browser.type("[name=id]", f"@{MARKUP}x{ENTER}")
    browser.wait_for_text(f"Marked for regeneration: tag {MARKUP}x")
    assert browser.evaluate("return [self.ran, document.querySelector('main img')]") == [None, None]


def test_console_searches_refreshes_and_purges_by_keyboard(console, browser):
    site = console.site
    target, old = stored(console, "keys")
    visit(browser, console, "pages")
    browser.type("[name=text]", f"@keys{ENTER}")
    browser.wait_for_text("1 page\n")
    browser.type("[name=text]", f"{TAB}{TAB}{ENTER}")
    browser.wait_for_text("Marked for regeneration")

    def new_text():
        reply = site.get(target)
        assert reply.hit
        return reply.text != old and reply.text

    refreshed = wait_until(new_text, "the new copy")
    browser.wait_for_text("fresh\t")
    assert browser.evaluate("return document.activeElement.innerText") == "Refresh"
    browser.type(".results button + button", ENTER)
    browser.wait_for_text("Purged: URL")
    assert site.get(target).text != refreshed


def test_console_asks_before_it_purges_a_prefix(console, browser):
    target, text = stored(console, "wide")
    visit(browser, console, "pages")
    browser.type("[name=id]", f"{target}*")
    browser.click("[value=purge]")
    browser.click("dialog button")
    assert console.site.get(target).text == text
    browser.click("[value=purge]")
    browser.click("dialog .primary")
    browser.wait_for_text("Purged: ")
    assert console.site.get(target).text != text


def test_console_shows_applets_and_both_policies(console, browser):
    for _ in range(3):
        console.site.get("/books.php")
    assert "books\t/rows.php" in visit(browser, console, "applets").text
    cells = browser.evaluate("""
        const cells = [...document.querySelectorAll("td")];
        return Object.fromEntries(cells.map((cell) => [cell.dataset.title, cell.innerText]));
    """)
    assert (cells["Budget"], cells["Passive hits"], cells["Misses"]) == ("3 MiB", "2", "1")
    text = visit(browser, console, "policy").text
    assert "Policy\nauto" in text and "Candidates" in text and "max_age\t10 h" in text
    assert "site.wcl" in text and "Refused pages\n0" in text


def test_console_registers_a_url_and_removes_it(console, browser):
    site = console.site
    site.script("wares.php", UNIQUE, headers=["Cache-Control: max-age=600"])
    url = site.url("/wares.php")
    visit(browser, console, "warehouse")
    browser.type("[name=url]", f"{url}{TAB}Harbour{TAB}no/good{ENTER}")
    browser.wait_for_text("Not done: ")
    browser.type("[name=channels]", BACKSPACE * len("no/good") + f"news, tides{ENTER}")
    assert "tides\t1" in browser.wait_for_text("Harbour\t1").text
    wait_until(lambda: console.found("wares.php"), "the warehouse to fetch it")
    assert url in site.cachectl("registered")
    browser.wait_for_text("\t1\t1\t")  # objects and pages; the row stands still from here on
    browser.click("td button")
    browser.click("dialog .primary")
    browser.wait_for_text("No URL is registered")
    assert url not in site.cachectl("registered")


def test_console_shows_the_kiosks_of_a_warehouse_and_opens_on_a_kiosk(fleet, browser):
    warehouse = fleet.add_warehouse()
    warehouse.register("/news/", "news")
    kiosk = fleet.add_kiosk("subscribe news\nreport_interval 1\n")
    for node, text in ((warehouse, "kiosk-1\tcurrent"), (kiosk, "Role\nkiosk")):
        console = CallableConsole(node.site)
        node.site.apache.config += console.config
        node.site.apache.graceful()
        visit(browser, console, "warehouse")
        browser.wait_for_text(text)


def test_console_is_no_use_to_another_site_in_a_logged_in_browser(console, browser):
    """The other site is another port, to whose requests Chromium does add the login."""
    other_port = console.site.workspace.reserve_port()
    console.site.apache.config += f"\nListen 127.0.0.1:{other_port}\n"
    console.site.apache.graceful()
    target, text = stored(console, "cross")
    visit(browser, console, "overview")
    browser.visit(f"http://127.0.0.1:{other_port}/page.php?tag=other")
    statuses = browser.evaluate("""
        const [url, id] = arguments;
        const post = {method: "POST", body: new URLSearchParams({id}), credentials: "include"};
        const marked = {headers: {"CacheAware-Console": "1"}, credentials: "include"};
        const replies = [fetch(url + "purge.json", post), fetch(url + "status.json", marked),
                         fetch(url + "purge.json", {...post, ...marked})];
        return (await Promise.all(replies)).map((reply) => reply.status);
    """, console.site.url(console.path), target)
    assert statuses == [403, 403, 403]
    assert console.site.get(target).text == text


def test_console_says_when_the_daemon_is_down_and_recovers(console, browser):
    console.site.daemon.stop()
    try:
        browser.visit(f"{console.url}#pages")
        browser.wait_for_text("Hits are still served")
        browser.wait_for_text("Cannot search: cachemgrd is down")
    finally:
        console.site.daemon.start()
    browser.wait_for_text("Standing")
    wait_until(lambda: "still served" not in browser.view().text, "the alarm to go")


def test_console_and_metrics_say_when_the_database_is_not_watched(console, browser):
    site, usual = console.site, console.site.daemon.config
    socket = site.workspace.path / "absent.sock"
    site.daemon.reload(f"{usual}database shop\ndatabase_socket {socket}\nwatch items")
    visit(browser, console, "overview")
    browser.wait_for_text("cannot reach the database")
    assert "cacheaware_database_unwatched 1\n" in site.cachectl("metrics")
    site.daemon.reload(usual)
    wait_until(lambda: "cannot reach" not in browser.view().text, "the alarm to go")
