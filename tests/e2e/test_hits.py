"""What a client gets from the cache."""

import brotli
import pytest

from pages import DATA, PURGE_ALLOWED, UNIQUE, fill, refused
from support import wait_until

TEXT = "<html>" + "A line of an ordinary page.\n" * 400 + "</html>"
PER_REPLY = {"date", "age", "cache-status", "content-length", "transfer-encoding"}


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site(PURGE_ALLOWED)
    site.write("data.txt", TEXT)
    site.script("page.php", DATA, refresh="T1800")
    return site


def lasting_headers(response):
    names = response.headers.names() - PER_REPLY
    return {name: response.headers.all(name) for name in names}


def test_second_request_is_served_without_php(site):
    site.script("once.php", UNIQUE, refresh="N")
    fill(site, "/once.php")
    assert site.runs("once.php") == 1


def test_hit_has_the_headers_of_a_cacheable_reply(site):
    hit = fill(site, "/page.php?headers")
    assert hit.headers["Cache-Control"] == "max-age=1800"
    assert hit.headers["Content-Type"] == "text/html; charset=UTF-8"
    assert hit.headers["Content-Length"] == str(len(TEXT))
    assert hit.headers["Accept-Ranges"] == "bytes"
    assert 1700 < hit.cache_status.ttl <= 1800
    assert not [name for name in hit.headers.names() if name.startswith("cacheaware")]


def test_age_grows(site):
    fill(site, "/page.php?age")
    wait_until(lambda: site.get("/page.php?age").headers["Age"] != "0", "Age to grow")


def test_browsers_ask_again_for_a_page_that_changes_by_notice(site):
    site.script("notified.php", UNIQUE, refresh="N")
    assert fill(site, "/notified.php").headers["Cache-Control"] == "max-age=0, must-revalidate"


def test_page_lies_in_a_plain_file_under_its_type_b_name(site):
    fill(site, "/page.php?a=1&b=2")
    assert site.page_file("page.php!a=1&b=2.html").read_text() == TEXT


def test_script_is_stored_as_js(site):
    site.script("code.php", "echo 'go();';", "N", headers=["Content-Type: text/javascript"])
    fill(site, "/code.php?v=1")
    assert site.page_file("code.php!v=1.js").read_text() == "go();"
    assert site.get("/code.php!v=1.js").hit


@pytest.mark.parametrize("validator, condition", [
    ("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since"),
])
def test_validator_of_the_miss_earns_a_304(site, validator, condition):
    target = f"/page.php?{validator}"
    miss = site.get(target)
    reply = site.get(target, {condition: miss.headers[validator]})
    assert (reply.status, reply.hit, reply.headers["ETag"]) == (304, True, miss.headers["ETag"])


def test_other_etag_gets_the_page_whatever_the_date(site):
    hit = fill(site, "/page.php?other")
    conditions = {"If-None-Match": '"x"', "If-Modified-Since": hit.headers["Last-Modified"]}
    assert site.get("/page.php?other", conditions).text == TEXT


def test_head_is_served_from_the_cache_but_does_not_fill_it(site):
    assert "HEAD" in site.request("HEAD", "/page.php?head").cache_status.detail
    fill(site, "/page.php?head")
    with site.client().connect() as connection:
        head = connection.request("HEAD", "/page.php?head")
        assert head.hit and head.headers["Content-Length"] == str(len(TEXT))
        assert connection.request("GET", "/page.php?head").text == TEXT


@pytest.mark.parametrize("span, status, text", [
    ("0-5", 206, TEXT[:6]), ("-7", 206, TEXT[-7:]), ("11200-", 206, TEXT[11200:]),
    ("99999-", 416, None),
])
def test_range_on_a_miss_and_on_a_hit(site, span, status, text):
    target = f"/page.php?range={span}"
    for _ in range(2):
        reply = site.get(target, {"Range": f"bytes={span}", "Accept-Encoding": "gzip"})
        assert reply.status == status and (text is None or reply.text == text)
    whole = site.get(target)
    assert whole.hit and whole.text == TEXT


def test_if_range_with_an_old_etag_gets_the_whole_page(site):
    fill(site, "/page.php?if-range")
    assert site.get("/page.php?if-range", {"Range": "bytes=0-5", "If-Range": '"x"'}).text == TEXT


@pytest.mark.parametrize("accepted, encoding", [
    ("gzip", "gzip"), ("gzip, deflate, br, zstd", "br"), ("br;q=0, gzip", "gzip"),
    ("br;q=0.5, GZIP", "gzip"), ("*", "br"), ("gzip;q=0", None), ("identity", None), ("", None),
])
def test_encoding_follows_accept_encoding(site, accepted, encoding):
    site.wait_for_hit("/page.php?encodings")
    hit = site.get("/page.php?encodings", {"Accept-Encoding": accepted})
    assert hit.hit and hit.headers.get("Content-Encoding") == encoding
    assert (brotli.decompress(hit.body) if encoding == "br" else hit.content) == TEXT.encode()
    assert "Accept-Encoding" in hit.headers["Vary"]
    again = {"Accept-Encoding": accepted, "If-None-Match": hit.headers["ETag"]}
    assert site.get("/page.php?encodings", again).status == 304


def test_compressed_copies_come_from_their_files(site):
    fill(site, "/page.php?copies=1")
    for encoding, ending in (("gzip", "gz"), ("br", "br")):
        sent = site.get("/page.php?copies=1", {"Accept-Encoding": encoding}).body
        assert sent == site.page_file(f"page.php!copies=1.html.{ending}").read_bytes()


def test_streamed_page_is_compressed_when_a_hit_first_wants_that(site):
    target, plain = "/page.php?later=1", site.page_file("page.php!later=1.html")
    packed = plain.with_name(plain.name + ".gz")
    before = fill(site, target)
    assert plain.exists() and not packed.exists()
    hit = site.get(target, {"Accept-Encoding": "gzip"})
    assert hit.hit and hit.text == TEXT and hit.body == packed.read_bytes()
    assert lasting_headers(site.get(target)) == lasting_headers(before)


def test_application_that_compresses_by_itself_is_stored_plain(site):
    site.script("gz.php", "ob_start('ob_gzhandler');" + DATA, refresh="N")
    assert site.get("/gz.php", {"Accept-Encoding": "gzip"}).text == TEXT
    hit = site.get("/gz.php")
    assert hit.hit and hit.body == TEXT.encode()


@pytest.mark.parametrize("size", [300, 20000], ids=["held", "streamed"])
@pytest.mark.parametrize("filler", [
    {}, {"Accept-Encoding": "gzip"}, {"If-None-Match": '"own"'}, {"Range": "bytes=0-1"},
    {"Cookie": "_ga=1"}, {"If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT"},
], ids=lambda headers: "".join(headers) or "plain")
def test_hit_equals_a_plain_miss_whatever_filled_it(site, filler, size):
    headers = ["Link: </a>; rel=next", "Link: </b>; rel=prev", 'ETag: "own"', "X-Empty:",
               "Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT", "Content-Type: text/plain"]
    site.script("same.php", "echo str_repeat('x', $_GET['size']);", "T60", headers=headers)
    target = f"/same.php?size={size}&by={''.join(filler)}"
    miss = site.get(f"{target}&reference")
    site.get(target, filler)
    hit = site.get(target)
    assert hit.hit and not miss.hit
    assert (hit.status, hit.body) == (200, b"x" * size)
    assert lasting_headers(hit) == lasting_headers(miss)


def test_configured_headers_and_filters_apply_once(make_site):
    site = make_site("""
        CacheAware On
        Header append X-Added one
        Header always set X-Always yes
        Header set X-Client "expr=%{REMOTE_ADDR}"
        AddOutputFilterByType SUBSTITUTE text/html
        Substitute s/a/aa/n
    """, modules=["substitute"])
    site.script("page.php", "echo 'cat';", refresh="N")
    miss, hit = site.get("/page.php"), site.client(source="127.0.0.2").get("/page.php")
    assert hit.hit and hit.text == miss.text == "caat"
    assert hit.headers.all("X-Added") == ["one"] and hit.headers.all("X-Always") == ["yes"]
    assert hit.headers["X-Client"] == "127.0.0.2"


@pytest.mark.parametrize("module, config, encoding", [
    ("session", "", "br"),
    ("buffer", "FilterDeclare own CONTENT_SET\nFilterProvider own BUFFER true\nFilterChain own",
     "gzip"),
], ids=["session", "unknown"])
def test_hits_are_compressed_beside_other_filters(make_site, module, config, encoding):
    site = make_site(f"CacheAware On\n{config}", modules=[module])
    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php")
    hit = site.get("/page.php", {"Accept-Encoding": "gzip, br"})
    assert hit.hit and hit.headers.get("Content-Encoding") == encoding
    assert site.get("/page.php", {"If-None-Match": hit.headers["ETag"]}).status == 304


def test_miss_streams_to_the_client_while_it_is_stored(site):
    code = "echo str_repeat('a', 40000); flush(); wait_at_gate('stream'); echo 'end';"
    site.script("stream.php", code, refresh="N")
    with site.client().connect() as connection:
        connection.send("GET", "/stream.php")
        pieces = connection.read_body(connection.read_head())
        first = next(pieces)
        assert not site.cached_files("stream.php*")
        site.open_gate("stream")
        body = first + b"".join(pieces)
    hit = site.get("/stream.php")
    assert hit.hit and hit.body == body == b"a" * 40000 + b"end"


def test_large_binary_body_is_served_from_its_file(site):
    code = "mt_srand(1); for ($i = 0; $i < 800000; $i++) echo pack('N', mt_rand());"
    site.script("large.php", code, "N", headers=["Content-Type: application/octet-stream"])
    hit = fill(site, "/large.php")
    assert len(hit.body) == 3200000
    assert site.get("/large.php", {"Range": "bytes=3000000-"}).body == hit.body[3000000:]


@pytest.mark.parametrize("damage", [
    lambda path: path.unlink(),
    lambda path: path.write_text(TEXT[:100]),
    lambda path: path.write_text(TEXT.upper()),
    lambda path: path.with_name(path.name + ".meta").write_text("CacheAware-Page 1\n"),
    lambda path: path.with_name(path.name + ".gz").write_text("junk"),
], ids=["deleted", "truncated", "altered", "metadata", "gzip"])
def test_damaged_file_is_a_miss_and_is_mended(make_site, damage):
    site = make_site(daemon=False)
    site.write("data.txt", TEXT)
    site.script("page.php", DATA, refresh="N")
    fill(site, "/page.php")
    assert site.get("/page.php", {"Accept-Encoding": "gzip"}).hit
    damage(site.page_file("page.php!.html"))

    def is_a_miss():
        reply = site.get("/page.php", {"Accept-Encoding": "gzip"})
        assert reply.text == TEXT
        return not reply.hit

    wait_until(is_a_miss, "a miss", timeout=5)
    assert site.get("/page.php").hit and site.page_file("page.php!.html").read_text() == TEXT


def test_same_page_after_a_purge_keeps_its_validators(make_site):
    site = make_site(PURGE_ALLOWED, daemon=False)
    site.write("data.txt", TEXT)
    site.script("page.php", DATA, refresh="N")
    before = fill(site, "/page.php")
    site.request("PURGE", "/page.php")
    assert site.get("/page.php", {"If-None-Match": before.headers["ETag"]}).status == 304
    assert site.runs("page.php") == 2


def test_changed_page_gets_new_validators_even_if_the_application_forgets(make_site):
    site = make_site(PURGE_ALLOWED, daemon=False)
    site.write("data.txt", "one")
    site.script("page.php", DATA, refresh="N", headers=['ETag: "constant"'])
    before = fill(site, "/page.php")
    site.write("data.txt", "two")
    site.request("PURGE", "/page.php")
    for condition, validator in (("If-None-Match", "ETag"), ("If-Modified-Since", "Last-Modified")):
        assert site.get("/page.php", {condition: before.headers[validator]}).text == "two"


@pytest.mark.parametrize("number, headers, code, reason", [
    (1, [], "", "no CacheAware-Refresh"),
    (2, ["CacheAware-Refresh: soon"], "", "must be like T1800"),
    (3, ["CacheAware-Refresh: N"], "http_response_code(404);", "status 404"),
    (4, ["CacheAware-Refresh: N"], "http_response_code(500);", "origin error 500"),
    (5, ["CacheAware-Refresh: N", "Location: /elsewhere"], "", "status 302"),
    (6, ["Cache-Control: no-cache"], "", "no-cache"),
    (7, ["CacheAware-Refresh: N", "Content-Type: text/event-stream"], "", "stream"),
])
def test_cache_status_gives_the_reason_for_a_miss(site, number, headers, code, reason):
    site.script(f"why{number}.php", code + UNIQUE, headers=headers)
    assert reason in refused(site, f"/why{number}.php")


def test_static_files_and_other_methods_pass_by(site):
    assert refused(site, "/data.txt") == "static file"
    assert site.request("POST", "/page.php?post", body=b"x").cache_status.fwd == "method"
    assert refused(site, "/missing.txt") == "status 404"


@pytest.mark.parametrize("number, headers", enumerate([
    [], ["Vary: Accept, Accept-Encoding"], ["Server: own", "Date: Mon, 01 Jan 2024 00:00:00 GMT"],
    ["X-Long: " + "x" * 7900], ["X-Twice: 1", "X-Twice: 2", "Content-Type: text/plain"],
]))
def test_hit_is_the_same_whether_or_not_apaches_filters_write_it(site, number, headers):
    site.script(f"written{number}.php", DATA, refresh="T60", headers=headers)
    direct = fill(site, f"/written{number}.php", {"Connection": "keep-alive"})
    filtered = site.get(f"/written{number}.php", {"Connection": "keep-alive", "Range": "none"})
    assert (filtered.status, filtered.body) == (direct.status, direct.body)
    assert [name for name, _ in direct.headers.lines] == [n for n, _ in filtered.headers.lines]
    assert lasting_headers(direct) == lasting_headers(filtered)
    logged = f'/written{number}.php HTTP/1.1" 200 {len(TEXT)} '
    wait_until(lambda: sum(logged in line for line in site.apache.access_log()) == 3, "log lines")


def test_header_that_apache_refuses_is_not_stored(site):
    site.script("control.php", 'header("X-Bad: a\\x01b");' + UNIQUE, refresh="N")
    assert [site.get("/control.php").status for _ in range(2)] == [500, 500]
    assert not site.cached_files("control.php*")
