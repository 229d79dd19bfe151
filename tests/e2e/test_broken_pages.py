"""A broken reply is not stored, and does not replace the good page."""

import pytest

from pages import PURGE_ALLOWED, fill, refused
from support import wait_until

GOOD = "<html>" + "good " * 100 + "</html>"
# The pause lets Apache finish sending the request, or it would never read the reply.
DIE = "usleep(100000); posix_kill(getmypid(), 9);"
FAULTS = {
    "status": ("http_response_code(503); echo 'down';", "origin error 503"),
    "empty": ("", "empty body"),
    "killed-at-once": (DIE, "origin error"),
    "killed-half-way": ("echo str_repeat('x', 40000); flush();" + DIE, "cut off"),
    "fatal": ("ini_set('display_errors', 1); echo '<html>'; missing();", "PHP error"),
    "database": ("echo 'Error establishing a database connection';", "closing marker missing"),
}


@pytest.fixture(scope="module")
def site(make_shared_site):
    """Without the daemon, so that the visitor's own request regenerates the page."""
    return make_shared_site(PURGE_ALLOWED + """
        <Location /checked>
            CacheAwareEndMarker "<!-- end -->"
            CacheAwareMinSize 100
        </Location>
        <Location /small>
            CacheAwareMaxSize 100k
        </Location>
    """, daemon=False, php_ini="extension = posix")


@pytest.mark.parametrize("fault", FAULTS)
def test_good_copy_outlives_a_failure_but_not_a_purge(site, fault):
    code, reason = FAULTS[fault]
    target = f"/{fault}.php"
    site.script(target, f"echo '{GOOD}';", refresh="N", tags=fault)
    fill(site, target)
    site.script(target, code, refresh="N")
    site.request("PURGEKEYS", "/", {"xkey-softpurge": fault})

    reply = site.get(target)
    assert (reply.status, reply.text, reply.cache_status.fwd) == (200, GOOD, "stale")
    assert reason in reply.cache_status.detail
    assert site.page_file(f"{fault}.php!.html").read_text() == GOOD

    site.request("PURGE", target)
    assert site.get(target).text != GOOD


def test_client_can_tell_that_a_streamed_page_was_cut_off(site):
    site.script("cut.php", FAULTS["killed-half-way"][0], refresh="N")
    assert not site.get("/cut.php").complete
    assert not site.cached_files("cut.php*")


def test_page_whose_client_went_away_is_stored_whole_or_not_at_all(site):
    code = "for ($i = 0; $i < 20; $i++) { echo str_repeat('x', 9000); flush(); usleep(9000); }"
    site.script("left.php", code, refresh="N")
    with site.client().connect() as connection:
        connection.send("GET", "/left.php")
        connection.read_head()
    assert site.wait_for_hit("/left.php").text == "x" * 180000


def test_slow_reader_does_not_hold_up_others(site):
    site.script("long.php", "echo str_repeat('x', 20000000);", refresh="N")
    with site.client().connect() as slow:
        slow.send("GET", "/long.php")
        slow.read_head()
        assert site.get("/long.php").hit


@pytest.mark.parametrize("name, text, reason", [
    ("short", "<!-- end -->", "CacheAwareMinSize"),
    ("open", "x" * 200, "closing marker missing <!-- end -->"),
])
def test_closing_marker_and_minimum_size(site, name, text, reason):
    site.script(f"checked/{name}.php", f"echo '{text}';", refresh="N")
    assert reason in refused(site, f"/checked/{name}.php")
    assert site.get(f"/checked/{name}.php").text == text
    site.script(f"checked/{name}.php", f"echo '{GOOD}<!-- END -->\n';", refresh="N")
    fill(site, f"/checked/{name}.php")


def test_page_that_quotes_a_php_error_is_stored(site):
    page = "<html><b>Fatal error</b>: oops in a.php on line 3 -- what does it mean?</html>"
    site.script("forum.php", f"echo '{page}';", refresh="N")
    assert fill(site, "/forum.php").text == page


def test_body_past_the_limit_passes_through_whole(site):
    site.script("small/page.php", "for ($i = 0; $i < $_GET['n']; $i++) printf('%09d ', $i);", "N")
    fill(site, "/small/page.php?n=10240")
    expected = "".join(f"{i:09} " for i in range(50000))
    replies = [site.get("/small/page.php?n=50000") for _ in range(2)]
    assert [reply.text for reply in replies] == [expected] * 2
    assert "CacheAwareMaxSize" in replies[1].cache_status.detail


@pytest.mark.parametrize("name, code, status", [
    ("gone", "http_response_code(404);", 404),
    ("forbidden", "http_response_code(403);", 403),
    ("private", "header('Cache-Control: private');", 200),
])
def test_page_that_is_no_longer_public_is_dropped(site, name, code, status):
    site.script(f"{name}.php", f"echo '{GOOD}';", refresh="T1")
    fill(site, f"/{name}.php")
    site.script(f"{name}.php", code + "echo 'other';", refresh="T1")
    wait_until(lambda: site.get(f"/{name}.php").text == "other", "the page to run out")
    assert site.get(f"/{name}.php").status == status
    assert not site.cached_files(f"{name}.php*")


@pytest.mark.parametrize("document", ["default", "/sorry.html"])
@pytest.mark.parametrize("status, reason, kept", [
    (500, "origin error 500", True), (404, "status 404", False),
])
def test_error_page_that_the_proxy_sends_is_the_only_reply(
    make_site, document, status, reason, kept
):
    config = f"CacheAware On\nProxyErrorOverride On\nErrorDocument {status} {document}"
    site = make_site(config, daemon=False)
    site.write("sorry.html", "sorry")
    site.script("page.php", f"echo '{GOOD}';", refresh="T1")
    fill(site, "/page.php")
    site.script("page.php", f"http_response_code({status});")
    request = f"GET /page.php HTTP/1.0\r\nHost: {site.client().authority}\r\n\r\n".encode()

    def whole_error_reply():
        with site.client().connect() as connection:
            connection.socket.sendall(request)
            reply = b"".join(iter(lambda: connection.socket.recv(65536), b"")).decode()
        return reply.startswith(f"HTTP/1.1 {status}") and reply

    reply = wait_until(whole_error_reply, "the page to fall due")
    assert "good" not in reply and reason in reply
    assert (site.get("/page.php").text == GOOD) == kept == bool(site.cached_files())


def test_deleted_script_is_not_served(site):
    script = site.script("deleted.php", f"echo '{GOOD}';", refresh="N")
    fill(site, "/deleted.php")
    script.unlink()
    assert site.get("/deleted.php").status == 404


def test_page_may_lose_its_closing_tag_where_there_is_no_marker(site):
    site.write("loose/.htaccess", "CacheAwareEndMarker none")
    site.script("loose/page.php", f"echo '{GOOD}';", refresh="N", tags="loose")
    fill(site, "/loose/page.php")
    site.script("loose/page.php", "echo 'bare';", refresh="N")
    site.request("PURGEKEYS", "/", {"xkey-softpurge": "loose"})
    assert fill(site, "/loose/page.php").text == "bare"
