"""The PUSH method."""

import gzip
import hashlib
import random
import re
import time
from email.utils import formatdate
from pathlib import Path

import pytest

from daemon_support import counter, tell, wait_for_row
from push_support import PUSHABLE, lose_power, push, response
from stack import packages
from stack.server import run
from support import in_parallel, wait_until

CONFIG = PUSHABLE + """
<Location /off>
    CacheAware Off
</Location>
<Location /closed>
    Require all denied
</Location>
<Location /small>
    CacheAwareMaxSize 1k
</Location>
<Location /members>
    AuthType Basic
    AuthName members
    AuthUserFile ${DOCROOT}/.htpasswd
    Require valid-user
</Location>
CacheAwareUserCookie who
"""
TEXT = "<p>A line that is worth compressing.</p>\n" * 100
HEAD = b"HTTP/1.1 200 OK\r\n"
CHUNKED = HEAD + b"Transfer-Encoding: chunked\r\n\r\n"


def date(seconds_ago):
    return formatdate(time.time() - seconds_ago, usegmt=True)


@pytest.fixture(scope="module")
def site(make_shared_site):
    return make_shared_site(CONFIG, tls=True)


@pytest.fixture
def target(request):
    return "/" + hashlib.md5(request.node.name.encode()).hexdigest()


def test_a_new_page_is_207_and_a_replaced_one_200(site, target):
    created = push(site, target, "one", "X-Own: kept")
    assert (created.status, created.body) == (207, b"")
    page = site.get(target)
    assert (page.status, page.text, page.hit) == (200, "one", True)
    assert (page.headers["Content-Type"], page.headers["X-Own"]) == ("text/html", "kept")
    assert site.get(target, {"If-None-Match": page.headers["ETag"]}).status == 304
    replaced = push(site, target, "two")
    assert (replaced.status, replaced.body) == (200, b"")
    assert site.get(target, {"If-None-Match": page.headers["ETag"]}).text == "two"
    assert site.request("HEAD", target).headers["Content-Length"] == "3"


def test_the_papers_request_works_as_traffic_servers_clients_send_it(site):
    inner = b"HTTP/1.0 200 OK\r\nContent-type: text/html\r\nContent-length: 9\r\n\r\n<HTML>a\r\n"
    with site.client().connect() as connection:
        line = b"PUSH http://www.example.com HTTP/1.0\r\nContent-Length: %d\r\n\r\n" % len(inner)
        connection.socket.sendall(line + inner)
        assert connection.read_response().status == 207
    assert site.client(host="www.example.com").get("/").text == "<HTML>a\r\n"
    assert not site.get("/").hit


def test_traffic_servers_own_client_works(site, target):
    if not (program := packages.find("usr/bin/tspush")):
        pytest.skip("tools/install-packages push brings tspush")
    file = site.workspace.write("by-tspush.txt", "plain text")
    assert " 207 " in run(["perl", program, "-f", file, "-u", site.url(target)]).splitlines()[0]
    assert site.get(target).text == "plain text\r\n"


def test_an_absolute_target_names_the_scheme(site, target):
    assert push(site, f"https://secure.example{target}").status == 207
    assert site.client(tls=True, host="secure.example").get(target).text == "pushed"
    assert site.client(host="secure.example").get(target).status == 404


def test_push_works_over_http2(site, target):
    client = site.client(tls=True, http2=True)
    assert client.request("PUSH", target, body=response(TEXT)).status == 207
    assert client.get(target).text == TEXT


def test_type_b_names_and_campaign_parameters_reach_the_same_page(site):
    assert push(site, "/named.php!id=2.html").status == 207
    assert push(site, "/named.php?id=2&utm_source=x", "again").status == 200
    assert site.get("/named.php?id=2").text == "again"


def test_pipelined_pushes_are_answered_in_order_past_a_refusal(site, target):
    bodies = [response("a"), b"junk " * 5000, response("b")]
    with site.client().connect() as connection:
        for body in bodies:
            connection.send("PUSH", target, body=body)
        connection.send("GET", target)
        first = [connection.read_response().status for _ in bodies[:2]]
        assert first == [207, 400]
        assert connection.read_response().status == 200
        assert connection.read_response().text == "b"
    logged = f'PUSH {target} HTTP/1.1" 400'
    wait_until(lambda: any(logged in line for line in site.apache.access_log()), "the log's 400")


@pytest.mark.parametrize("inner", [
    b"HTTP/1.0 200 OK\nContent-Type: text/plain\n\nhello\nworld",
    b"HTTP/2 200 \r\ncontent-length: 11\r\n\r\nhello\nworld\r\n",
    b"HTTP/1.1 100 Continue\r\n\r\n" + HEAD + b"X-Folded: a\r\n b\r\n\r\nhello\nworld",
    CHUNKED + b"6;x=y\r\nhello\n\r\n5\r\nworld\r\n0\r\nTrailer: x\r\n\r\n",
    CHUNKED + b"hello\nworld",
    HEAD + b"Content-Encoding: gzip\r\n\r\n" + gzip.compress(b"hello\nworld", mtime=0),
], ids=["bare newlines", "HTTP2", "interim", "chunked", "saved by curl", "gzip"])
def test_each_form_of_response_gives_the_same_page(site, target, inner):
    assert site.request("PUSH", target, body=inner).status == 207
    page = site.get(target)
    assert page.body == b"hello\nworld"
    assert not {"content-encoding", "transfer-encoding"} & page.headers.names()


def test_the_request_may_be_chunked(site, target):
    inner = response("in pieces")
    body = b"".join(b"1\r\n%c\r\n" % byte for byte in inner) + b"0\r\n\r\n"
    assert site.request("PUSH", target, {"Transfer-Encoding": "chunked"}, body).status == 207
    assert site.get(target).text == "in pieces"


REFUSED = {
    "nothing": (b"", "status line"),
    "a bare page": (b"<html>\n</html>\n", "status line"),
    "no end of headers": (HEAD + b"A: b\r\n", "empty line"),
    "a bad header": (HEAD + b"no colon\r\n\r\nx", "no colon"),
    "a control byte": (HEAD + b"A: b\rSet-Cookie: c=d\r\n\r\nx", "no header line"),
    "a short body": (response("whole")[:-1], "shorter"),
    "a long body": (response("whole") + b"more", "longer"),
    "two lengths": (response("whole", "Content-Length: 4"), "Content-Length"),
    "a cut chunk": (CHUNKED + b"5\r\nwho", "shorter"),
    "a bad chunk": (CHUNKED + b"zz\r\nwhole\r\n0\r\n\r\n", "chunk"),
    "bad gzip": (response("plain", "Content-Encoding: gzip"), "gzip"),
    "another coding": (response("x", "Content-Encoding: zstd"), "zstd"),
    "no-store": (response("x", "Cache-Control: no-store"), "no-store"),
    "private": (response("x", "Cache-Control: private, max-age=60"), "private"),
    "one user's": (response("x", "CacheAware-User: own"), "private"),
    "no-cache": (response("x", "Cache-Control: no-cache", 'ETag: "a"'), "expired"),
    "too old": (response("x", "Cache-Control: max-age=60", "Age: 61"), "expired"),
    "a cookie": (response("x", "Set-Cookie: id=1"), "Set-Cookie"),
    "any variant": (response("x", "Vary: *"), "Vary"),
    "an error": (response("x", status="500 Oops"), "500"),
    "a part": (response("x", status="206 Partial Content"), "partial"),
    "a bad version": (response("x", "CacheAware-Version: 1.2"), "CacheAware-Version"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refused_push_says_why_and_changes_nothing(site, target, case):
    inner, cause = REFUSED[case]
    refusal = site.request("PUSH", target, body=inner)
    assert (refusal.status, refusal.body) == (400, b"")
    assert cause in refusal.cache_status.detail
    assert not site.cached_files(f"{target[1:]}*")
    push(site, target, "good")
    assert site.request("PUSH", target, body=inner).status == 400
    assert site.get(target).text == "good"


def test_a_push_that_is_cut_off_stores_nothing(site, target):
    with site.client().connect() as connection:
        connection.send("PUSH", target, {"Content-Length": "100"}, HEAD + b"\r\nhalf")
    wait_until(lambda: any(target in line for line in site.apache.access_log()), "its end")
    assert site.get(target).status == 404


def test_the_urls_own_rules_decide_whether_it_is_cacheable(site):
    assert "not On" in push(site, "/off/page").cache_status.detail
    assert "CacheAwareMaxSize" in push(site, "/small/page", "x" * 1025).cache_status.detail
    assert push(site, "/small/page", "x" * 1024).status == 207


@pytest.mark.parametrize("source, headers", [
    ("127.0.0.2", {}), ("127.0.0.1", {"X-Forwarded-For": "203.0.113.9"}),
])
def test_only_the_control_list_may_push(site, target, source, headers):
    assert site.client(source=source).request("PUSH", target, headers, response()).status == 403
    assert site.get(target).status == 404


def test_nobody_may_push_by_default_and_php_never_sees_it(make_site):
    site = make_site(daemon=False)
    site.script("page.php", "echo 'php';")
    assert push(site, "/page.php").status == 403
    assert site.runs() == 0


def test_a_token_is_needed_as_well_as_the_address(make_site):
    site = make_site(PUSHABLE + "\nCacheAwarePushToken s3cret", daemon=False)
    good = {"Authorization": "Bearer s3cret"}
    for wrong in ({}, {"Authorization": "Bearer s3cre"}, {"Authorization": "Basic s3cret"}):
        assert push(site, "/a", request=wrong).status == 403
    assert site.client(source="127.0.0.2").request("PUSH", "/a", good, response()).status == 403
    relayed = good | {"X-Forwarded-For": "203.0.113.9"}
    assert push(site, "/a", "x", "Vary: Authorization", request=relayed).status == 207
    assert not any(b"s3cret" in file.read_bytes() for file in site.cached_files())


def test_a_push_is_never_forwarded_and_needs_no_origin(make_site):
    origin = make_site("", module=False)
    site = make_site(f"{PUSHABLE}\nProxyPass / {origin.url()}", daemon=False)
    assert push(site, "/page").status == 207
    assert site.get("/page").text == "pushed"
    assert site.get("/other").status == 404
    wait_until(origin.apache.access_log, "the miss to reach the origin")
    wait_until(origin.apache.access_log, "the log's line")
    assert len(origin.apache.access_log()) == 1 and "/other" in origin.apache.access_log()[0]


@pytest.mark.parametrize("headers", [
    {"Cookie": "PHPSESSID=1"}, {"Cookie": "who=me"}, {"Authorization": "Bearer x"},
    {"Origin": "https://a.example"}, {"X-Forwarded-Proto": "http"}, {"X-Unknown": "1"},
    {"Cache-Control": "no-cache"}, {"Cache-Control": "no-store"}, {"If-Match": "*"},
], ids=str)
def test_every_ordinary_request_gets_a_pushed_page(site, target, headers):
    push(site, target)
    page = site.get(target, headers)
    assert (page.text, page.hit) == ("pushed", True)


def test_a_failed_precondition_is_412(site, target):
    push(site, target)
    assert site.get(target, {"If-Match": '"other"'}).status == 412
    assert site.get(target, {"If-Unmodified-Since": date(60)}).status == 412
    assert site.get(target, {"If-Match": site.get(target).headers["ETag"]}).status == 200


@pytest.mark.parametrize("name", ["file.html", "script.php", "folder/", "front/any/path"])
def test_it_stands_before_what_apache_would_serve_until_it_is_purged(site, name):
    site.write("file.html", "own")
    site.write("folder/index.html", "own")
    site.script("script.php", "echo 'own';", refresh="N")
    site.script("front/index.php", "echo 'own';", refresh="N")
    site.write("front/.htaccess", "RewriteEngine On\nRewriteRule !index.php index.php [L]")
    assert site.get(f"/{name}").text == "own"
    push(site, f"/{name}")
    assert site.get(f"/{name}").text == "pushed"
    site.request("PURGE", f"/{name}")
    assert site.get(f"/{name}").text == "own"


def test_access_control_comes_first(site):
    site.write(".htpasswd", "user:{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=\n")
    assert push(site, "/closed/page").status == push(site, "/members/page").status == 207
    assert site.get("/closed/page").status == 403
    assert site.get("/members/page").status == 401
    password = {"Authorization": "Basic dXNlcjpwYXNzd29yZA=="}
    assert site.get("/members/page", password).text == "pushed"


def test_vary_takes_its_values_from_the_push(site, target):
    for language in ("en", "fr"):
        asked = {"Accept-Language": language}
        assert push(site, target, language, "Vary: Accept-Language", request=asked).status == 207
    assert [site.get(target, {"Accept-Language": x}).text for x in ("en", "fr")] == ["en", "fr"]
    assert site.get(target, {"Accept-Language": "de"}).status == 404
    push(site, target, "for all")
    push(site, target, "en", "Vary: Accept-Language", request={"Accept-Language": "en"})
    assert site.get(target, {"Accept-Language": "fr"}).status == 404


def test_vary_cookie_leaves_visitors_with_cookies_to_the_application(site):
    site.script("account.php", "echo 'own';")
    push(site, "/account.php", "public", "Vary: Cookie")
    assert site.get("/account.php").text == "public"
    for cookie in ("session=1", "who=me"):
        assert site.get("/account.php", {"Cookie": cookie}).text == "own"


def test_text_is_compressed_for_the_first_who_asks(site, target):
    push(site, target, TEXT)
    for _ in range(2):
        page = site.get(target, {"Accept-Encoding": "gzip"})
        assert (page.headers["Content-Encoding"], page.text) == ("gzip", TEXT)
    assert site.get(target, {"Accept-Encoding": "br"}).headers["Content-Encoding"] == "br"
    assert site.get(target).body == TEXT.encode()


def test_a_pushed_shell_is_assembled(site, target):
    push(site, "/pushed-part", "part")
    shell = '<b><esi:include src="/pushed-part"/></b>'
    push(site, target, shell, 'Surrogate-Control: content="ESI/1.0"')
    for headers in ({}, {"Accept-Encoding": "gzip"}, {"Cookie": "session=1"}):
        assert site.get(target, headers).text == "<b>part</b>"


def test_a_redirect_can_be_pushed(site, target):
    push(site, target, "", "Location: /new", "Cache-Control: max-age=60", status="301 Moved")
    page = site.get(target)
    assert (page.status, page.headers["Location"]) == (301, "/new")


def test_its_age_counts_and_its_lifetime_ends(site, target):
    push(site, target, "brief", "Cache-Control: max-age=102", "Age: 100")
    assert int(site.get(target).headers["Age"]) >= 100
    wait_until(lambda: site.get(target).status == 404, "the page to expire")
    assert push(site, target).status == 207


@pytest.mark.parametrize("older, newer", [
    ("CacheAware-Version: 9", "CacheAware-Version: 10"),
    (f"Last-Modified: {date(900)}", f"Last-Modified: {date(60)}"),
    (f"Date: {date(900)}", f"Date: {date(60)}"),
], ids=["version", "last modified", "date"])
def test_the_fresher_copy_is_kept_on_request(site, target, older, newer):
    keep = {"CacheAware-Keep": "fresher"}
    assert push(site, target, "old", older, request=keep).status == 207
    assert push(site, target, "new", newer, request=keep).cache_status.detail == "replaced"
    late = push(site, target, "old", older, request=keep)
    assert (late.status, late.cache_status.detail) == (200, "kept the fresher copy")
    assert site.get(target).text == "new"
    push(site, target, "old", older)
    assert site.get(target).text == "old"


def test_racing_pushes_leave_the_highest_version_whole(make_site):
    site = make_site(PUSHABLE + "\nCacheAwarePushKeepFresher On")
    versions = random.Random(1).sample(range(1, 25), 24)

    def send(version):
        status = push(site, "/raced", f"{version} " * 2000, f"CacheAware-Version: {version}").status
        assert len(set(site.get("/raced", {"Accept-Encoding": "gzip"}).text.split())) == 1
        return status

    assert sorted(in_parallel(send, versions)) == [200] * 23 + [207]
    assert site.get("/raced").text == "24 " * 2000


@pytest.mark.parametrize("way", ["url", "tag", "prefix", "notice"])
def test_purges_reach_it(site, target, way):
    push(site, target, "x", f"CacheAware-Tags: tag{target[1:]}")
    assert "CacheAware-Tags" not in site.get(target).headers
    if way == "notice":
        tell(site, f"{site.url(target)}:D")
    else:
        ids = {"url": target, "tag": f"@tag{target[1:]}", "prefix": f"{target[:9]}*"}
        site.cachectl("purge", ids[way])
    assert site.get(target).status == 404
    wait_until(lambda: not site.cached_files(f"{target[1:]}*"), "its files to go")


def test_a_visitors_post_spares_it(site):
    site.script("form.php", "header('Location: /thanks', true, 303);")
    for target in ("/form.php", "/thanks"):
        push(site, target)
    assert site.request("POST", "/form.php", body=b"").status == 303
    assert site.get("/form.php").text == site.get("/thanks").text == "pushed"


def test_a_purge_during_the_upload_wins(site, target):
    inner = response("made before the purge")
    with site.client().connect() as connection:
        connection.send("PUSH", target, {"Content-Length": str(len(inner)),
                                         "Expect": "100-continue"})
        assert connection.socket.recv(100).startswith(b"HTTP/1.1 100")
        site.request("PURGE", target)
        connection.socket.sendall(inner)
        assert connection.read_response().status == 400
    assert site.get(target).status == 404


def test_it_outlives_restarts_and_the_maximum_age_and_is_never_regenerated(make_site):
    site = make_site(PUSHABLE, daemon_config="max_age 1s")
    site.script("page.php", "echo 'php';", refresh="T1")
    push(site, "/page.php")
    wait_for_row(site, "/page.php")
    tell(site, "page.php!.html:T1")
    site.stop()
    site.start()
    wait_until(lambda: int(site.get("/page.php").headers["Age"]) >= 2, "the maximum age to pass")
    assert site.get("/page.php").text == "pushed"
    assert (site.runs(), counter(site, "pushes")) == (0, 1)
    assert "no origin" in site.cachectl("show", site.url("/page.php"))


def test_it_outlives_a_lost_queue_and_a_crash_of_the_machine_and_so_does_its_purge(make_site):
    site = make_site(PUSHABLE)
    site.script("page.php", "echo 'php';", refresh="N")
    for target in ("/kept", "/purged"):
        push(site, target)
    site.get("/page.php")
    site.queue.remove()
    wait_until(lambda: not site.cached_files("page.php*"), "the application's page to go")
    site.wait_for_hit("/page.php")
    site.daemon.kill()
    site.request("PURGE", "/purged")
    lose_power(site)
    site.apache.start()
    assert site.get("/purged").status == 404 and not site.get("/page.php").hit
    site.daemon.start()
    wait_until(lambda: not site.cached_files("purged*"), "the purged page's files to go")
    assert site.get("/kept").text == "pushed"


def test_a_full_cache_answers_507(make_site):
    site = make_site(PUSHABLE, daemon_config="quota 1M")
    for size in (1 << 20, 3 << 20):
        assert push(site, "/big", bytes(size)).status == 507
    assert not site.cached_files()


def peak_memory(site):
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in site.apache.child_pids())
    return max(int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in statuses) * 1024


def test_a_large_object_streams_in_and_out_in_constant_memory(make_site):
    site = make_site(PUSHABLE)
    piece, pieces = random.Random(2).randbytes(1_000_003), 60
    size = len(piece) * pieces
    head = HEAD + b"Content-Type: video/mp4\r\n\r\n"
    before = peak_memory(site)
    with site.client().connect() as connection:
        connection.send("PUSH", "/film.mp4", {"Content-Length": str(len(head) + size)}, head)
        for _ in range(pieces):
            connection.socket.sendall(piece)
        assert connection.read_response().status == 207
        connection.send("GET", "/film.mp4")
        page, digest = connection.read_head(), hashlib.md5()
        for part in connection.read_body(page):
            digest.update(part)
    assert page.headers["Content-Length"] == str(size)
    assert page.headers["ETag"] == f'"{digest.hexdigest()}"'
    start = len(piece) * 50 + 7
    part = site.get("/film.mp4", {"Range": f"bytes={start}-{start + 99}"})
    assert (part.status, part.body) == (206, piece[7:107])
    assert site.get("/film.mp4", {"Range": "bytes=-5"}).body == piece[-5:]
    assert site.get("/film.mp4", {"Range": f"bytes={size}-"}).status == 416
    assert peak_memory(site) - before < 16 << 20
