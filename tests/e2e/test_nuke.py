"""PHP-Nuke behind the adapter. tools/stack/nuke.py says how to run these on a real installation."""

import html
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator

import pytest

from nuke_support import (
    REGENERATION_ADDRESS, UNCACHED, VOLATILE, Portal, article, cookie_in, each_source, essence,
    module_part, real_only, type_a, unique,
)
from stack.browser import Browser, View
from stack.nuke import ARCHIVE, FEEDBACK, HOME, USERS
from stack.workspace import Workspace
from support import in_parallel, wait_until

RESULTS = "/modules.php?name=Surveys&op=results&pollID=1"
PAGES = [HOME, FEEDBACK, ARCHIVE, article(3), RESULTS, "/modules.php?name=News&new_topic=1"]
FIRST_USER, SECOND_USER = USERS


@each_source
def portal(request: pytest.FixtureRequest, make_shared_site: Any) -> Portal:
    portal = Portal.launch(make_shared_site, request.param)
    portal.admin_cookie()  # 8.0 lists its modules at the first login, which drops every page
    return portal


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    with Workspace() as workspace:
        browser = Browser(workspace)
        browser.start()
        yield browser


@pytest.fixture
def module_script(portal: Portal) -> Any:
    """Writes a page of the News module, with this code between header and footer."""
    def write(code: str, before: str = "") -> str:
        name = unique("page").replace(" ", "_")
        portal.site.write(f"modules/News/{name}.php",
                          f"<?php {before} include 'header.php'; {code} include 'footer.php';")
        return f"/modules.php?name=News&file={name}"

    return write


# Pages and fragments


@pytest.mark.parametrize("target", [*PAGES, "/", "/backend.php"])
def test_cached_page_is_the_original_and_runs_no_php(portal: Portal, target: str) -> None:
    original = portal.get(target, UNCACHED)
    portal.cached(target)
    runs = portal.visitors_runs()
    hit = portal.get(target)

    assert hit.hit and portal.visitors_runs() == runs
    assert essence(hit) == essence(original)
    assert "Set-Cookie" not in hit.headers and "ETag" in hit.headers
    assert re.search("no-cache|max-age=0", hit.headers["Cache-Control"])


def test_header_blocks_module_and_footer_are_fragments_that_pages_share(portal: Portal) -> None:
    def parts_made_for(target: str) -> list[str]:
        before = len(portal.site.php_runs())
        assert "</html>" in portal.get(target, "lang=english").text  # a variant that is cold
        runs = [run for run in portal.site.php_runs()[before:]
                if run.address != REGENERATION_ADDRESS]
        return re.findall(r"cacheaware=(\w+)", " ".join(run.query for run in runs))

    assert parts_made_for(HOME) == ["header", "left", "module", "right", "footer"]
    assert "header" not in parts_made_for(article(11))
    assert parts_made_for(article(12)) == ["module"]


def test_links_are_type_b_and_both_forms_reach_one_page(portal: Portal) -> None:
    home = portal.cached(HOME).text
    links = [html.unescape(link) for link in re.findall(r'<a href="(modules\.php[^"]*)"', home)]
    assert "modules.php!name=Feedback.html" in links
    assert [link for link in links if "?" in link] == []

    old = portal.cached(FEEDBACK)
    new = portal.get("/modules.php!name=Feedback.html")
    assert new.hit and new.content == old.content


def test_rebuilt_page_that_did_not_change_keeps_its_etag(portal: Portal) -> None:
    """The generation time and the login block's random number would change it."""
    portal.purge()
    portal.cached(HOME)
    parts = {run.uri for run in portal.site.php_runs()
             if re.search(r"cacheaware\.php.*=(right|footer)&(index|INDEX_FILE)=1", run.uri)}
    assert len(parts) >= 2
    for part in parts:
        etag, before = portal.cached(part).headers["ETag"], portal.regenerations(part)
        portal.site.notify(f"{part}:N")
        wait_until(lambda: portal.regenerations(part) > before)
        portal.settle()
        assert portal.cached(part).headers["ETag"] == etag


def test_user_agent_that_turns_on_compression_fills_a_plain_page(portal: Portal) -> None:
    headers = {"User-Agent": "Mozilla/4.0 (compatible; MSIE 6.0)", "Accept-Encoding": "gzip"}
    miss = portal.request("GET", article(13), headers)
    hit = portal.get(article(13))
    assert miss.cache_status.stored and hit.hit and "Content-Encoding" not in hit.headers
    assert "Report of day 13" in hit.text and hit.content == miss.content


def test_content_cannot_bring_in_esi_tags(portal: Portal, module_script: Any) -> None:
    portal.site.write("private.txt", "the private text")
    tag = '<esi:include src="/private.txt"/>'
    target = module_script(f"echo 'body {tag}';", before=f"$pagetitle = '{tag}';")
    for reply in (portal.get(target), portal.cached(target)):
        assert "body <esi:" in reply.text and "the private text" not in reply.text


def test_block_that_reads_the_request_stays_in_its_page(portal: Portal) -> None:
    block = portal.folder / "blocks/block-Modules.php"
    original = block.read_bytes()
    block.write_text("<?php return $content = 'This is story ' . (int) $_GET['sid'] . '.';")
    try:
        for story in (14, 15):
            assert f"This is story {story}." in portal.cached(article(story)).text
    finally:
        block.write_bytes(original)
        portal.purge()


@pytest.mark.parametrize("query", [
    "", "cacheaware=module", "cacheaware[]=left", "cacheaware=left&prefix=x",
    "cacheaware=left&name=%3Cb%3E", "cacheaware=left&words=Forums", "cacheaware=visit",
    "cacheaware=view&table=users&row=1", "cacheaware=view&table=stories&row=all",
    "cacheaware=view&table=stories&row=1+OR+1", "cacheaware=view&table[]=stories&row=1",
])
def test_endpoint_refuses_what_no_page_asks_for(portal: Portal, query: str) -> None:
    reply = portal.get(f"/cacheaware.php?{query}")
    assert (reply.status, reply.body) == (404, b"")


# Writes


def test_published_story_reaches_the_home_page_with_no_visitor_waiting(portal: Portal) -> None:
    portal.cached(HOME)
    portal.cached("/backend.php")
    title = unique("Published")
    portal.publish(title)
    runs = portal.visitors_runs()

    portal.cached(HOME, text=title)
    portal.cached("/backend.php", text=title)
    assert portal.visitors_runs() == runs


def test_edit_refreshes_the_pages_that_show_the_story_and_not_the_rest(portal: Portal) -> None:
    story = portal.publish(unique("Draft"))
    portal.purge()
    for target in (HOME, article(story), article(16), FEEDBACK):
        portal.cached(target)
    portal.settle()
    others = [article(16), FEEDBACK, module_part(FEEDBACK)]
    before = [portal.regenerations(target) for target in others]
    title = unique("Edited")

    portal.retitle(story, title)

    portal.cached(HOME, text=title)
    portal.cached(article(story), text=f"{title}</title>")
    wait_until(lambda: portal.get(article(story)).text.count(title) >= 2, "the title in the body")
    portal.settle()
    assert [portal.regenerations(target) for target in others] == before


def test_deleted_story_is_gone_at_once(portal: Portal) -> None:
    title = unique("Withdrawn")
    story = portal.publish(title)
    portal.cached(HOME, text=title)
    portal.cached(article(story))

    portal.administer("RemoveStory", sid=story, ok=1)

    assert title not in portal.get(HOME).text
    assert portal.get(article(story)).status == 302


def test_comment_shows_to_its_author_at_once_and_refreshes_its_story_alone(portal: Portal) -> None:
    story = portal.publish(unique("Discussed"))
    portal.purge()
    for target in (HOME, article(story), article(17)):
        portal.cached(target)
    portal.settle()
    before = portal.regenerations(module_part(article(17)))

    def comment(text: str) -> str:
        reply = portal.post("/modules.php?name=News&file=comments", op="Ok!", sid=story, pid=0,
                            subject=text, comment=text, mode="thread", order=0, thold=0)
        return "/" + reply.headers["Location"]

    portal.cached(comment(unique("First")))
    second = unique("Second")
    assert second in portal.get(comment(second)).text

    portal.cached(article(story), text=second)
    portal.cached(HOME, text="2 comments")
    portal.settle()
    assert portal.regenerations(module_part(article(17))) == before


def test_vote_refreshes_the_results_and_the_survey_block(portal: Portal) -> None:
    def votes(target: str) -> int:
        text = re.sub(r"<[^>]*>", "", portal.cached(target).text)
        return int(re.findall(r"Votes: *(\d+)", text)[0])

    before = votes(HOME)
    assert votes(RESULTS) == before
    portal.post("/modules.php?name=Surveys", pollID=1, voteID=2, forwarder=RESULTS[1:])
    wait_until(lambda: votes(HOME) == votes(RESULTS) == before + 1, "the vote to show")


def test_change_of_preferences_refreshes_every_page(portal: Portal) -> None:
    for target in PAGES:
        portal.cached(target)
    footer = unique("Footer")
    portal.save_preferences(foot1=footer)
    for target in PAGES:
        portal.cached(target, text=footer)


def test_page_that_writes_is_run_once_and_not_stored(portal: Portal, module_script: Any) -> None:
    address = unique("caller")
    target = module_script(
        f"""$db->sql_query("INSERT INTO {{$prefix}}_poll_check (ip) VALUES ('{address}')");""")
    assert not any(portal.get(target).hit for _ in range(3))
    assert portal.number(f"SELECT COUNT(*) FROM nuke_poll_check WHERE ip = '{address}'") == 3


@pytest.mark.parametrize("code", [
    "setcookie('token', 'x');", "header('Cache-Control: no-store');", "session_start();",
])
def test_page_for_one_visitor_is_not_stored(portal: Portal, module_script: Any, code: str) -> None:
    target = module_script(f"echo 'The middle.'; {code}")
    replies = [portal.get(target) for _ in range(2)]
    assert all("The middle." in reply.text and not reply.hit for reply in replies)


def test_page_with_an_unknown_parameter_is_left_alone(portal: Portal) -> None:
    """It may be a command that leaves no trace in the database, such as sending mail."""
    runs = portal.visitors_runs()
    assert not any(portal.get(f"{FEEDBACK}&sender_name=x").hit for _ in range(2))
    assert portal.visitors_runs() == runs + 2


# Counters and the clock


def test_each_view_is_counted_once_and_refreshes_nothing(portal: Portal) -> None:
    story = portal.publish(unique("Counted"))
    portal.purge()
    portal.cached(HOME)
    portal.settle()
    watched = [HOME, module_part(HOME), article(story), module_part(article(story))]
    before = [portal.regenerations(target) for target in watched]

    views = [portal.get(article(story)) for _ in range(3)]
    for view in [*views, portal.get(article(story), UNCACHED)]:
        portal.load_beacons(view)

    assert [view.hit for view in views] == [False, True, True]
    assert portal.number(f"SELECT counter FROM nuke_stories WHERE sid = {story}") == 4
    portal.settle()
    assert [portal.regenerations(target) for target in watched] == before


def test_read_counts_on_the_home_page_catch_up_by_themselves(portal: Portal) -> None:
    story = portal.publish(unique("Popular"))
    portal.configure("'count_seconds' => 1")
    try:
        portal.purge()
        portal.cached(HOME)
        portal.sql(f"UPDATE nuke_stories SET counter = 4711 WHERE sid = {story}")
        portal.cached(HOME, text="4711 reads")
    finally:
        portal.configure("")
        portal.purge()


def test_visits_can_be_counted_on_hits_too(portal: Portal, module_script: Any) -> None:
    total = "SELECT count FROM nuke_counter WHERE type = 'total'"
    portal.configure("'count_visits' => true")
    try:
        portal.purge()
        before = portal.number(total)
        for _ in range(3):
            portal.load_beacons(portal.get(FEEDBACK))
        portal.load_beacons(portal.get(module_script("$db->sql_query('SELECT 1 FROM nowhere');")))
        assert portal.number(total) == before + 4
    finally:
        portal.configure("")
        portal.purge()


def schedule(portal: Portal, title: str, moment: float) -> None:
    due = time.strftime("%Y-%m-%d %H:%M:00", time.gmtime(moment))
    portal.sql("INSERT INTO nuke_autonews (aid, title, time, hometext, topic)"
               f" VALUES ('editor', '{title}', '{due}', 'Some text.', 1)")
    portal.site.notify("@nuke.autonews:N")


def test_home_page_is_timed_for_the_next_scheduled_story(portal: Portal) -> None:
    portal.cached(HOME)
    due = (time.time() // 60 + 3) * 60
    schedule(portal, unique("Later"), due)

    def expires_when_due() -> bool:
        ttl = portal.cached(module_part(HOME)).cache_status.ttl or 0
        return abs(time.time() + ttl - due) < 10

    try:
        wait_until(expires_when_due, "the home page to be timed")
    finally:
        portal.sql("DELETE FROM nuke_autonews")


def test_regeneration_publishes_a_story_that_is_due_and_only_once(portal: Portal) -> None:
    targets = [HOME, "/modules.php?name=News", "/modules.php?name=News&new_topic=1"]
    for target in targets:
        portal.cached(target)
    title = unique("Due")
    runs = portal.visitors_runs()
    schedule(portal, title, time.time())

    for target in targets:
        portal.cached(target, text=title)
    assert portal.visitors_runs() == runs
    assert portal.number(f"SELECT COUNT(*) FROM nuke_stories WHERE title = '{title}'") == 1


@real_only  # it takes up to a minute
def test_scheduled_story_appears_on_time(portal: Portal) -> None:
    portal.cached(HOME)
    title = unique("Punctual")
    schedule(portal, title, time.time() + 63)
    published = f"SELECT sid FROM nuke_stories WHERE title = '{title}'"
    wait_until(lambda: time.sleep(0.5) or portal.sql(published), "the story", timeout=90)
    portal.cached(HOME, text=title)


@real_only
def test_message_leaves_the_home_page_when_it_expires(portal: Portal) -> None:
    title = unique("Brief")
    portal.sql("INSERT INTO nuke_message (title, content, date, expire, active, view)"
               f" VALUES ('{title}', 'Some text.', UNIX_TIMESTAMP(), 4, 1, 1)")
    portal.purge()
    assert title in portal.get(HOME).text
    wait_until(lambda: title not in portal.cached(HOME).text, "the message to go")


@real_only
def test_banner_is_shown_and_counted_on_hits(portal: Portal) -> None:
    portal.sql("UPDATE nuke_config SET banners = 1; UPDATE nuke_banner SET active = 0;"
               "INSERT INTO nuke_banner (bid, imageurl, active) VALUES (9001, 'advert.gif', 1)")
    try:
        portal.purge()
        for _ in range(3):
            page = portal.cached(FEEDBACK, text="advert.gif")
            portal.load_beacons(page)
        assert portal.number("SELECT impmade FROM nuke_banner WHERE bid = 9001") == 3
    finally:
        portal.sql("DELETE FROM nuke_banner WHERE bid = 9001")
        portal.purge()


@real_only
def test_broadcast_is_shown_once_to_each_visitor(portal: Portal) -> None:
    portal.sql("UPDATE nuke_config SET broadcast_msg = 1")
    portal.purge()
    portal.cached(FEEDBACK)
    words = unique("Hear")
    portal.post("/modules.php?name=Your_Account", portal.log_in(FIRST_USER), op="broadcast",
                the_message=words, who=FIRST_USER)
    try:
        shown = wait_until(lambda: None if (page := portal.get(FEEDBACK)).hit else page)
        assert words in shown.text
        assert words not in portal.get(FEEDBACK, cookie_in(shown, "p_msg")).text
    finally:
        portal.sql("DELETE FROM nuke_public_messages")
        portal.purge()


# The flood guard, and errors


def test_cold_pages_pass_the_flood_guard_which_still_stops_a_flood(portal: Portal) -> None:
    portal.purge()
    visitor = portal.site.client(source="127.2.0.1")
    for target in (HOME, FEEDBACK, ARCHIVE, article(18)):
        assert essence(visitor.get(target)) == essence(portal.get(target, UNCACHED))

    if (portal.folder / "includes/ipban.php").exists():
        flood = (f"{module_part(FEEDBACK)}&page={number}" for number in range(100))
        refused = next(url for url in flood if "too many page loads" in visitor.get(url).text)
        assert "too many" not in portal.get(refused).text


def test_many_regenerations_at_once_are_neither_refused_nor_visits(portal: Portal) -> None:
    targets = [article(story) for story in range(19, 29)]
    in_parallel(portal.cached, targets)
    counts = "SELECT SUM(counter) FROM nuke_stories; SELECT SUM(count) FROM nuke_counter"
    before = portal.sql(counts)
    name = unique("Renamed")
    portal.sql(f"UPDATE nuke_config SET sitename = '{name}'")
    runs = portal.visitors_runs()

    portal.site.notify("@nuke.config:N")

    for target in targets:
        assert "too many" not in portal.cached(target, text=f"<title>{name}").text
    assert portal.visitors_runs() == runs and portal.sql(counts) == before
    assert not portal.sql(f"SELECT 1 FROM nuke_session WHERE host_addr = '{REGENERATION_ADDRESS}'")


@pytest.mark.parametrize("target", [
    "/modules.php?name=News&op=%3Cscript%3E",
    "/modules.php?name=News&file=no_such_file",
    "/modules.php?name=No_Such_Module",
    article(99999),
])
def test_refusal_is_not_stored(portal: Portal, target: str) -> None:
    replies = [portal.get(target) for _ in range(2)]
    assert not any(reply.hit or reply.cache_status.stored for reply in replies), replies


@pytest.mark.parametrize("code", [
    "no_such_function();",
    "die('Sorry.');",
    "$db->sql_query('SELECT * FROM no_such_table');",
])
def test_page_that_went_wrong_is_not_stored(portal: Portal, module_script: Any, code: str) -> None:
    target = module_script(f"echo 'Begun.'; {code}")
    for url in (target, module_part(target)):
        replies = [portal.get(url) for _ in range(2)]
        assert not any(reply.hit or reply.cache_status.stored for reply in replies), replies
        assert "Begun." in replies[0].text


def test_good_copy_outlives_a_regeneration_whose_query_fails(portal: Portal) -> None:
    portal.cached(ARCHIVE, text="Report of day 30")
    part = module_part(ARCHIVE)
    portal.settle()
    portal.sql("RENAME TABLE nuke_stories TO nuke_elsewhere")
    try:
        portal.site.notify(f"{part}:N")
        wait_until(lambda: re.search(r"Stories_Archive.*\b503\b", portal.site.daemon.log()),
                   "the regeneration to fail")
        assert "Report of day 30" in portal.get(ARCHIVE).text
    finally:
        portal.sql("RENAME TABLE nuke_elsewhere TO nuke_stories")
        portal.purge()


# Languages, users and the administrator


def test_each_language_has_its_own_pages(portal: Portal) -> None:
    french = cookie_in(portal.get("/index.php?newlang=french"), "lang")
    assert essence(portal.cached(HOME, french)) != essence(portal.cached(HOME))

    portal.publish(unique("Bilingual"))

    for cookie in (french, ""):
        original = essence(portal.get(HOME, cookie, UNCACHED))
        wait_until(lambda: essence(portal.cached(HOME, cookie)) == original, "the rebuilt page")


def test_language_that_does_not_exist_is_not_stored(portal: Portal) -> None:
    assert not any(portal.get(FEEDBACK, "lang=klingon").hit for _ in range(2))


def test_users_get_their_own_cached_pages_in_their_own_themes(portal: Portal) -> None:
    first = portal.choose_theme(FIRST_USER, "DeepBlue")
    second = portal.choose_theme(SECOND_USER, "NukeNews")
    for target in (HOME, FEEDBACK, article(3)):
        for cookie in (first, second, ""):
            portal.cached(target, cookie)
        runs = portal.visitors_runs()
        hits = [portal.get(target, cookie) for cookie in (first, second, "")]
        assert portal.visitors_runs() == runs

        shown = [[name for name in USERS if name in hit.text] for hit in hits]
        assert shown == [[FIRST_USER], [SECOND_USER], []]
        assert ["themes/NukeNews" in hit.text for hit in hits] == [False, True, False]
        assert all("private" in hit.headers["Cache-Control"] for hit in hits[:2])
        for hit, cookie in zip(hits, (first, second)):
            assert essence(hit) == essence(portal.get(target, cookie, UNCACHED))


def test_every_theme_is_put_together_as_it_was_made(portal: Portal) -> None:
    for script in sorted(portal.folder.glob("themes/*/theme.php")):
        if re.search(rb"rand\s*\(", script.read_bytes()):
            continue  # no two of its pages are alike
        cookie = portal.choose_theme(FIRST_USER, script.parent.name)
        for target in (HOME, FEEDBACK):
            original = portal.get(target, cookie, UNCACHED)
            assert essence(portal.cached(target, cookie)) == essence(original), script


def test_part_that_cannot_be_made_alone_is_cut_from_its_page(
    portal: Portal, module_script: Any
) -> None:
    portal.site.write("themes/Moody/theme.php", """<?php
        function themeheader() { echo '<body>'; if (defined('MOOD')) { blocks('left'); } }
        function themefooter() { echo 'The end.'; }
        function themesidebox($title, $content) { echo "<p>A box: $content</p>"; }
    """)
    target = module_script("echo 'The middle.';", before="define('MOOD', 1);")
    cookie = portal.choose_theme(FIRST_USER, "Moody")
    page = portal.get(target, cookie)
    assert page.cache_status.stored and "A box" in page.text
    assert essence(page) == essence(portal.get(target, cookie, UNCACHED))


def test_users_new_theme_shows_at_once_and_leaves_other_users_pages(portal: Portal) -> None:
    first = portal.choose_theme(FIRST_USER, "DeepBlue")
    second = portal.log_in(SECOND_USER)
    portal.settle()
    for cookie in (first, second):
        portal.cached(FEEDBACK, cookie)

    first = portal.choose_theme(FIRST_USER, "NukeNews")

    assert "themes/NukeNews" in portal.get(FEEDBACK, first).text
    portal.settle()
    assert portal.get(FEEDBACK, second).hit


def test_story_reaches_users_too(portal: Portal) -> None:
    cookie = portal.log_in(FIRST_USER)
    portal.cached(HOME, cookie)
    title = unique("Members")
    portal.publish(title)
    portal.cached(HOME, cookie, text=title)


def test_users_pages_hold_no_trace_of_the_cookie_and_go_at_logout(portal: Portal) -> None:
    def files_with(text: str) -> list[str]:
        found = []
        for folder, _, names in os.walk(portal.site.root / "pages"):
            for file in (Path(folder, name) for name in names):
                with suppress(FileNotFoundError):
                    found += [file.name] * (text.encode() in bytes(file) + file.read_bytes())
        return found

    portal.purge()
    wait_until(lambda: not files_with(FIRST_USER), "earlier logins' pages to go")
    cookie = portal.log_in(FIRST_USER)
    portal.cached(HOME, cookie)
    assert files_with(FIRST_USER) and not files_with(cookie[5:40])

    portal.get("/modules.php?name=Your_Account&op=logout", cookie)

    wait_until(lambda: not files_with(FIRST_USER), "the user's pages to go")


def test_false_login_stores_nothing_and_drops_nothing(portal: Portal) -> None:
    portal.cached(FEEDBACK)
    assert not any(portal.get(FEEDBACK, "user=OTAwMTp4Ong=").hit for _ in range(2))
    assert portal.get(FEEDBACK).hit


def test_admin_and_account_pages_are_never_cached(portal: Portal) -> None:
    admin, user = portal.admin_cookie(), portal.log_in(FIRST_USER)
    account = "/modules.php?name=Your_Account"
    portal.cached(HOME)
    for target, cookie in [("/admin.php", ""), ("/admin.php", admin), (HOME, admin),
                           ("/admin.php", user), (account, ""), (account, user)]:
        runs = portal.visitors_runs()
        assert not any(portal.get(target, cookie).hit for _ in range(2))
        assert portal.visitors_runs() == runs + 2
    assert portal.get(HOME).hit


# In a browser


def visit(portal: Portal, browser: Browser, target: str) -> View:
    if (portal.folder / "includes/ipban.php").exists():
        portal.sql("DELETE FROM nuke_antiflood")
    return browser.visit(portal.site.url(target))


@pytest.mark.parametrize("name, theme", [
    (None, None), (FIRST_USER, "DeepBlue"), (SECOND_USER, "NukeNews"),
])
def test_chromium_shows_the_same_text_and_links_cached_or_not(
    portal: Portal, browser: Browser, name: str | None, theme: str
) -> None:
    def read(target: str) -> tuple[str, list[str], list[tuple[str, str]]]:
        view = visit(portal, browser, target)
        links = [(label, type_a(url)) for label, url in view.links]
        return view.title, VOLATILE.sub("", view.text).split(), links

    cookie = portal.choose_theme(name, theme) if name else ""
    targets = [HOME, FEEDBACK, ARCHIVE, article(3)]
    portal.sql("UPDATE nuke_stories SET counter = 1000000 WHERE sid = 1")  # for "most read"
    portal.purge()
    browser.forget()
    if cookie:
        browser.set_cookie(portal.site.url(), *cookie.split("=", 1))
    for target in targets:
        portal.cached(target, cookie)

    seen = len(portal.site.php_runs())
    cached = [read(target.replace("?", "!") + ".html" if "?" in target else target)
              for target in targets]
    assert [run.uri for run in portal.site.php_runs()[seen:]
            if run.address == "127.0.0.1" and "cacheaware=view" not in run.uri] == []

    browser.set_cookie(portal.site.url(), *UNCACHED.split("="))
    assert cached == [read(target) for target in targets]
    assert all(links and (name or "Feedback") in " ".join(words) for _, words, links in cached)


def test_chromium_counts_a_read_of_a_cached_story(portal: Portal, browser: Browser) -> None:
    story = portal.publish(unique("Browsed"))
    portal.cached(article(story))
    browser.forget()
    for _ in range(2):
        visit(portal, browser, article(story))
        visit(portal, browser, FEEDBACK)
    count = f"SELECT counter FROM nuke_stories WHERE sid = {story}"
    wait_until(lambda: portal.number(count) == 2, "two reads")
