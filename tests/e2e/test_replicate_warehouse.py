"""The warehouse: registrations, adaptive refresh and the crawler."""

import gzip
import sqlite3
import threading
import time
from contextlib import closing
from email.utils import formatdate

import pytest

from daemon_support import wait_for_log
from push_support import PUSHABLE, push
from stack import account
from support import wait_until
from warehouse_support import Origin, objects, wait_for_crawl, wait_for_state

RULES = "warehouse_cycle 700\nwarehouse_shortest 1\nwarehouse_longest 5000"
BRIEF = {"Cache-Control": "max-age=2"}


def date(seconds_from_now):
    return formatdate(time.time() + seconds_from_now, usegmt=True)


@pytest.fixture(scope="module")
def site(make_shared_site):
    return make_shared_site(PUSHABLE, daemon_config=RULES)


@pytest.fixture
def make_origin(site):
    made = []
    yield lambda: made.append(Origin()) or made[-1]
    if registered := [entry["url"] for entry in site.cachectl.json("registered")]:
        site.cachectl("unregister", *registered)
    for origin in made:
        # Dropping them purges their paths on every port, and so must not reach the next test.
        wait_until(lambda: not site.cached_files(f"http@{origin.authority}/*"), "its copies to go")
        origin.shutdown()
        origin.server_close()


@pytest.fixture
def origin(make_origin):
    return make_origin()


def get(site, origin, target, headers=()):
    return site.client(host=origin.authority).get(target, headers)


def wait_for_text(site, origin, target, text):
    wait_until(lambda: get(site, origin, target).text == text, f"{text!r} at {target}")


def wait_until_gone(site, origin, target):
    wait_until(lambda: get(site, origin, target).status == 404, f"{target} to go")


def crawl(site, origin, options, targets, start="/"):
    site.cachectl("register", origin.url(start), *options)
    return wait_for_crawl(site, origin.url(start), [origin.url(t) for t in targets])


def test_registrations_are_listed_replaced_and_removed(site, origin):
    site.cachectl("register", origin.url("/a#part"), "--channel", "a,b", "--category", "Größe")
    site.cachectl("register", "/shop/*", "--channel", "shop")
    site.cachectl("register", origin.url("/a"), "--channel", "news", "--depth", "2")
    prefix, page = site.cachectl.json("registered")
    assert (prefix["url"], prefix["channels"]) == ("/shop/*", ["shop"])
    assert (page["url"], page["channels"], page["depth"]) == (origin.url("/a"), ["news"], 2)
    assert [entry["url"] for entry in site.cachectl.json("registered", "shop")] == ["/shop/*"]
    wait_for_state(site, origin.url("/a"), "failing")
    assert "status 404" in site.cachectl("registered", "--objects")
    done = site.cachectl.attempt("unregister", "/shop/*", "/other*")
    assert done.returncode == 1 and "/other* is not registered" in done.stderr
    site.cachectl("unregister", "/shop/*")
    assert len(site.cachectl.json("registered")) == 1


@pytest.mark.parametrize("words, cause", [
    (("ftp://127.0.0.1/",), "not a URL"), (("http://user:password@127.0.0.1/",), "not a URL"),
    (("URL", "--channel", "a.b"), "a.b"), (("URL", "--depth", "deep"), "depth"),
    (("URL", "--max-size", "2G"), "size"), (("URL", "--boundary", "nowhere"), "boundary"),
    (("URL", "--category", "a\nb"), "category"), (("URL", "/news/*", "--depth", "1"), "prefix"),
])
def test_a_wrong_registration_changes_nothing(site, origin, words, cause):
    done = site.cachectl.attempt("register", *(origin.url() if w == "URL" else w for w in words))
    assert done.returncode == 2 and cause in done.stderr
    assert site.cachectl.json("registered") == []


def test_the_next_refresh_follows_the_papers_order(site, origin):
    both = {"Expires": date(2000), "Last-Modified": date(-3000)}
    cases = {
        "/control": (both | {"Cache-Control": "max-age=1000"}, 900, "lifetime"),
        "/aged": ({"Cache-Control": "max-age=1000", "Age": "500"}, 450, "lifetime"),
        "/expires": (both, 1800, "lifetime"),
        "/modified": ({"Last-Modified": date(-3000)}, 300, "Last-Modified"),
        "/ancient": ({"Last-Modified": date(-9_000_000)}, 5000, "Last-Modified"),
        "/silent": ({}, 700, "default cycle"),
    }
    for target, (headers, _, _) in cases.items():
        origin.serve(target, target, headers)
    site.cachectl("register", *map(origin.url, cases))
    for target, (_, wait, basis) in cases.items():
        member = wait_for_state(site, origin.url(target), "fresh")
        assert (member["wait"], member["detail"]) == (pytest.approx(wait, abs=30), basis)
        page = get(site, origin, target)
        assert (page.text, page.hit, len(origin.seen(target))) == (target, True, 1)
    assert not get(site, origin, "/silent", {"Cookie": "session=1"}).hit


def test_a_refresh_is_conditional_and_brings_changes(site, origin):
    origin.serve("/tag", "one", BRIEF | {"ETag": '"1"'})
    origin.serve("/date", "one", BRIEF | {"Last-Modified": date(-60)})
    site.cachectl("register", origin.url("/tag"), origin.url("/date"))
    for target in ("/tag", "/date"):
        wait_until(lambda: [r.status for r in origin.seen(target)][-2:] == [304, 304], "two 304s")
        wait_for_text(site, origin, target, "one")
        assert get(site, origin, target).headers["Content-Type"] == "text/html"
    origin.serve("/tag", "two", BRIEF | {"ETag": '"2"'})
    wait_for_text(site, origin, "/tag", "two")


def test_failures_back_off_to_the_ceiling_and_the_copy_stays_until_then(make_site, origin):
    site = make_site(daemon_config="warehouse_cycle 1\nwarehouse_shortest 1\nwarehouse_longest 4")
    origin.serve("/", "good")
    site.cachectl("register", origin.url())
    wait_for_text(site, origin, "/", "good")
    origin.serve("/", "bad", status=500)
    assert "500" in wait_for_state(site, origin.url(), "failing")["detail"]
    assert get(site, origin, "/").text == "good"
    assert wait_for_state(site, origin.url(), "uncacheable")["wait"] == 4
    first, second, third = [r.time for r in origin.seen("/") if r.status == 500][:3]
    assert second - first >= 1 and third - second >= 2
    assert get(site, origin, "/").status == 404
    origin.serve("/", "mended")
    site.cachectl("register", origin.url())
    wait_for_text(site, origin, "/", "mended")


@pytest.mark.parametrize("change", [{"status": 404}, {"headers": {"Cache-Control": "private"}}])
def test_a_purge_fetches_again_and_a_withdrawn_page_goes(site, origin, change):
    origin.serve("/", "one", {"CacheAware-Tags": "fetched"})
    site.cachectl("register", origin.url())
    wait_for_text(site, origin, "/", "one")
    origin.serve("/", "two")
    site.cachectl("purge", "@fetched")
    wait_for_text(site, origin, "/", "two")
    origin.serve("/", "withdrawn", **change)
    site.cachectl("purge", "--soft", origin.url())
    wait_for_state(site, origin.url(), "failing")
    assert get(site, origin, "/").status == 404


def test_replies_of_every_framing_are_stored_whole_and_cut_ones_not(site, origin):
    film = bytes(range(256)) * 12_000
    origin.serve("/chunked", b"3\r\nabc\r\n0\r\nX: y\r\n\r\n", {"Transfer-Encoding": "chunked"})
    origin.serve("/packed", gzip.compress(b"abc"), {"Content-Encoding": "gzip"})
    origin.serve("/film", film, kind="video/mp4")
    origin.serve("/cut", "abc", {"Content-Length": "9", "Connection": "close"})
    site.cachectl("register", *map(origin.url, origin.pages))
    wait_for_text(site, origin, "/chunked", "abc")
    wait_for_text(site, origin, "/packed", "abc")
    wait_for_state(site, origin.url("/film"), "fresh")
    assert get(site, origin, "/film", {"Range": "bytes=-300"}).body == film[-300:]
    wait_for_state(site, origin.url("/cut"), "failing")
    assert get(site, origin, "/cut").status == 404


def build_site(origin):
    origin.serve("/", '<link rel=stylesheet href=look.css><a href="news/1#top">1</a>')
    origin.serve("/look.css", "b { background: url(back.png) }", kind="text/css")
    origin.serve("/news/1", '<img src="../one.png"><a href=2>2</a> <a href="/">home</a>')
    origin.serve("/news/2", "<a href=3>3</a>")
    for image in ("/back.png", "/one.png"):
        origin.serve(image, b"\x89PNG", kind="image/png")


@pytest.mark.parametrize("options, targets", [
    ((), "/ /look.css /back.png"),
    (("--bare",), "/"),
    (("--depth", "1"), "/ /look.css /back.png /news/1 /one.png"),
    (("--depth", "2", "--bare"), "/ /news/1 /news/2"),
    (("--depth", "2", "--boundary", "/news/"), "/ /news/1 /news/2"),
    (("--depth", "9", "--max-objects", "2"), "/ /look.css"),
], ids=str)
def test_the_crawler_keeps_within_its_limits(site, origin, options, targets):
    build_site(origin)
    crawl(site, origin, options, targets.split())
    assert origin.paths() - {"/robots.txt"} == set(targets.split())
    for target in targets.split():
        assert get(site, origin, target).body == origin.pages[target][2]


def test_an_object_past_the_size_limit_is_not_stored(site, origin):
    origin.serve("/", "<img src=big><img src=endless>")
    origin.serve("/big", bytes(2000), kind="image/png")
    chunks = b"7d0\r\n%s\r\n0\r\n\r\n" % bytes(2000)
    origin.serve("/endless", chunks, {"Transfer-Encoding": "chunked"})
    members = crawl(site, origin, ("--max-size", "1k"), ["/", "/big", "/endless"])
    for target in ("/big", "/endless"):
        assert "--max-size" in members[origin.url(target)]["detail"]
        assert get(site, origin, target).status == 404


def test_only_hosts_that_the_admin_named_are_asked(site, origin, make_origin):
    other = make_origin()
    other.serve("/image", "image")
    origin.serve("/", f'<img src="{other.url("/image")}"><a href=moved>m</a><a href=last>l</a>')
    origin.serve("/moved", "", {"Location": other.url("/image")}, status=302)
    origin.serve("/last", "last")
    crawl(site, origin, ("--depth", "3"), ["/", "/moved", "/last"])
    assert not other.requests
    site.cachectl("register", origin.url(), "--boundary", other.url())
    wait_for_text(site, other, "/image", "image")


def test_a_redirect_and_an_uncacheable_page_still_lead_on(site, origin):
    origin.serve("/", "", {"Location": "/home"}, status=302)
    origin.serve("/home", "<img src=logo>", {"Cache-Control": "no-store"})
    origin.serve("/logo", "logo")
    crawl(site, origin, (), ["/", "/home", "/logo"])
    assert [get(site, origin, target).status for target in ("/home", "/logo")] == [404, 200]


def test_robots_txt_is_honoured(site, origin):
    origin.serve("/robots.txt", "", {"Location": "/rules"}, status=301)
    origin.serve("/rules", "User-agent: *\nDisallow: /\n\nUser-agent: cacheaware\nDisallow: /no")
    origin.serve("/", "<a href=yes>y</a><a href=no>n</a><img src=yes/%2e%2E/no.png>")
    origin.serve("/yes", "yes")
    members = crawl(site, origin, ("--depth", "1"), ["/", "/yes", "/no", "/no.png"])
    assert members[origin.url("/no")]["state"] == "forbidden"
    assert origin.paths() == {"/", "/robots.txt", "/rules", "/yes"}
    assert origin.seen("/yes")[0].headers["User-Agent"].startswith("CacheAware/")


@pytest.mark.parametrize("status", [503, 302])
def test_a_robots_txt_that_cannot_be_had_forbids_all_for_now(site, origin, make_origin, status):
    other = make_origin()
    origin.serve("/robots.txt", "", {"Location": other.url("/robots.txt")}, status=status)
    origin.serve("/", "<img src=logo>")
    origin.serve("/logo", "logo")
    assert "robots.txt" in crawl(site, origin, (), ["/", "/logo"])[origin.url("/logo")]["detail"]
    assert not origin.seen("/logo") and not other.requests
    origin.serve("/robots.txt", status=404)
    wait_for_text(site, origin, "/logo", "logo")


def test_objects_come_and_go_with_the_links_and_the_registration(site, origin):
    origin.serve("/", "<img src=old>", BRIEF)
    origin.serve("/old", "old")
    origin.serve("/new", "new")
    crawl(site, origin, (), ["/", "/old"])
    origin.serve("/", "<img src=new>", BRIEF)
    wait_for_text(site, origin, "/new", "new")
    wait_until_gone(site, origin, "/old")
    site.cachectl("unregister", origin.url())
    wait_until_gone(site, origin, "/new")


def test_a_site_that_hangs_holds_up_no_other(site, origin, make_origin):
    slow, gate = make_origin(), threading.Event()
    slow.gates = {f"/{number}": gate for number in range(20)}
    origin.serve("/", "prompt")
    site.cachectl("register", *map(slow.url, slow.gates))
    site.cachectl("register", origin.url())
    wait_for_text(site, origin, "/", "prompt")
    assert not slow.requests
    gate.set()


def test_a_page_of_this_server_or_a_pushed_one_is_left_as_it_is(site, origin):
    site.script("own.php", "echo 'own';", refresh="N", tags="own")
    origin.serve("/", "fetched")
    push(site, origin.url(), "pushed")
    site.cachectl("register", site.url("/own.php"), origin.url())
    for url in (site.url("/own.php"), origin.url()):
        assert wait_for_state(site, url, "fresh")["detail"] == "kept by this server"
    assert (get(site, origin, "/").text, site.get("/own.php").hit) == ("pushed", True)
    site.cachectl("purge", "@own")
    wait_until(lambda: site.runs("own.php") == 2, "the page to be made again, unasked")
    site.cachectl("purge", "--all")


def test_the_schedule_outlives_a_killed_daemon_and_an_origin_can_be_named(make_site, origin):
    site = make_site(daemon_config=f"warehouse_origin localhost {origin.authority}")
    origin.serve("/", "front")
    origin.serve("/later", "later")
    site.cachectl("register", "http://localhost/")
    before = wait_for_state(site, "http://localhost/", "fresh")
    site.daemon.kill()
    site.cachectl("register", "http://localhost/later")
    site.daemon.start()
    wait_for_state(site, "http://localhost/later", "fresh")
    assert objects(site, "http://localhost/") == {"http://localhost/": before}
    assert [request.headers["Host"] for request in origin.seen("/")] == ["localhost"]
    assert site.client(host="localhost").get("/").text == "front"


def test_a_registry_that_cannot_be_read_is_reported_and_kept(make_site, origin):
    site = make_site()
    file = site.root / "warehouse.db"
    assert site.cachectl.json("registered") == [] and not file.exists()
    site.daemon.stop()
    site.cachectl("register", "/news/*")
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 2")
    assert "later release" in site.cachectl.attempt("registered").stderr
    account.write_file(file, "no database" * 100)
    site.daemon.start()
    wait_for_log(site, "warehouse.db")
    done = site.cachectl.attempt("register", origin.url())
    assert done.returncode == 1 and "not a database" in done.stderr
    assert file.read_text() == "no database" * 100
