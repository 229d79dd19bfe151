"""Pages that are cached by HTTP's own headers."""

import pytest

from pages import DATA, UNIQUE, fill, refused
from support import wait_until

VALIDATING = """
    if (($_SERVER['HTTP_IF_NONE_MATCH'] ?? '') === '"v1"') {
        header('X-Round: later', true, 304);
        exit;
    }
    header('X-Round: first');
    header('X-Once: kept');
""" + UNIQUE


@pytest.fixture(scope="module")
def site(make_shared_site):
    return make_shared_site()


def wait_for_miss(site, target):
    def probe():
        reply = site.get(target)
        return None if reply.hit else reply

    return wait_until(probe, f"{target} to run out")


@pytest.mark.parametrize("number, headers, lifetime", [
    (1, ["Cache-Control: max-age=100"], 100),
    (2, ["Cache-Control: max-age=5, s-maxage=200"], 200),
    (3, ["Cache-Control: max-age=100", "Age: 40"], 60),
    (4, ["Cache-Control: no-store", "CDN-Cache-Control: max-age=300"], 300),
    (5, ["Cache-Control: max-age=100", "CDN-Cache-Control: max-age=9, &"], 100),
    (6, ["X-LiteSpeed-Cache-Control: public,max-age=400"], 400),
    (7, ["Expires: Fri, 01 Jan 2100 00:00:00 GMT"], 36000),
    (8, ["Cache-Control: max-age=100", "Location: /elsewhere"], 100),
])
def test_lifetime_follows_the_headers(site, number, headers, lifetime):
    site.script(f"life{number}.php", UNIQUE, headers=headers)
    assert lifetime - 10 < fill(site, f"/life{number}.php").cache_status.ttl <= lifetime


@pytest.mark.parametrize("number, headers", enumerate([
    ["Expires: 0"], ["Cache-Control: max-age=0"], ["Cache-Control: max-age=9", "Age: 10"],
    ["Cache-Control: max-age=99", "CDN-Cache-Control: private"],
    ["Cache-Control: max-age=99", "X-LiteSpeed-Cache-Control: no-cache"],
]))
def test_reply_that_is_not_fresh_is_not_reused(site, number, headers):
    site.script(f"dead{number}.php", UNIQUE, headers=headers)
    assert refused(site, f"/dead{number}.php")


def test_304_from_the_application_renews_the_page_and_its_headers(site):
    site.script("valid.php", VALIDATING, headers=["Cache-Control: max-age=2", 'ETag: "v1"'])
    first = fill(site, "/valid.php")
    renewed = wait_for_miss(site, "/valid.php")
    assert (renewed.status, renewed.text, renewed.cache_status.fwd) == (200, first.text, "stale")
    for reply in (renewed, site.get("/valid.php")):
        assert (reply.headers["X-Round"], reply.headers["X-Once"]) == ("later", "kept")
        assert reply.headers["Content-Type"] == first.headers["Content-Type"]
    assert site.runs("valid.php") == 2


def test_no_cache_is_validated_every_time(site):
    site.script("always.php", VALIDATING, headers=["Cache-Control: no-cache", 'ETag: "v1"'])
    assert len({site.get("/always.php").text for _ in range(3)}) == 1
    assert site.runs("always.php") == 3


def test_stale_while_revalidate_makes_nobody_wait(site):
    site.write("data.txt", "one")
    site.script("swr.php", DATA, headers=["Cache-Control: max-age=1, stale-while-revalidate=60"])
    fill(site, "/swr.php")
    site.write("data.txt", "two")

    def is_renewed():
        reply = site.get("/swr.php")
        assert reply.hit
        return reply.text == "two"

    wait_until(is_renewed, "the new copy")


@pytest.mark.parametrize("name, directives, status", [
    ("lenient", "stale-if-error=60", 200), ("silent", "public", 500),
    ("strict", "stale-if-error=60, must-revalidate", 500),
])
def test_stale_if_error(site, name, directives, status):
    site.script(f"{name}.php", UNIQUE, headers=[f"Cache-Control: max-age=2, {directives}"])
    fill(site, f"/{name}.php")
    site.script(f"{name}.php", "http_response_code(500);")
    assert wait_for_miss(site, f"/{name}.php").status == status


def test_reverse_proxy_is_cached(make_site):
    origin = make_site("", module=False)
    origin.script("page.php", "echo $_SERVER['QUERY_STRING'], str_repeat(' x', 9000);",
                  headers=["Cache-Control: max-age=2"])
    front = make_site(f"CacheAware On\nProxyPass / {origin.url('/')}")
    hit = fill(front, "/page.php?a=1&utm_source=x", {"Accept-Encoding": "gzip"})
    assert hit.text == "a=1" + " x" * 9000 and origin.runs() == 1
    origin.stop()
    assert wait_for_miss(front, "/page.php?a=1").text == hit.text


def test_304_that_a_handler_returns_does_not_reach_a_client_that_did_not_ask(make_site):
    site = make_site("CacheAware On\nAddHandler lua-script .lua", modules=["lua"])
    site.write("page.lua", """
        function handle(r)
            r.headers_out["ETag"] = '"v1"'
            r.headers_out["Cache-Control"] = "no-cache"
            if r.headers_in["If-None-Match"] then return 304 end
            r:puts("whole")
            return apache2.OK
        end
    """)
    replies = [site.get("/page.lua") for _ in range(3)]
    assert [(reply.status, reply.text) for reply in replies] == [(200, "whole")] * 3
