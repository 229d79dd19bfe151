"""cachectl warm: against the cache, and against a server that says whatever a test needs."""

import gzip
import json
import os
import pty
import subprocess
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.sax.saxutils import escape

import pytest

from stack.workspace import BUILD, LOOPBACK

STORED = [("Cache-Status", "CacheAware; fwd=uri-miss; stored")]
NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self)
        self.server.before_reply()
        status, headers, body = self.server.replies.get(self.path, (200, STORED, b"<p>A page"))
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **dict(headers)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        """Keep stderr clean."""


class Origin(ThreadingHTTPServer):
    """Answers "stored" to every request, unless told otherwise."""

    def __init__(self):
        super().__init__((LOOPBACK, 0), Handler)
        self.requests, self.replies = [], {}
        self.before_reply = lambda: None

    def url(self, target):
        return f"http://{LOOPBACK}:{self.server_port}{target}"

    def serve(self, target, body=b"", status=200, headers=()):
        self.replies[target] = (status, headers, body.encode() if isinstance(body, str) else body)
        return self.url(target)

    def targets(self):
        return sorted(request.path for request in self.requests)


@pytest.fixture
def origin():
    with Origin() as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def sitemap(*urls, root="urlset", item="url"):
    items = "".join(f"<{item}><loc>{escape(url)}</loc></{item}>\n" for url in urls)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="{NAMESPACE}">\n{items}</{root}>'


def sitemap_index(*urls):
    return sitemap(*urls, root="sitemapindex", item="sitemap")


def warm(*arguments, stdin=b""):
    """The JSON report, with its reasons gathered. The exit status must agree with it."""
    done = subprocess.run(
        [BUILD / "cachectl", "warm", "--json", *arguments],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        timeout=120,
    )
    report = json.loads(done.stdout)
    assert done.returncode == (1 if report["failed"] else 0)
    report["reasons"] = [result["reason"] for result in report["results"] if result["reason"]]
    return report


def test_warm_fills_the_cache_and_sums_up(site):
    site.script("page.php", "echo 'page';", refresh="N")
    site.script("mine.php", "echo 'mine';", refresh="N", headers=["Cache-Control: private"])
    site.wait_for_hit("/page.php?n=1")
    targets = ["/page.php?n=1", "/page.php?n=2", "/page.php!n=3.html", "/mine.php", "/absent.php"]
    done = site.cachectl.attempt("warm", "-", stdin="\n".join(map(site.url, targets)))
    assert done.returncode == 1
    assert done.stdout.splitlines()[len(targets):] == [
        "5 URLs: 2 stored, 1 already cached, 1 not cacheable, 1 failed",
        "  1 not cacheable: private",
        "  1 failed: status 404",
    ]
    assert "\x1b" not in done.stdout
    assert site.get("/page.php?n=2").hit and site.get("/page.php?n=3").hit


def test_page_given_directly_is_fetched_once(site):
    site.script("page.php", "echo '<!doctype html><a href=/other.php>';", refresh="N")
    assert site.cachectl.json("warm", site.url("/page.php"))["stored"] == 1
    assert site.cachectl.json("warm", site.url("/page.php"))["already_cached"] == 1
    assert site.runs() == 1


@pytest.mark.parametrize("kind, pages", [("text/plain", ["/linked"]), ("application/json", [])])
def test_only_plain_text_from_a_server_is_a_list(origin, kind, pages):
    url = origin.serve("/reply", f'[\n"{origin.url("/linked")}"', headers=[("Content-Type", kind)])
    assert warm(url)["total"] == 1
    assert origin.targets() == [*pages, "/reply"]


def test_list_that_only_the_caller_can_read_is_warmed(site, tmp_path):
    site.script("page.php", "echo 'page';", refresh="N")
    (tmp_path / "urls").write_text(site.url("/page.php"))
    (tmp_path / "urls").chmod(0o600)
    assert warm(tmp_path / "urls", "--root", site.root)["stored"] == 1


def test_requests_are_anonymous_and_ordinary(origin):
    warm("-", stdin=origin.url("/a b/é#top").replace("//", "//admin:secret@"))
    [request] = origin.requests
    assert request.path == "/a%20b/%C3%A9"
    assert set(request.headers) == {"Host", "User-Agent", "Accept", "Accept-Encoding"}


@pytest.mark.parametrize(
    "header, outcome, reason",
    [
        ("CacheAware; hit; ttl=5", "already_cached", None),
        ("CacheAware; fwd=uri-miss; collapsed", "already_cached", None),
        ("CacheAware; fwd=stale; stored, Edge; hit", "stored", None),
        ('Edge; hit, CacheAware; fwd=bypass; detail="a, b; hit"', "not_cacheable", "a, b; hit"),
        ('CacheAware; stored=?0; detail="\x1b[2J\xff"', "not_cacheable", "%1B[2J%FF"),
        ("Edge; hit", "not_cacheable", "no Cache-Status from CacheAware: is it on for this URL?"),
    ],
)
def test_outcome_comes_from_our_member_of_cache_status(origin, header, outcome, reason):
    url = origin.serve("/page", headers=[("Cache-Status", header)])
    assert warm("-", stdin=url)["results"] == [{"url": url, "outcome": outcome, "reason": reason}]


@pytest.mark.parametrize(
    "form, encoding",
    [
        ("{0}\r\n\r\n  {1}\u00a0\r\n{0}", "utf-8-sig"),
        ("{0}\r{1}\r", "utf-16"),
        ("Pages to warm\n# the first\n{0} # popular\n{1}\n", "utf-8"),
        ('url,views\n{0},10\n"{1}",20\n,\n', "utf-8"),
        ("Views;URL\n10;{0}\n20;{1}\n", "utf-8"),
        ("url, views\n{0}, 10\n{1}, 20\n", "utf-8"),
        ("{0}\t10\n{1}\t20\n", "utf-16-be"),
    ],
)
def test_lists_are_read_as_people_save_them(origin, form, encoding):
    text = form.format(origin.url("/café"), origin.url("/dir,page.php!k=v.html"))
    assert warm("-", stdin=text.encode(encoding))["total"] == 2
    assert origin.targets() == ["/caf%C3%A9", "/dir,page.php!k=v.html"]


def test_bad_lines_are_named_and_the_rest_is_warmed(origin, tmp_path):
    lines = ["/about", origin.url("/good"), f"file://{tmp_path}", origin.url("/café")]
    report = warm("-", stdin="\n".join(lines).encode("cp1252"))
    failures = [result for result in report["results"] if result["outcome"] == "failed"]
    assert [failure["url"].split()[-1] for failure in failures] == ["1)", "3)", "4)"]
    assert "http or https" in failures[1]["reason"] and "UTF-8" in failures[2]["reason"]
    assert origin.targets() == ["/good"]


@pytest.mark.parametrize(
    "content, reason",
    [
        (b"", "lists no URL"),
        (b"PK\x03\x04\x00\x00", "not text"),
        (b"<html><p>Log in", "not <html>"),
        (b"\n\n<urlset>\n<url></urlset>", "line 4"),
        (b"<urlset>" + b"<a>" * 100, "nested too deeply"),
        (gzip.compress(b"<urlset/>")[:-9], "cut off"),
        (gzip.compress(b" " * (51 << 20), 1), "larger than 50 MiB"),
        (b"\n" * 4_000_001, "lines; split it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_input_fails_with_its_cause(content, reason):
    [given] = warm("-", stdin=content)["reasons"]
    assert reason in given


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sitemap_gives_its_pages_and_not_their_images(origin, encoding):
    text = f"""
        <?xml version="1.0" encoding="UTF-8"?>
        <urlset xmlns="{NAMESPACE}" xmlns:image="urn:image">
          <url><loc>
            {origin.url("/café?a=1&amp;b=2")}
          </loc><image:image><image:loc>{origin.url("/photo.jpg")}</image:loc></image:image></url>
          <url><lastmod>2026-01-02</lastmod><loc><![CDATA[{origin.url("/b?c&d")}]]></loc></url>
        </urlset>"""
    assert warm("-", stdin=text.encode(encoding))["stored"] == 2
    assert origin.targets() == ["/b?c&d", "/caf%C3%A9?a=1&b=2"]


def test_index_leads_through_redirects_gzip_and_loops(origin):
    packed = gzip.compress(sitemap(origin.url("/a"), origin.url("/b")).encode())
    parts = [
        origin.serve("/1.xml.gz", packed),
        origin.serve("/2.xml", packed, headers=[("Content-Encoding", "gzip")]),
        origin.serve("/3.txt", origin.url("/c")),
        origin.serve("/gone.xml", status=404),
        origin.url("/index.xml"),
        origin.url("/sitemap.xml"),
    ]
    origin.serve("/index.xml", sitemap_index(*parts))
    report = warm(origin.serve("/sitemap.xml", status=301, headers=[("Location", "/index.xml")]))
    assert (report["stored"], report["reasons"]) == (3, ["status 404"])
    assert [target for target in origin.targets() if "." not in target] == ["/a", "/b", "/c"]


def test_nesting_of_indexes_is_bounded(origin):
    for level in range(10):
        origin.serve(f"/{level}.xml", sitemap_index(origin.url(f"/{level + 1}.xml")))
    assert warm(origin.url("/0.xml"))["reasons"] == ["sitemap indexes are nested more than 3 deep"]
    assert len(origin.requests) == 4


def test_sitemap_cannot_read_files_fetch_a_dtd_or_expand_entities(origin, tmp_path):
    (tmp_path / "private").write_text("leaked")
    for value in (f'SYSTEM "file://{tmp_path}/private"', f'SYSTEM "{origin.url("/e")}"', '"text"'):
        text = f"""<!DOCTYPE urlset SYSTEM "{origin.url("/dtd")}" [<!ENTITY e {value}>]>
            <urlset><url><loc>{origin.url("/&e;")}</loc></url></urlset>"""
        [reason] = warm("-", stdin=text)["reasons"]
        assert "entity" in reason.lower()
    assert origin.requests == []


def test_redirect_cannot_leave_http(origin, tmp_path):
    (tmp_path / "urls").write_text(origin.url("/leaked"))
    location = ("Location", f"file://{tmp_path}/urls")
    assert warm(origin.serve("/sitemap.xml", status=302, headers=[location]))["failed"] == 1
    assert origin.targets() == ["/sitemap.xml"]


def test_reply_that_is_cut_off_or_never_comes_has_failed(origin):
    url = origin.serve("/short", "half", headers=[*STORED, ("Content-Length", "100")])
    assert warm("-", stdin=url)["failed"] == 1
    released = threading.Event()
    origin.before_reply = lambda: released.wait(60)
    report = warm("-", "--timeout", "1s", stdin=origin.url("/slow"))
    released.set()
    assert report["reasons"] == ["Timeout was reached"]


def test_concurrency_is_reached_and_not_passed(origin):
    three_at_once, begun = threading.Barrier(3, timeout=20), []

    def before_reply():
        if three_at_once.wait() == 0:
            begun.append(len(origin.requests))
        three_at_once.wait()

    origin.before_reply = before_reply
    urls = "\n".join(origin.url(f"/{number}") for number in range(9))
    assert warm("-", "--concurrency", "3", stdin=urls)["stored"] == 9
    assert begun == [3, 6, 9]


def test_terminal_gets_a_progress_bar(origin):
    screen, terminal = pty.openpty()
    subprocess.run(
        [BUILD / "cachectl", "warm", "-"],
        input=f"{origin.url('/a')}\n{origin.url('/b')}".encode(),
        stdout=terminal,
        env={"TERM": "xterm"},
        check=True,
    )
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as output, suppress(OSError):
        while piece := output.read(4096):
            shown += piece
    assert b"#-" in shown and b" 50% 1/2" in shown and b"100% 2/2" in shown
    assert b"2 URLs: 2 stored" in shown and b"http://" not in shown
