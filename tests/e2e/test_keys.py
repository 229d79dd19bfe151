"""What sets two requests' pages apart, and what must not."""

import pytest

from pages import FRONT_CONTROLLER, UNIQUE, fill, refused
from support import in_parallel


def echo_header(name):
    return f"echo $_SERVER['HTTP_{name.upper().replace('-', '_')}'] ?? 'none';"


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site("""
        CacheAware On
        CacheAwareIgnoreParam ref*
        CacheAwareIgnoreHeader X-Edge-*
        <Location /all.php>
            CacheAwareIgnoreParam none
        </Location>
    """, tls=True)
    site.write(".htaccess", FRONT_CONTROLLER)
    site.script("index.php", "echo json_encode([$_SERVER, $_GET]);", refresh="N")
    return site


@pytest.mark.parametrize("plain, marked", [
    ("/index.php?a=1", "/index.php?utm_source=campaign7&a=1&referrer=campaign7"),
    ("/permalink", "/permalink?fbclid=campaign7"),
    ("/index.php?a=2", "/index.php!a=2.html?gclid=campaign7"),
])
def test_campaign_parameters_make_no_entry_and_reach_no_page(site, plain, marked):
    assert "campaign7" not in fill(site, marked).text
    assert site.get(plain).hit


def test_defaults_can_be_cleared(site):
    site.script("all.php", "echo $_GET['utm_source'];", refresh="N")
    assert [fill(site, f"/all.php?utm_source={n}").text for n in "ab"] == ["a", "b"]


def test_absolute_target_does_not_reach_the_shared_page(site):
    site.script("uri.php", "echo $_SERVER['REQUEST_URI'];", refresh="N")
    site.get(site.url("/uri.php"))
    hit = site.get("/uri.php")
    assert hit.hit and hit.text == "/uri.php"


@pytest.mark.parametrize("name", ["Accept", "Accept-Language", "X-Device"])
def test_vary_gives_each_value_its_page(site, name):
    site.script(f"{name}.php", echo_header(name), refresh="N", headers=[f"Vary: {name}"])
    values = ["aaaaa/one", "aaaaa/two", None]
    for value in values:
        assert fill(site, f"/{name}.php", {name: value}).text == (value or "none")
    for value in values:
        hit = site.get(f"/{name}.php", {name: value})
        assert hit.hit and hit.text == (value or "none")


def test_requests_that_wait_for_a_page_that_varies_get_their_own_variant(site):
    site.script("slow.php", "usleep(300000);" + echo_header("Accept"), "N", None, ["Vary: Accept"])
    kinds = ["a/a", "b/b"] * 5
    replies = in_parallel(lambda kind: site.get("/slow.php", {"Accept": kind}), kinds)
    assert [reply.text for reply in replies] == kinds and site.runs("slow.php") == 2


def test_variants_past_the_limit_pass_through(site):
    site.script("many.php", echo_header("Accept"), refresh="N", headers=["Vary: Accept"])
    replies = [site.get("/many.php", {"Accept": f"a/{n}"}) for n in range(131)]
    assert [reply.text for reply in replies] == [f"a/{n}" for n in range(131)]
    assert replies[128].cache_status.stored
    assert replies[130].cache_status.detail == "too many variants"


@pytest.mark.parametrize("method", ["CacheAware-Refresh: N", "Cache-Control: max-age=60"])
@pytest.mark.parametrize("name", [
    "X-Forwarded-Host", "X-Forwarded-Scheme", "X-Original-URL", "Forwarded", "X-Never-Heard-Of",
    "User-Agent", "Referer", "X-Forwarded-For", "Accept-Language",
])
def test_header_outside_the_url_does_not_poison_the_page(site, name, method):
    script = f"{name}-{method[5]}.php".replace("--", "-")
    site.script(script, echo_header(name), headers=[method])
    assert site.get(f"/{script}", {name: "<evil.test>"}).text == "<evil.test>"
    assert site.get(f"/{script}").text == "none"


def test_unknown_header_that_changes_the_page_unseen_does_not_fill_it(site):
    site.script("debug.php", "echo isset($_SERVER['HTTP_X_DEBUG']) ? 'inner' : 'usual';", "N")
    first = site.get("/debug.php", {"X-Debug": "1"})
    assert first.text == "inner" and first.cache_status.detail == "unknown request header X-Debug"
    assert site.wait_for_hit("/debug.php", {"X-Debug": "1"}).text == "usual"


def test_ignored_header_is_hidden_and_does_not_stop_a_fill(site):
    site.script("edge.php", echo_header("X-Edge-Token"), refresh="N")
    assert fill(site, "/edge.php", {"x-edge-token": "12345"}).text == "none"


def test_what_a_browser_sends_fills_the_cache(site):
    page = '<html lang="en-US"><a href="%s">document navigate text/html</a></html>' % site.url("/")
    site.script("browser.php", f"echo '{page}';", refresh="N")
    fill(site, "/browser.php", {
        "User-Agent": "Mozilla/5.0 (X11; Linux x86_64)", "Accept": "text/html",
        "Accept-Language": "en-US", "Accept-Encoding": "gzip", "Referer": site.url("/"),
        "Sec-Fetch-Dest": "document", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-User": "?1",
        "Sec-CH-UA": '"Chromium";v="120"', "Upgrade-Insecure-Requests": "1", "Priority": "u=0, i",
        "Cache-Control": "max-age=0", "Connection": "keep-alive",
    })


def test_http_and_https_have_their_own_entries(site):
    site.script("scheme.php", "echo $_SERVER['HTTPS'] ?? 'off';", refresh="N")
    assert fill(site.client(host="site.test"), "/scheme.php").text == "off"
    assert fill(site.client(host="site.test", tls=True), "/scheme.php").text == "on"


@pytest.mark.parametrize("name, secure", [
    ("X-Forwarded-Proto", "https"), ("X-Forwarded-Ssl", "on"), ("Forwarded", "proto=https"),
])
def test_so_they_do_behind_a_tls_terminator(site, name, secure):
    site.script(f"by-{name}.php", echo_header(name), refresh="N")
    assert fill(site, f"/by-{name}.php", {name: secure}).text == secure
    assert fill(site, f"/by-{name}.php").text == "none"


def test_visitors_behind_a_proxy_share_the_page(site):
    def through_proxy(address):
        return {"X-Forwarded-For": address, "Forwarded": f"for={address};proto=https"}

    site.script("proxied.php", UNIQUE, refresh="N")
    fill(site, "/proxied.php", through_proxy("192.0.2.1"))
    assert site.get("/proxied.php", through_proxy("192.0.2.2")).hit


def test_get_with_a_body_passes_by(site):
    site.script("body.php", "echo 'got ', file_get_contents('php://input');", refresh="N")
    assert site.request("GET", "/body.php", body=b"evil").text == "got evil"
    assert fill(site, "/body.php").text == "got "
    assert "If-Match" in refused(site, "/body.php", {"If-Match": "*"})
