"""Invalidation over HTTP and by reply header, and its order with fills."""

import itertools

import pytest

from pages import DATA, PURGE_ALLOWED, UNIQUE, fill, refused
from support import wait_until

numbers = itertools.count()


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site(PURGE_ALLOWED + "CacheAwareVaryCookie lang\n" + """
        <Location /admin>
            CacheAware Off
        </Location>
    """, tls=True)
    send = "foreach ($_GET['h'] ?? [] as $line) header($line, false);"
    site.script("page.php", send + UNIQUE, refresh="N")
    site.script("admin/say.php", send)
    return site


class Page:
    """A stored page whose text differs on each run."""

    def __init__(self, site, header="", host="one.test", path="", request=(), tls=False):
        self.client = site.client(host=host, tls=tls)
        self.target = path or f"/page.php/{next(numbers)}" + query(header)
        self.request = request
        self.text = self.client.get(self.target, request).text
        assert self.is_kept()

    def is_kept(self):
        return self.client.get(self.target, self.request).text == self.text


def query(header):
    return "?h[]=" + header.replace(" ", "%20").replace('"', "%22") if header else ""


def purge(site, target, headers=(), method="PURGE", host="one.test"):
    reply = site.client(host=host).request(method, target, headers)
    assert reply.status == 200, reply
    return reply


@pytest.mark.parametrize("method", ["PURGE", "BAN", "PURGEKEYS", "PURGETAGS"])
def test_other_addresses_get_403_and_purge_nothing(site, method):
    page = Page(site)
    stranger = site.client(source="127.0.0.2", host="one.test")
    assert stranger.request(method, page.target, {"X-Forwarded-For": "127.0.0.1"}).status == 403
    assert page.is_kept()


@pytest.mark.parametrize("name", ["X-Forwarded-For", "Forwarded", "X-Real-IP", "Via"])
def test_purge_relayed_by_a_local_proxy_is_refused(site, name):
    assert site.request("PURGE", "/", {name: "192.0.2.1"}).status == 403


def test_nobody_may_purge_by_default(make_site):
    assert make_site().request("PURGE", "/").status == 403


@pytest.mark.parametrize("spelling", [
    "/page.php?a=N&b=x%20y", "/page.php?b=x+y&a=N", "/page.php!a=N&b=x%20y.html",
    "//x/../%70age.php?a=N&b=%78%20y&utm_source=z", "http://ONE.test:80/page.php?a=N&b=x%20y",
])
def test_purge_reaches_every_variant_however_it_is_spelled(site, spelling):
    number = str(next(numbers))
    path = f"/page.php?a={number}&b=x%20y"
    pages = [Page(site, path=path), Page(site, path=path, tls=True),
             Page(site, path=path, request={"Cookie": "lang=de", "Accept-Encoding": "gzip"}),
             Page(site, path=path, request={"X-Forwarded-Proto": "https"})]
    others = [Page(site, path=path, host="two.test"), Page(site, path=path + "z")]
    purge(site, spelling.replace("=N", f"={number}"))
    assert not any(page.is_kept() for page in pages)
    assert all(page.is_kept() for page in others)


@pytest.mark.parametrize("target, headers", [
    ("/news/*", {}), ("/news/.*", {"X-Purge-Method": "regex"}),
])
def test_purge_by_prefix(site, target, headers):
    for folder in ("news", "newsletter"):
        site.script(f"{folder}/page.php", UNIQUE, refresh="N")
    inside, outside = Page(site, path="/news/page.php"), Page(site, path="/newsletter/page.php")
    purge(site, target, headers)
    assert not inside.is_kept() and outside.is_kept()


def test_purge_of_a_whole_host(site):
    own, other = Page(site, host="whole.test"), Page(site)
    purge(site, "/*", host="whole.test")
    assert not own.is_kept() and other.is_kept()


@pytest.mark.parametrize("tagging, method, headers", [
    ("CacheAware-Tags: x TAG", "PURGE", {"CacheAware-Tags": "TAG"}),
    ("Surrogate-Key: x TAG", "PURGE", {"Surrogate-Key": "TAG"}),
    ("Cache-Tag: x,TAG", "PURGE", {"Cache-Tag": "TAG"}),
    ("Cache-Tags: x TAG", "BAN", {"Cache-Tags": "TAG|y"}),
    ("Purge-Cache-Tags: x TAG", "BAN", {"Cache-Tags": "TAG"}),
    ("X-Cache-Tags: x,TAG", "PURGE", {"X-Purge-Method": "tags", "X-Cache-Tags-Pattern": "y|TAG"}),
    ("xkey: x TAG", "PURGEKEYS", {"xkey-purge": "y TAG"}),
    ("X-Cache-Tags: x,TAG", "PURGETAGS", {"X-Cache-Tags": "y,TAG"}),
    ("X-Magento-Tags: x,TAG", "PURGE", {"X-Magento-Tags-Pattern": "((^|,)y(,|$))|((^|,)TAG(,|$))"}),
])
def test_plugins_purge_by_tag_in_their_own_dialect(site, tagging, method, headers):
    tag = f"story_{next(numbers)}_"
    tagged, other = Page(site, tagging.replace("TAG", tag)), Page(site, tagging.replace("TAG", "z"))
    assert tagging.split(":")[0] not in tagged.client.get(tagged.target).headers
    purge(site, "/", {name: value.replace("TAG", tag) for name, value in headers.items()}, method)
    assert not tagged.is_kept() and other.is_kept()


def test_soft_purge_serves_the_old_copy_until_the_new_one_is_there(site):
    page = Page(site, "xkey: soft")
    purge(site, "/", {"xkey-softpurge": "soft"}, "PURGEKEYS")

    def is_renewed():
        reply = page.client.get(page.target)
        assert reply.hit
        return reply.text != page.text

    wait_until(is_renewed, "the new copy")


@pytest.mark.parametrize("tagging, method, invalidation", [
    ("CacheAware-Tags: TAG", "GET", "CacheAware-Invalidate: y TAG"),
    ("X-LiteSpeed-Tag: TAG", "GET", "X-LiteSpeed-Purge: public, tag=TAG"),
    ('Cache-Groups: "x", "TAG"', "POST", 'Cache-Group-Invalidation: "TAG"'),
])
def test_reply_header_purges_its_own_host_alone(site, tagging, method, invalidation):
    tag = f"edit{next(numbers)}"
    own, foreign = (Page(site, tagging.replace("TAG", tag), host) for host in ("a.test", "b.test"))
    target = "/admin/say.php" + query(invalidation.replace("TAG", tag))
    reply = own.client.request(method, target, body=b"" if method == "POST" else None)
    assert not own.is_kept() and foreign.is_kept()
    assert not {"cacheaware-invalidate", "x-litespeed-purge"} & reply.headers.names()


def test_reply_header_cannot_name_another_hosts_url(site):
    own, foreign = Page(site), Page(site, host="b.test")
    own.client.get("/admin/say.php" + query(
        f"CacheAware-Invalidate: {own.target} http://b.test{foreign.target} http://b.test/*"))
    assert not own.is_kept() and foreign.is_kept()


def test_group_invalidation_on_a_get_does_nothing(site):
    page = Page(site, 'Cache-Groups: "safe"')
    page.client.get("/admin/say.php" + query('Cache-Group-Invalidation: "safe"'))
    assert page.is_kept()


def test_invalidation_in_a_stored_reply_is_carried_out_once(site):
    victim = Page(site, "CacheAware-Tags: once")
    sender = Page(site, "CacheAware-Invalidate: once")
    assert not victim.is_kept()
    victim = Page(site, "CacheAware-Tags: once")
    assert sender.is_kept() and victim.is_kept()


def test_post_purges_its_url_and_where_it_redirects_to(site):
    posted, shown = Page(site), Page(site)
    posted.client.request("POST", posted.target, body=b"")
    posted.client.request("POST", "/admin/say.php" + query(f"Location: {shown.target}"), body=b"")
    assert not posted.is_kept() and not shown.is_kept()


def test_hot_page_is_rebuilt_unasked_after_a_purge(site):
    site.script("hot.php", UNIQUE, refresh="N", tags="hot")
    for _ in range(6):
        old = site.get("/hot.php")
    site.request("PURGE", "/", {"CacheAware-Tags": "hot"})
    wait_until(lambda: site.runs("hot.php") == 2, "the daemon to rebuild the page")
    new = site.get("/hot.php")
    assert new.hit and new.text != old.text


@pytest.mark.parametrize("name, invalidate", [
    ("url", lambda site: site.request("PURGE", "/race/url.php")),
    ("prefix", lambda site: site.request("PURGE", "/race/*")),
    ("tag", lambda site: site.request("PURGE", "/", {"CacheAware-Tags": "race"})),
    ("header", lambda site: site.get("/admin/say.php" + query("CacheAware-Invalidate: race"))),
    ("cachectl", lambda site: site.cachectl("purge", "@race")),
])
def test_page_that_read_its_data_before_a_purge_is_not_stored(site, name, invalidate):
    site.write("race/data.txt", "old")
    code = f"ob_start(); {DATA} wait_at_gate('{name}'); header('CacheAware-Tags: race');"
    site.script(f"race/{name}.php", code, refresh="N")
    with site.client().connect() as slow:
        slow.send("GET", f"/race/{name}.php")
        site.wait_for_gate(name)
        site.write("race/data.txt", "new")
        invalidate(site)
        site.open_gate(name)
        overtaken = slow.read_response()
    assert (overtaken.text, overtaken.cache_status.detail) == ("old", "purged while it was made")
    assert fill(site, f"/race/{name}.php").text == "new"


def test_invalidation_sent_before_the_commit_holds_after_it(site):
    site.write("commit/data.txt", "old")
    site.script("commit/page.php", DATA, refresh="N", tags="commit")
    site.script("commit/edit.php", """
        echo str_repeat(' ', 40000); flush(); wait_at_gate('commit');
        file_put_contents(__DIR__ . '/data.txt', 'new');
    """, headers=["CacheAware-Invalidate: commit"])
    with site.client().connect() as author:
        author.send("POST", "/commit/edit.php", body=b"")
        body = author.read_body(author.read_head())
        assert fill(site, "/commit/page.php").text == "old"
        site.open_gate("commit")
        list(body)
    assert site.get("/commit/page.php").text == "new"


def test_thousands_of_tags_work_and_more_pass_through(site):
    code = "foreach (array_chunk(range(1, $_GET['n']), 500) as $some) " \
           "header('CacheAware-Tags: n' . implode(' n', $some), false);"
    site.script("tags.php", code + UNIQUE, refresh="N")
    page = Page(site, path="/tags.php?n=4096")
    purge(site, "/", {"CacheAware-Tags": "n4096"})
    assert not page.is_kept()
    assert "too many tags" in refused(site, "/tags.php?n=4097")


@pytest.mark.parametrize("pattern", ["(" * 500 + "a" + ")" * 500, "(unclosed"])
def test_unreadable_pattern_is_refused_with_its_cause(site, pattern):
    page = Page(site)
    reply = page.client.request("PURGE", "/", {"X-Magento-Tags-Pattern": pattern})
    assert reply.status == 400 and "pattern" in reply.text and page.is_kept()


def test_costly_pattern_is_never_run(site):
    page = Page(site, "X-Magento-Tags: " + "a" * 200, host="costly.test")
    reply = purge(site, "/", {"X-Magento-Tags-Pattern": "(a+)+$"}, host="costly.test")
    assert "more than it matches" in reply.text and not page.is_kept()
