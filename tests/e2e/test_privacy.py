"""One person's page is never served to another."""

import base64
import hashlib

import pytest

from pages import UNIQUE, fill, refused
from support import in_parallel

WHO = "echo json_encode($_COOKIE), $_SERVER['HTTP_AUTHORIZATION'] ?? '';"


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site("""
        CacheAware On
        CacheAwareDefault T600
        CacheAwareIgnoreCookie seen_* ^banner[0-9]+$
        CacheAwareBypassCookie seen_admin
        CacheAwareVaryCookie lang theme
        <Location /configured-private.php>
            Header set Cache-Control private
        </Location>
        <Location /configured-public.php>
            Header set Cache-Control "public, max-age=60"
        </Location>
        <Location /configured-cookie.php>
            Header add Set-Cookie "expr=from=%{REMOTE_ADDR}"
        </Location>
    """)
    site.script("who.php", WHO)
    return site


@pytest.mark.parametrize("number, headers", enumerate([
    [("Cookie", "session=alpha")],
    [("Cookie", "_ga=1; session=alpha")],
    [("Cookie", "_ga=1"), ("Cookie", "session=alpha")],
    [("Cookie", "_ga=1, session=alpha")],
    [("Cookie", "lang=en;session=alpha")],
    [("Cookie", "seen_admin=alpha")],
    [("Cookie", "alpha")],
    [("Authorization", "Bearer alpha")],
    [("X-Api-Key", "alpha")],
    [("X-Forwarded-User", "alpha")],
]))
def test_request_with_credentials_neither_fills_nor_reads(site, number, headers):
    target = f"/who.php?{number}"
    assert site.get(target, headers).cache_status.fwd == "bypass"
    assert fill(site, target).text == "[]"
    own = site.get(target, headers)
    assert own.cache_status.fwd == "bypass" and "alpha" not in own.cache_status.detail


def test_ignored_cookies_share_the_page_and_are_hidden_from_it(site):
    assert fill(site, "/who.php?ignored", {"Cookie": "_ga=1; seen_x=2; banner7=3"}).text == "[]"
    assert site.get("/who.php?ignored").hit


def test_varied_cookies_get_a_page_for_each_value(site):
    def cookies_seen(cookie):
        return fill(site, "/who.php?varied", {"Cookie": cookie}).text

    assert cookies_seen("lang=de; _ga=1") == '{"lang":"de"}'
    assert cookies_seen("theme=dark; lang=de") == '{"lang":"de","theme":"dark"}'
    assert cookies_seen("_ga=1") == "[]"
    again = site.get("/who.php?varied", {"Cookie": "lang=de; theme=dark"})
    assert again.hit and "Cookie" in again.headers["Vary"]


def test_page_that_is_never_cached_sees_what_the_cache_would_hide(site):
    code = "echo $_COOKIE['_ga'] ?? '', $_GET['gclid'] ?? '';"
    site.script("track.php", code, headers=["Cache-Control: no-store"])
    site.get("/track.php")
    assert site.get("/track.php?gclid=b", {"Cookie": "_ga=a"}).text == "ab"
    site.script("track.php", "echo 'now public';" + code)
    assert not site.get("/track.php?gclid=b", {"Cookie": "_ga=a"}).cache_status.stored
    assert fill(site, "/track.php?gclid=b", {"Cookie": "_ga=a"}).text == "now public"


def test_reply_that_sets_a_cookie_is_not_stored(site):
    site.script("login.php", "setcookie('session', uniqid());" + UNIQUE, refresh="N")
    assert refused(site, "/login.php") == "Set-Cookie session"


@pytest.mark.parametrize("size", [10, 20000], ids=["held", "streamed"])
def test_ignored_cookie_is_set_for_the_first_visitor_alone(site, size):
    site.script("seen.php", "setcookie('seen_it', '1'); echo str_repeat('x', $_GET['n']);")
    miss, hit = site.get(f"/seen.php?n={size}"), site.get(f"/seen.php?n={size}")
    assert miss.headers.all("Set-Cookie") == ["seen_it=1"]
    assert hit.hit and "Set-Cookie" not in hit.headers


def test_cookie_that_apache_sets_is_each_visitors_own(site):
    site.script("configured-cookie.php", UNIQUE)
    fill(site, "/configured-cookie.php")
    other = site.client(source="127.0.0.2").get("/configured-cookie.php")
    assert other.hit and other.headers.all("Set-Cookie") == ["from=127.0.0.2"]


@pytest.mark.parametrize("name, header, reason", [
    ("private", "Cache-Control: private, max-age=60", "private"),
    ("sloppy", "Cache-Control: max-age=60; Private", "private"),
    ("no-store", "Cache-Control: no-store", "no-store"),
    ("star", "Vary: Accept, *", "Vary: *"),
    ("configured-private", "X-Nothing: 1", "private"),
    ("configured-public", "Cache-Control: private", "private"),
    ("nonce", "Content-Security-Policy: script-src 'nonce-abc'", "CSP nonce"),
    ("report", "Content-Security-Policy-Report-Only: script-src 'NONCE-abc'", "CSP nonce"),
])
def test_reply_for_one_visitor_is_not_stored_even_with_a_method(site, name, header, reason):
    site.script(f"{name}.php", UNIQUE, refresh="N", headers=[header])
    assert refused(site, f"/{name}.php") == reason


@pytest.mark.parametrize("padding", [0, 20000])
def test_nonce_in_a_meta_element_is_not_shared(site, padding):
    meta = '<meta http-equiv="Content-Security-Policy" content="script-src \\\'nonce-1\\\'">'
    site.script("meta.php", f"echo str_repeat(' ', $_GET['n']), '{meta}';")
    assert refused(site, f"/meta.php?n={padding}") == "CSP nonce"


@pytest.mark.parametrize("name, code", [
    ("says", "header('Cache-Control: private');"), ("sets", "setcookie('id', '1');"),
])
def test_requests_that_waited_for_a_private_page_each_get_their_own(site, name, code):
    site.script(f"{name}.php", f"usleep(500000); {code} {UNIQUE}")
    replies = in_parallel(site.get, [f"/{name}.php"] * 5)
    assert len({reply.text for reply in replies}) == site.runs(f"{name}.php") == 5


def test_requests_for_a_private_page_do_not_queue_behind_each_other(site):
    code = "if (isset($_SERVER['HTTP_FROM'])) wait_at_gate('queue');"
    site.script("queue.php", code, headers=["Cache-Control: private"])
    site.get("/queue.php")
    with site.client().connect() as slow:
        slow.send("GET", "/queue.php", {"From": "slow"})
        site.wait_for_gate("queue")
        assert site.get("/queue.php").status == 200
        site.open_gate("queue")
        assert slow.read_response().status == 200


def test_page_that_shows_the_visitors_address_is_not_shared(make_site):
    site = make_site("CacheAware On\nRemoteIPHeader X-Forwarded-For")
    site.script("address.php", "echo 'You are ', $_SERVER['REMOTE_ADDR'];", refresh="N")
    assert "REMOTE_ADDR" in refused(site.client(source="127.0.0.9"), "/address.php")
    assert "REMOTE_ADDR" in refused(site, "/address.php", {"X-Forwarded-For": "192.0.2.1"})


def test_require_ip_holds_for_a_stored_page(site):
    site.write("office/.htaccess", "Require ip 127.0.0.5")
    site.script("office/page.php", UNIQUE)
    fill(site.client(source="127.0.0.5"), "/office/page.php")
    assert site.get("/office/page.php").status == 403


@pytest.mark.parametrize("code", [
    """echo '<!--#include virtual="/office/note.txt" -->';""", "virtual('/office/note.txt');",
])
def test_require_ip_holds_for_what_a_page_includes(make_site, code):
    site = make_site(mpm="prefork", php="mod_php", modules=["include"])
    site.write(".htaccess", "Options +Includes\nAddOutputFilter INCLUDES .php")
    site.write("office/.htaccess", "Require ip 127.0.0.5")
    site.write("office/note.txt", "inner")
    site.script("page.php", code, refresh="N")
    assert site.client(source="127.0.0.5").get("/page.php").text == "inner"
    assert "inner" not in site.get("/page.php").text


def test_password_added_later_holds_for_a_stored_page(site):
    site.script("members/page.php", "echo $_SERVER['REMOTE_USER'] ?? 'nobody';")
    fill(site, "/members/page.php")
    digest = base64.b64encode(hashlib.sha1(b"pw").digest()).decode()
    users = site.write("members/.htpasswd", f"member:{{SHA}}{digest}\n")
    site.write("members/.htaccess",
               f"AuthType Basic\nAuthName x\nAuthUserFile {users}\nRequire valid-user")
    login = {"Authorization": "Basic " + base64.b64encode(b"member:pw").decode()}
    assert site.get("/members/page.php", login).text == "member"
    assert site.get("/members/page.php").status == 401


def test_rewrite_rules_hold_for_a_stored_page(site):
    site.write("ruled/.htaccess", """
        RewriteEngine On
        RewriteCond %{REMOTE_ADDR} =127.0.0.6
        RewriteRule ^ - [F]
        RewriteCond %{REMOTE_ADDR} =127.0.0.7
        RewriteRule ^page.php$ staff.php [L]
    """)
    site.script("ruled/page.php", "echo 'public';")
    site.script("ruled/staff.php", "echo 'staff';")
    assert fill(site.client(source="127.0.0.7"), "/ruled/page.php").text == "staff"
    assert fill(site, "/ruled/page.php").text == "public"
    assert site.client(source="127.0.0.6").get("/ruled/page.php").status == 403


def test_guessed_secret_is_an_ordinary_request(site):
    site.script("guess.php", "echo $_SERVER['REMOTE_ADDR'];")
    reply = site.get("/guess.php", {"CacheAware-Regenerate": "0" * 64})
    assert (reply.status, reply.text) == (200, "127.0.0.1")
    assert "cacheaware-regenerate" not in site.php_runs("guess.php")[0].headers
