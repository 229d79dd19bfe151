"""cachectl explain, against a real site."""

import re

import pytest

from applet_support import configure_applets
from stack.packages import CHECKOUT
from support import wait_until

APPLET = "applet 1\nrows /rows.php json\nfield id integer key\nparameter id = id\nformat json"


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site("""
        CacheAware On
        <Location /off.php>
            CacheAware Off
        </Location>
        <Location /denied.php>
            Require all denied
        </Location>
        Redirect /old.php /new.php
    """, start=False, tls=True, fpm_workers=2)
    configure_applets(site, "", {"books": APPLET})
    site.script("rows.php", """echo '[{"id": 1}]';""")
    site.start()
    return site


def explain(site, target, *options):
    return site.cachectl.json("explain", site.url(target), *options)


def test_a_cached_page_is_shown_with_its_method_and_tags(site):
    site.script("good.php", "echo 'hello';", refresh="T600", tags="news")
    text = site.cachectl("explain", site.url("/good.php"))
    assert "good.php is cached." in text and "T600" in text and "news" in text
    report = site.cachectl.json("explain", "/good.php")  # the cache now knows its host
    assert report["cached"] and "hit" in report["cache_status"] and report["causes"] == []
    assert site.runs("good.php") == 1


def test_every_cookie_and_header_to_blame_is_named_and_no_other(site):
    site.script("shop.php", "echo 'hello';", refresh="N")
    options = ["--cookie", "cookie: cart=secret1; _ga=1", "--header", "Cookie: seen=secret2",
               "--header", "X-Api-Key: secret3", "--header", "Accept-Language: de"]
    report = explain(site, "/shop.php", *options)
    assert [cause["blame"] for cause in report["causes"]] == ["X-Api-Key", "cart", "seen"]
    assert not report["cached"] and report["cached_without_them"]
    text = " ".join(site.cachectl("explain", site.url("/shop.php"), *options).split())
    assert "CacheAwareIgnoreCookie cart" in text and "secret" not in text


def test_a_cause_in_the_reply_is_found_behind_one_in_the_request(site):
    site.script("both.php", "setcookie('visit', 'x'); echo 'hello';", refresh="N")
    report = explain(site, "/both.php", "--cookie", "cart=1")
    assert [cause["detail"] for cause in report["causes"]] == ["cookie cart", "Set-Cookie visit"]
    assert not report["cached_without_them"]


@pytest.mark.parametrize("name, code, words", [
    ("silent", "echo 'hello';", "CacheAwareDefault T600"),
    ("private", "header('Cache-Control: private, max-age=9'); echo 1;", "private, max-age=9"),
    ("error", "http_response_code(503); echo 1;", "failed: 503"),
    ("moved", "header('Location: /there'); echo 1;", "Location: /there"),
    ("off", "echo 'hello';", "Set CacheAware On"),
    ("denied", "echo 'hello';", "status 403 before"),
    ("old", "echo 'hello';", "/new.php before"),
    ("selfish", "header('CacheAware-Refresh: N'); header('CacheAware-Tags: me');"
                "header('CacheAware-Invalidate: me'); echo 1;", "purge"),
])
def test_a_page_that_is_not_cached_gets_its_cause(site, name, code, words):
    site.script(f"{name}.php", code)
    [cause] = explain(site, f"/{name}.php")["causes"]
    assert words in f"{cause['why']} {cause['mend']}"


def test_a_url_is_sent_as_a_browser_sends_it(site):
    site.script("café menu.php", "echo 'hello';", refresh="N")
    assert explain(site, "/café menu.php?q=thé vert#top")["page"]["method"] == "N"
    assert site.get("/caf%C3%A9%20menu.php?q=th%C3%A9%20vert").hit


def test_an_old_copy_in_place_of_a_failure_is_named(site):
    lifetime = "Cache-Control: max-age=1, stale-if-error=600"
    site.script("frail.php", "echo 'hello';", headers=[lifetime])
    wait_until(lambda: site.get("/frail.php").cache_status.stored, "the page to be stored")
    site.script("frail.php", "http_response_code(503); echo 'sorry';")
    [cause] = wait_until(lambda: explain(site, "/frail.php")["causes"], "the page to expire")
    assert cause["why"] == "The application failed: 503. The last good copy took its place."


def test_an_applet_is_explained(site):
    assert explain(site, "/books.php?id=1")["cached"]
    for query, words in (("colour=red", "undeclared parameter colour"), ("id=x", "refuses a")):
        [cause] = explain(site, f"/books.php?{query}")["causes"]
        assert words in cause["why"] and cause["mend"]


def test_a_certificate_is_checked_unless_the_call_says_otherwise(site):
    site.script("secure.php", "echo 'hello';", refresh="N")
    url = site.client(tls=True).url("/secure.php")
    done = site.cachectl.attempt("explain", url)
    assert done.returncode == 1 and "--insecure" in done.stderr
    assert site.cachectl.json("explain", url, "--insecure")["cached"]


def test_connect_asks_this_server_for_another_host(site):
    site.script("host.php", "echo 'hello';", refresh="N")
    site.cachectl("explain", "http://site.test/host.php", "--connect", site.client().authority)
    assert site.php_runs("host.php")[0].headers["host"] == "site.test"


@pytest.mark.parametrize("arguments, message", [
    (["/never-seen.php"], "write the whole URL"),
    (["@tag"], "one page"),
    (["/x", "--header", "no colon"], '"Name: value"'),
    (["/x", "--cookie", "a=1\r\nHost: b"], "one line"),
])
def test_a_wrong_call_says_what_to_write(site, arguments, message):
    done = site.cachectl.attempt("explain", *arguments)
    assert done.returncode == 2 and message in done.stderr


def test_a_server_that_is_down_is_a_failure(site):
    done = site.cachectl.attempt("explain", f"http://127.0.0.1:{site.workspace.reserve_port()}/")
    assert done.returncode == 1 and "no reply" in done.stderr


def test_every_reason_that_a_get_can_meet_has_advice():
    reasons = set(re.findall(r"X\(([A-Z_]+),", (CHECKOUT / "lib/core/reason.h").read_text()))
    advice = (CHECKOUT / "cachectl/explain/advice.c").read_text()
    of_other_methods = {"HEAD", "MALFORMED", "ENCODED", "OFF", "REQUEST_LIMIT"}
    assert reasons - set(re.findall(r"\[CA_REASON_(\w+)\]", advice)) == of_other_methods
