"""Stock mod_rewrite and the PHP library, with neither the module nor the daemon."""

import base64
import hashlib
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import brotli
import pytest

from pages import FRONT_CONTROLLER, UNIQUE, fill
from php_support import WORKERS, evaluate, script, with_library
from stack import account
from stack.packages import CHECKOUT
from support import StackError, in_parallel, wait_until

RULES = CHECKOUT / "rewrite-rules"
SERVER_FORM = """
Define CACHEAWARE_SITE "{site.docroot}"
Define CACHEAWARE_CACHE "{site.root}"
Define CACHEAWARE_RULES "{rules}"
Include ${{CACHEAWARE_RULES}}/server.conf
"""
OVERRIDES = '<Directory "${DOCROOT}">\nAllowOverride FileInfo AuthConfig\n</Directory>'
KEPT = "(new Page())->untilNotified();"
GZIP = {"Accept-Encoding": "gzip"}


def install(site, form):
    """Set the rules up as docs/rewrite-rules.md says."""
    site.form = form
    site.apache.environment["TZ"] = "<+0545>-5:45"  # and PHP stays on UTC
    if form == "server":
        site.apache.config = SERVER_FORM.format(site=site, rules=RULES)
        site.cache_url = "/_cacheaware"
        account.make_folder(site.root)
    else:
        site.apache.config = OVERRIDES
        site.root = site.docroot / "cacheaware"
        site.cache_url = "/cacheaware"
        site.write("cacheaware/.htaccess", (RULES / "pages.conf").read_text())
    write_htaccess(site)
    return with_library(site)


def write_htaccess(site, before="", after=""):
    """The site's own rules, before and after the place of serve.conf."""
    parts = [before, after]
    if site.form == "htaccess":
        top = (RULES / "htaccess.conf").read_text()
        top = top.replace("/var/www/html/cacheaware", str(site.root))
        parts = [top, before, (RULES / "serve.conf").read_text(), after]
    site.write(".htaccess", "\n".join(parts))


@pytest.fixture(scope="module", params=["server", "htaccess"])
def shared_site(request, make_shared_site):
    site = make_shared_site("", module=False, start=False, fpm_workers=WORKERS)
    install(site, request.param).start()
    page(site, "query.php", KEPT + "echo json_encode([$_GET, $_COOKIE]), ' ';" + UNIQUE)
    page(site, "tagged.php", "(new Page())->untilNotified()->tag($_GET['t']);" + UNIQUE)
    return site


@pytest.fixture
def site(shared_site):
    write_htaccess(shared_site)
    yield shared_site
    assert list((shared_site.root / "fills").glob("*")) == []


def page(site, name, code=KEPT + UNIQUE):
    return script(site, name, "Standalone::start();" + code)


def served_by(reply):
    return reply.cache_status.detail if reply.hit else None


def fill_static(site, target, headers=(), client=None):
    """Store a page, and see that the next request is answered without PHP."""
    runs = site.runs()
    hit = fill(client or site, target, headers)
    assert served_by(hit) == "rewrite" and site.runs() == runs + 1
    return hit


def notify(site, *notices):
    assert evaluate(site, "(new Client($root))->notifyAll($given)", notices) is True


def store_command(site, *arguments):
    return site.php.run(site.library / "bin/cacheaware-store", str(site.root), *arguments)


@pytest.mark.parametrize("variable, headers", [
    ("HTTP_USER_AGENT", {"User-Agent": "<b>bold</b>"}),
    ("HTTP_REFERER", {"Referer": "http://mail.invalid/inbox?message=12345"}),
    ("REMOTE_ADDR", {}),
], ids=["markup", "referrer", "address"])
def test_page_that_repeats_what_its_visitor_sent_is_not_given_to_the_next(site, variable, headers):
    page(site, "repeats.php", KEPT + "echo 'You: ', $_SERVER[$_GET['v']] ?? '';")
    own = site.client(source="127.0.0.9").get(f"/repeats.php?v={variable}", headers)
    assert site.get(f"/repeats.php?v={variable}").text != own.text
    assert own.cache_status.detail == "reflected"


def test_page_is_stored_under_the_modules_name_and_served_as_a_file(site):
    page(site, "dir/page.php", "(new Page())->untilNotified()->tag('t');" + UNIQUE)
    hit = fill_static(site, "/dir/page.php!k=v&x=a%20b.html")

    assert site.page_file("dir/page.php!k=v&x=a%20b.html").read_bytes() == hit.body
    assert hit.headers["Content-Type"] == "text/html; charset=utf-8"
    type_a = site.get("/dir/page.php?k=v&x=a%20b")
    assert served_by(type_a) == "rewrite" and type_a.body == hit.body
    for reply in (hit, site.get("/dir/page.php"), site.get("/dir/page.php", {"Cookie": "a=1"})):
        assert not [name for name in reply.headers.names() if name.startswith("cacheaware")]


def test_script_fragment_is_served_as_javascript(site):
    page(site, "data.php", KEPT + "Fragment::sendData('a', str_repeat('x', 500));")
    hit = fill_static(site, "/data.php!.js", GZIP)
    assert hit.headers["Content-Type"] == "text/javascript; charset=utf-8"
    assert site.page_file("data.php!.js").read_bytes() == hit.content != hit.body


def test_directory_index_and_permalinks_are_served_as_files(site):
    page(site, "index.php", KEPT + "echo $_SERVER['REQUEST_URI'];")
    write_htaccess(site, after=FRONT_CONTROLLER)
    for target in ("/", "/?p=1", "/2031/story/", "/caf%C3%A9", "/index.php/a/b"):
        assert fill_static(site, target).text == target
    assert fill_static(site, "/find!q=x.html").text == "/find?q=x"
    assert fill_static(site, "/!p=2.html").text == "/?p=2"
    assert fill_static(site, "/a%20b/c%25d!.html").text == "/a%20b/c%25d"
    assert fill(site, "/find!flag~00.html").text == "/find?flag"
    assert fill(site, "/yahoo!-news.html").text == "/yahoo!-news.html"


def test_subdirectory_with_rules_of_its_own(site):
    page(site, "blog/index.php", KEPT + "echo $_SERVER['REQUEST_URI'];")
    write_htaccess(site, after=FRONT_CONTROLLER.replace("/index.php", "/blog/index.php"))
    (site.docroot / ".htaccess").rename(site.docroot / "blog/.htaccess")
    assert fill_static(site, "/blog/story/").text == "/blog/story/"
    assert fill_static(site, "/blog/index.php!p=1.html").text == "/blog/index.php?p=1"


def test_compressed_copies_go_to_those_who_take_them(site):
    # Debian has no Brotli extension for PHP, so the test brings the compressed text.
    text = b"<p>tea</p>" * 100
    site.write("tea.br", brotli.compress(text))
    page(site, "tea.php", KEPT + f"""echo '{text.decode()}';
        if (!function_exists('brotli_compress')) {{
            function brotli_compress() {{ return file_get_contents(__DIR__ . '/tea.br'); }}
        }}""")
    fill_static(site, "/tea.php", GZIP)

    choices = {"gzip, br": "br", "br;q=0, gzip;q=0.5": "gzip", "gzip;q=0": None}
    for accepted, encoding in choices.items():
        for target, server in [("/tea.php", "rewrite"), ("/tea.php?utm_source=x", "php")]:
            hit = site.get(target, {"Accept-Encoding": accepted})
            assert (served_by(hit), hit.headers.get("Content-Encoding")) == (server, encoding)
            assert (brotli.decompress(hit.body) if encoding == "br" else hit.content) == text
            assert "Accept-Encoding" in hit.headers["Vary"]
            assert "Content-Language" not in hit.headers


def test_output_that_the_application_compressed_is_stored_plain(site):
    page(site, "packed.php", KEPT + "ob_start('ob_gzhandler');" + UNIQUE)
    packed = fill_static(site, "/packed.php", GZIP)
    assert site.get("/packed.php").body == packed.content


def test_random_queries_reach_one_page_in_both_forms(site):
    chance = random.Random(7)
    pieces = ["a", "=", "&b=", "/", "?", "!", "~", "~2F", "~7E", "~00", "%20", "%25"]
    pieces += ["+", ".gz", "é", "%23", "%3F", "%0A", "%21", "$1", "%26"]
    queries = [f"n{n}=" + "".join(chance.choices(pieces, k=5)) for n in range(60)]
    links = evaluate(site, "array_map(fn ($q) => Url::typeB(\"/query.php?$q\"), $given)", queries)
    for query, link in zip(queries, links):
        hit = fill(site, link)
        assert site.page_file(link).read_bytes() == hit.body
        assert site.get(f"/query.php?{query}").body == hit.body
        direct = site.get(f"/query.php?{query}", {"Cookie": "a=1"})
        assert direct.text.split("},")[0] == hit.text.split("},")[0]


@pytest.mark.parametrize("target", ["/dir/..!.html", "/dir/%2e%2E!.html", "/.!.html", "/..!.js"])
def test_dots_are_no_type_b_name(site, target):
    assert site.get(target).status == 404


def test_real_file_with_a_type_b_name_is_left_alone(site):
    site.write("query.php!real=1.html", "a file")
    assert site.get("/query.php!real=1.html").text == "a file"


@pytest.mark.parametrize("number, header", enumerate([
    "Content-Type: application/json", "Content-Type: text/html; charset=ISO-8859-1",
    "Content-Security-Policy: default-src none", "Cache-Control: max-age=600",
]))
def test_page_with_headers_of_its_own_keeps_them(site, number, header):
    page(site, f"own{number}.php", f"{KEPT} header('{header}');" + UNIQUE)
    hit = fill(site, f"/own{number}.php")
    name, value = header.split(": ")
    assert served_by(hit) == "php" and hit.headers[name] == value


@pytest.mark.parametrize("query", ["long=" + "x" * 400, "a=b.php", "a=b.shtml", "a=b.gz"])
def test_awkward_name_is_served_by_the_library(site, query):
    assert served_by(fill(site, f"/query.php?{query}")) == "php"


def test_unchanged_page_keeps_its_304_and_a_changed_one_loses_it(site):
    site.write("data.txt", "one")
    page(site, "same.php", KEPT + "readfile('data.txt');")
    etag = site.get("/same.php").headers["ETag"]
    asking = {"If-None-Match": etag}
    assert site.get("/same.php", asking).status == 304

    notify(site, "/same.php:N")
    refill = site.get("/same.php", asking)
    assert refill.status == 304 and refill.cache_status.stored

    site.write("data.txt", "two")
    notify(site, "/same.php:N")
    assert [site.get("/same.php", asking).text for _ in range(2)] == ["two", "two"]


def test_timed_page_runs_out(site):
    page(site, "timed.php", "(new Page())->every(2); echo microtime(true);")
    wait_until(lambda: served_by(site.get("/timed.php")) == "rewrite", "a hit")
    made = site.get("/timed.php").text
    wait_until(lambda: time.time() > float(made) + 2, "its time to pass")
    assert site.get("/timed.php").text != made


@pytest.mark.parametrize("number, declaration, life", [
    (1, "every(90)", 90), (2, "every(7200)", 7200), (3, "untilNotified()", 36000),
])
def test_lease_covers_nearly_the_pages_life_and_no_more(site, number, declaration, life):
    page(site, f"life{number}.php", f"(new Page())->{declaration}; echo 1;")
    before = int(time.time())
    fill_static(site, f"/life{number}.php")
    after = int(time.time())
    lease = next((site.root / "leases").glob(f"*/life{number}.php!"))
    stretches = tuple(file.name.split("-")[1] for file in lease.iterdir())

    def is_covered(moment):
        return time.strftime("%Y%m%d%H%M%S", time.gmtime(moment + 345 * 60)).startswith(stretches)

    assert all(map(is_covered, range(after, before + life * 9 // 10)))
    assert not any(map(is_covered, range(after + life, after + 2 * life)))
    assert len(stretches) < 50


def test_adaptive_page_lives_longer_while_it_stays_the_same(site):
    page(site, "adaptive.php", "(new Page())->adaptive(); echo 1;")
    for _ in range(8):
        notify(site, "/adaptive.php:N")
        assert site.get("/adaptive.php").cache_status.stored
    assert 60 < site.get("/adaptive.php?utm_source=x").cache_status.ttl <= 93


@pytest.mark.parametrize("number, notice", enumerate([
    "@t{n}:D", "@t{n}:N", "tagged.php!t=t{n}&z=1.html:N", "/./tagged.php?z=%31&t=t{n}:D",
    "https://127.0.0.1/tagged.php?t=t{n}&z=1:D", "/tagged.php?t=t{n}&*:D", "/tagged.php!t=t{n}&*:N",
]))
def test_notice_removes_the_files_of_its_pages_alone(site, number, notice):
    target, other = f"/tagged.php?t=t{number}&z=1", f"/tagged.php?t=t{number}0&z=1"
    old = fill_static(site, target)
    fill_static(site, other)

    notify(site, notice.format(n=number), "http://other.example/*:D")

    assert not site.cached_files(f"tagged.php!t=t{number}&*")
    assert site.get(target).content != old.content and site.get(other).hit
    assert not (site.root / "spool").exists()


@pytest.mark.parametrize("number, code", enumerate([
    "(new Page())->invalidateTags('edit0');",
    "(new Page())->invalidateUrls('/tagged.php?t=edit1');",
    "header('CacheAware-Invalidate: a, edit2 /b');",
]))
def test_author_sees_the_edit(site, number, code):
    page(site, "edit.php", code)
    old = fill_static(site, f"/tagged.php?t=edit{number}")
    site.request("POST", "/edit.php!.html", {"Cookie": "user=ann"}, b"")
    assert site.get(f"/tagged.php?t=edit{number}").content != old.content


@pytest.mark.parametrize("number, notice, stored", [
    (1, "@slow:D", False), (2, "/slow.php?n=2:N", False), (3, "/slo*:D", False), (4, "@x:D", True),
])
def test_overtaken_fill_is_not_stored(site, number, notice, stored):
    page(site, "slow.php", KEPT + UNIQUE + "wait_at_gate($_GET['n']); (new Page())->tag('slow');")
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(site.get, f"/slow.php?n={number}")
        site.wait_for_gate(str(number))
        notify(site, notice)
        site.open_gate(str(number))
        assert reply.result().text.endswith("</html>")
    assert bool(site.cached_files(f"slow.php!n={number}.*")) == stored
    assert site.get(f"/slow.php?n={number}").hit == stored


def test_readers_get_whole_and_current_pages_during_edits(site):
    site.write("version.txt", "0")
    page(site, "busy.php", """(new Page())->untilNotified()->tag('busy');
        echo str_repeat(file_get_contents('version.txt') . ' ', 500);""")
    page(site, "bump.php", "(new Page())->invalidateTags('busy');")
    announced, last = [0], 60

    def edit():
        try:
            for version in range(1, last + 1):
                site.write("version.txt", str(version))
                site.request("POST", "/bump.php", body=b"")
                announced[0] = version
                site.get("/busy.php")
        finally:
            announced[0] = last

    def read():
        while (least := announced[0]) < last:
            reply = site.get("/busy.php", GZIP)
            words = reply.text.split()
            assert reply.status == 200 and words == words[:1] * 500 and int(words[0]) >= least

    in_parallel(lambda work: work(), [edit, read, read])


def test_file_that_cannot_be_opened_is_answered_by_php(site):
    old = fill_static(site, "/query.php!lost=1.html")
    site.page_file("query.php!lost=1.html").chmod(0)
    reply = site.get("/query.php!lost=1.html")
    assert reply.status == 200 and reply.text.startswith('[{"lost":"1"}') and reply.body != old.body


@pytest.mark.parametrize("number, method, headers", [(n, *case) for n, case in enumerate([
    ("GET", {"Cookie": "user=ann"}), ("GET", {"Cookie": "_ga=1; user=ann"}),
    ("GET", {"Cookie": "_gadget=1"}), ("GET", {"Cookie": "bare"}),
    ("GET", [("Cookie", "_ga=1"), ("Cookie", "user=ann")]), ("GET", {"Authorization": "Bearer x"}),
    ("GET", {"X-Requested-With": "XMLHttpRequest"}), ("POST", {}), ("PUT", {}), ("HEAD", {}),
])])
def test_personal_request_neither_stores_nor_gets_a_page(site, number, method, headers):
    target = f"/query.php!personal={number}.html"
    assert site.request(method, target, headers).status == 200
    assert not site.page_file(target).exists()
    shared = fill_static(site, target)
    reply = site.request(method, target, headers)
    assert reply.status == 200 and not reply.hit and reply.body != shared.body


@pytest.mark.parametrize("target, headers", [
    ("/query.php?odd=1", {"X-Forwarded-Host": "other.example"}),
    ("/query.php?odd=2", {"X-Forwarded-Proto": "https"}),
    ("/query.php?odd=3", {"X-Api-Key": "1"}),
    ("/query.php?odd=4&utm_source=x", {}),
    ("/query.php!odd=5~2C.html", {}),
])
def test_what_is_not_in_the_name_never_shapes_a_stored_page(site, target, headers):
    assert site.get(target, headers).status == 200
    assert not site.cached_files("query.php!odd=*")


def test_the_modules_ignored_cookies_and_parameters_are_ignored(site):
    lists = (CHECKOUT / "lib/core/tracking.c").read_text().split("[] = {")[1:]
    parameters, cookies = (re.findall(r'"(\S+)"', text.split("NULL")[0]) for text in lists)
    header = {"Cookie": "; ".join(f"{name.replace('*', 'x')}=1" for name in cookies)}
    hit = fill_static(site, "/query.php?tracked=1", header)
    assert hit.text.startswith('[{"tracked":"1"},[]]') and len(cookies) > 20
    query = "&".join(f"{name.replace('*', 'x')}=1" for name in parameters)
    assert site.get(f"/query.php!tracked=1.html?{query}").body == hit.body


@pytest.mark.parametrize("number, code", enumerate([
    "http_response_code(404);", "header('Status: 503 Busy');", "header('Location: /');",
    "setcookie('a', '1');", "header('Cache-Control: private');", "(new Page())->never();",
    "(new Page())->own();", "header('Vary: User-Agent');", "header_remove('CacheAware-Refresh');",
    "header('Surrogate-Control: content=\"ESI/1.0\"');", "ob_flush();",
    "ob_end_flush();", "header('Content-Length: 1');",
    "header(\"Content-Security-Policy: script-src 'nonce-1'\");",
    "ini_set('display_errors', '1'); no_such_function();",
    "ini_set('display_errors', '1'); register_shutdown_function(fn () => @$x); throw new Error;",
]))
def test_unclean_reply_is_passed_on_and_not_stored(site, number, code):
    page(site, f"unclean{number}.php", f"{KEPT} echo 'begun'; {code} echo 'ended';")
    for _ in range(2):
        reply = site.get(f"/unclean{number}.php")
        assert reply.text.startswith("b") and not reply.hit
    assert not site.cached_files(f"unclean{number}.php*")


def test_cache_directory_is_closed_to_visitors(site):
    stored = fill_static(site, "/query.php?closed=1")
    name = str(site.page_file("query.php!closed=1.html").relative_to(site.root))
    planted = [
        f"{name}.meta", f"{name}.cmr", name.replace(".html", ".variants/0!.html"), "secret",
        "spool/1", "pages/#users/ab/box.php!.html", "pages/http@other.example/x.php!.html",
    ]
    for file in planted:
        account.write_file(site.root / file, "private")
    write_htaccess(site, "<Files *>\nRequire all granted\n</Files>")
    record = next((site.root / "records").glob("*/*")).relative_to(site.root)

    for file in [*planted, name, f"{name}.gz", str(record), "pages/"]:
        for path in (quote(file), quote(file).replace("%21", "!").replace("%3D", "=")):
            reply = site.get(f"{site.cache_url}/{path}", {"Redirect-Cacheaware-Chosen": "1"})
            assert reply.status in (403, 404) and b"private" not in reply.body, file
    for target in ("/query.php!closed=1.html.meta", "/../http@other.example/x.php!.html"):
        assert site.get(target).status in (400, 404)
    assert site.client(host="other.example").get("/query.php?closed=1").body != stored.body
    (site.root / "spool/1").unlink()
    (site.root / "spool").rmdir()


@pytest.mark.parametrize("number, rules", enumerate([
    "<Files guarded0.php>\nRequire ip 127.0.0.1\n</Files>",
    "<If \"%{QUERY_STRING} == 'a=1'\">\nRequire ip 127.0.0.1\n</If>",
    "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} !=127.0.0.1\nRewriteRule ^guarded2\\.php$ - [F]",
    "ErrorDocument 403 /guarded3.php?a=1\n<If \"%{ENV:REDIRECT_STATUS} != '403'\">\n"
    "Require ip 127.0.0.1\n</If>",
]))
def test_access_rules_of_the_type_a_url_hold(site, number, rules):
    page(site, f"guarded{number}.php")
    write_htaccess(site, rules)
    stored = fill_static(site, f"/guarded{number}.php?a=1")
    for target in (f"/guarded{number}.php?a=1", f"/guarded{number}.php!a=1.html"):
        reply = site.client(source="127.0.0.2").get(target)
        assert reply.status == 403 and reply.body != stored.body


@pytest.mark.parametrize("form", ["server", "htaccess"])
def test_access_rules_in_the_servers_configuration_hold(make_site, form):
    site = install(make_site("", module=False, start=False, fpm_workers=1), form)
    refusal = "RewriteCond %%{REMOTE_ADDR} !=127.0.0.1\nRewriteRule ^/%s\\.php$ - [F]"
    site.apache.config = "\n".join([
        "RewriteEngine On", refusal % "before", site.apache.config, refusal % "after",
        "<Location /located.php>", "Require ip 127.0.0.1", "</Location>",
    ])
    site.start()
    for name in ("before", "after", "located"):
        page(site, f"{name}.php")
        fill_static(site, f"/{name}.php!.html")
        for target in (f"/{name}.php", f"/{name}.php!.html"):
            assert site.client(source="127.0.0.2").get(target).status == 403, target


def test_script_that_only_rewrites_may_reach_has_no_type_b_door(site):
    page(site, "inner.php")
    write_htaccess(site, "RewriteEngine On\nRewriteCond %{ENV:REDIRECT_STATUS} ^$\n"
                         "RewriteRule ^inner\\.php$ - [F]\nRewriteRule ^outer$ /inner.php [L]")
    fill_static(site, "/outer")
    assert [site.get(target).status for target in ("/inner.php", "/inner.php!.html")] == [403, 403]


def test_password_protects_a_page_that_was_stored_before(site):
    page(site, "members/page.php")
    stored = fill_static(site, "/members/page.php")
    digest = base64.b64encode(hashlib.sha1(b"secret").digest()).decode()
    users = site.workspace.write("users", f"ann:{{SHA}}{digest}\n")
    site.write("members/.htaccess",
               f"AuthType Basic\nAuthName members\nAuthUserFile {users}\nRequire valid-user\n")
    assert site.get("/members/page.php!.html").status == 401
    login = {"Authorization": "Basic " + base64.b64encode(b"ann:secret").decode()}
    reply = site.get("/members/page.php!.html", login)
    assert reply.status == 200 and reply.body != stored.body


def test_page_is_served_only_where_the_url_leads_to_its_script(site):
    page(site, "staff.php", KEPT + "echo 'staff';")
    page(site, "public.php", KEPT + "echo 'public';")
    write_htaccess(site, "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} =127.0.0.1\n"
                         "RewriteRule ^public\\.php$ /staff.php [L]")
    assert fill_static(site, "/public.php").text == "staff"
    assert site.client(source="127.0.0.2").get("/public.php").text == "public"


@pytest.mark.parametrize("form", ["server", "htaccess"])
def test_mod_php_and_tls(make_site, form):
    site = make_site("", module=False, start=False, mpm="prefork", php="mod_php", tls=True)
    install(site, form)
    site.start()
    page(site, "page.php")
    plain = fill_static(site, "/page.php!a=1.html")
    page(site, "flushed.php", KEPT + "echo 'a'; flush(); (new Page())->tag('missed');")
    assert site.get("/flushed.php").text == "a" and not site.cached_files("flushed*")
    secure = fill_static(site, "/page.php?a=1", client=site.client(tls=True))
    assert site.page_file("page.php!a=1.html", tls=True).read_bytes() == secure.body != plain.body
    site.page_file("page.php!a=1.html").chmod(0)
    assert site.get("/page.php!a=1.html").status == 200


def test_unguarded_or_unwritable_directory_costs_only_the_caching(make_site):
    site = install(make_site("", module=False, start=False, fpm_workers=1), "htaccess")
    site.start()
    page(site, "page.php", KEPT + "echo 'fine';")
    site.root.chmod(0o555)
    assert site.get("/page.php").text == "fine" and "let PHP's user write" in site.php.log()
    site.root.chmod(0o755)
    (site.root / ".htaccess").unlink()
    assert site.get("/page.php").text == "fine" and "is open to visitors" in site.php.log()
    assert list(site.root.iterdir()) == []


def test_number_of_pages_is_bounded_and_old_files_are_swept(make_site):
    ini = "disable_functions = chown,chgrp,link"  # as on many a shared host
    site = install(make_site("", module=False, start=False, fpm_workers=1, php_ini=ini), "server")
    site.start()
    script(site, "page.php", "Standalone::start(600, 256);" + KEPT + "echo 1;")
    for number in range(300):
        assert site.get(f"/page.php?n={number}").cache_status.stored
    assert 100 < len(site.cached_files()) <= 256

    evaluate(site, "array_map(fn ($file) => touch($file, 1), glob(\"$root/records/*/*\"))")
    store_command(site, "sweep")

    assert [list((site.root / name).iterdir()) for name in ("pages", "leases", "keys")] == [[]] * 3
    with pytest.raises(StackError, match="has no effect"):
        store_command(site, "notify", "/page.php:T60")


def test_the_modules_pages_are_adopted_where_that_is_safe(make_site):
    site = with_library(make_site("CacheAware On\nCacheAwareUserCookie user", fpm_workers=WORKERS))
    unsafe = {
        "vary": KEPT + "header('Vary: Accept-Language');",
        "esi": KEPT + "echo (new Esi())->include('/plain.php');",
        "status": "http_response_code(404); header('Cache-Control: max-age=600');",
        "own": "(new Page())->untilNotified()->own();",
    }
    page(site, "plain.php", "(new Page())->untilNotified()->tag('plain');" + UNIQUE)
    old = {"plain": fill(site, "/plain.php")}
    for name, code in unsafe.items():
        page(site, f"{name}.php", code + UNIQUE)
        old[name] = fill(site, f"/{name}.php", {"Cookie": "user=ann"} if name == "own" else {})
    site.stop()

    del site.apache.modules["cacheaware"]
    install(site, "server")
    assert store_command(site, "adopt").startswith("adopted 1,")
    site.fpm.start()
    site.apache.start()

    hits = [site.get("/plain.php", {"Accept-Encoding": "br"}) for _ in range(2)]
    assert [served_by(hit) for hit in hits] == ["php", "rewrite"]
    assert all(brotli.decompress(hit.body) == old["plain"].body for hit in hits)
    assert not any(site.get(f"/{name}.php").hit for name in unsafe)
    store_command(site, "notify", "@plain:D")
    assert site.get("/plain.php").body != old["plain"].body
