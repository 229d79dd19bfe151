"""Directives: their mistakes, the default method and the fast path."""

import pytest

from pages import FRONT_CONTROLLER, PURGE_ALLOWED, UNIQUE, fill, refused


@pytest.mark.parametrize("line, advice", [
    ("CacheAware Yes", "On or Off"),
    ("CacheAware", "On or Off"),
    ("CacheAwareDefault 600", "T600"),
    ("CacheAwareDefault T0", "T600"),
    ("CacheAwareDefault T-5", "T600"),
    ("CacheAwarePrefix cache_dir", "/cache_dir"),
    ("CacheAwarePrefix /", "/cache_dir"),
    ("CacheAwareRoot /etc/passwd", "/var/cache/cacheaware"),
    ("CacheAwarePurgeAllow localhost", "127.0.0.1"),
    ("CacheAwarePurgeAllow 10.0.0.0/33", "10.0.0.0/8"),
    ("CacheAwareIgnoreCookie ^(open", "regular expression"),
    ("CacheAwareIgnoreParam a,b", "spaces between"),
    ("CacheAwareMaxSize lots", "32M"),
    ("CacheAwareMaxSize 2G", "up to 1G"),
    ("CacheAwareFastPath 1", "On or Off"),
])
def test_wrong_directive_fails_configtest_and_says_what_to_write(make_site, line, advice):
    verdict = make_site(line, start=False).apache.configtest()
    assert verdict.returncode != 0
    assert line.split()[0] in verdict.stderr and advice in verdict.stderr


def test_directives_in_any_letter_case_pass_configtest(make_site):
    config = "cacheaware ON\nCACHEAWAREDEFAULT t10m\nCacheAwarePurgeAllow ::1 10.0.0.0/8 192.168"
    assert make_site(config, start=False).apache.configtest().returncode == 0


@pytest.fixture(scope="module")
def site(make_shared_site):
    return make_shared_site("""
        CacheAware On
        CacheAwareDefault T600
        <Location /short>
            CacheAwareDefault T20
        </Location>
        <Location /none>
            CacheAwareDefault Off
        </Location>
        <Location /expires.php>
            ExpiresActive On
            ExpiresDefault "access plus 0 seconds"
        </Location>
    """)


def test_default_follows_the_url_that_the_client_sent(site):
    site.write(".htaccess", FRONT_CONTROLLER)
    site.script("index.php", UNIQUE)
    assert 500 < fill(site, "/usual").cache_status.ttl <= 600
    assert fill(site, "/short/page").cache_status.ttl <= 20
    assert "CacheAwareDefault" in refused(site, "/none/page")


def test_page_that_speaks_for_itself_overrides_the_default(site):
    site.script("own.php", UNIQUE, headers=["Cache-Control: max-age=30"])
    site.script("session.php", UNIQUE, headers=["Pragma: no-cache"])
    assert fill(site, "/own.php").cache_status.ttl <= 30
    assert "no-cache" in refused(site, "/session.php")


def test_lifetime_configured_for_browsers_does_not_override_the_default(site):
    site.script("expires.php", UNIQUE)
    assert fill(site, "/expires.php").headers["Cache-Control"] == "max-age=0"


@pytest.fixture(scope="module")
def fast(make_shared_site):
    return make_shared_site(PURGE_ALLOWED + "CacheAwareFastPath On")


def test_fast_path_skips_htaccess_but_keeps_its_headers(fast):
    fast.write("a/.htaccess", "Header set X-Frame-Options DENY")
    fast.script("a/page.php", UNIQUE, refresh="N", tags="t", headers=["X-Own: 1"])
    miss = fast.get("/a/page.php")
    fast.write("a/.htaccess", "Require all denied")
    hit = fast.get("/a/page.php")
    assert hit.hit and hit.text == miss.text
    assert hit.headers.names() == miss.headers.names()
    assert hit.headers.all("X-Frame-Options") == ["DENY"]


def test_fast_path_keeps_cookie_rules_vary_and_purges(fast):
    fast.script("page.php", UNIQUE, refresh="N", headers=["Vary: Accept"])
    texts = [fill(fast, "/page.php", {"Accept": kind}).text for kind in ("a/a", "b/b")]
    assert texts[0] != texts[1]
    assert refused(fast, "/page.php", {"Accept": "a/a", "Cookie": "login=1"}) == "cookie login"
    fast.request("PURGE", "/page.php")
    assert fast.get("/page.php", {"Accept": "a/a"}).text not in texts


def test_fast_path_leaves_a_section_with_its_own_cookie_rules_alone(fast):
    fast.write("b/.htaccess", "CacheAwareBypassCookie _ga")
    fast.script("b/page.php", UNIQUE, refresh="N")
    fill(fast, "/b/page.php")
    assert refused(fast, "/b/page.php", {"Cookie": "_ga=1"}) == "cookie _ga"
