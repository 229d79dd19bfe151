"""Pages that the module assembles from fragments, and fragments that are one user's."""

import random

import pytest

from pages import FRONT_CONTROLLER, PURGE_ALLOWED, UNIQUE, fill, refused
from support import php_string, wait_until

ESI = 'Surrogate-Control: content="ESI/1.0"'
GZIP = {"Accept-Encoding": "gzip, br"}
SETUPS = {
    "fpm": {}, "mod_php": {"mpm": "prefork", "php": "mod_php"},
    "fast": {"config": "CacheAwareFastPath On"},
}


@pytest.fixture(scope="module", params=SETUPS)
def site(request, make_shared_site):
    options = dict(SETUPS[request.param])
    config = PURGE_ALLOWED + "CacheAwareUserCookie user\n" + options.pop("config", "")
    site = make_shared_site(config, **options)
    site.script("say.php", "echo $_GET['t'];", refresh="N")
    site.script("me.php", "echo 'I am ', strrev($_COOKIE['user'] ?? 'ydobon');", "N", "me",
                ["CacheAware-User: own"])
    yield site
    site.stop()


def shell(site, name, text, refresh="N", headers=()):
    site.script(name, f"echo {php_string(text)};", refresh, headers=[ESI, *headers])
    return f"/{name}"


def include(source):
    return f'<esi:include src="{source}"/>'


def user(name):
    return {"Cookie": f"user={name}; _ga=1"}


@pytest.mark.parametrize("number, text, page", [
    (1, "a" + include("/say.php?t=b") + "c", "abc"),
    (2, "<esi:include\n src='say.php?u=1&amp;t=x y' ></esi:include>", "x y"),
    (3, include("/say.php!t=b.html") * 2, "bb"),
    (4, "a<esi:remove><b>" + include("/say.php?t=no") + "</esi:remove>c", "ac"),
    (5, "a<!--esi <i>" + include("/say.php?t=b") + "</i>--><!-- c -->", "a <i>b</i><!-- c -->"),
    (6, '<esi:include src="/missing.php" alt="/say.php?t=b"/><esi:comment text="x"/>', "b"),
    (7, "a" + include("/missing.php") + include("/missing") + "c", "ac"),
    (8, "a" + include("http://other.test/say.php?t=b") + include("file:///etc/passwd"), "a"),
    (9, "a<esi:include src=", "a<esi:include src="),
])
def test_markup_on_a_miss_a_hit_and_a_bypass(site, number, text, page):
    target = shell(site, f"markup{number}.php", text)
    replies = [site.get(target), site.get(target, GZIP), site.get(target, {"Cookie": "other=1"})]
    assert [(reply.status, reply.text) for reply in replies] == [(200, page)] * 3
    assert replies[1].hit and not any("Surrogate-Control" in reply.headers for reply in replies)


def test_markup_is_text_where_the_origin_does_not_opt_in(site):
    markup = include("/say.php?t=b")
    site.script("comment.php", f"echo {php_string(markup)};", refresh="N")
    assert fill(site, "/comment.php").text == markup
    assert fill(site, shell(site, "quoting.php", include("/comment.php"))).text == markup


def test_each_fragment_is_cached_and_regenerated_alone(site):
    site.script("part.php", UNIQUE, refresh="N", tags="part")
    target = shell(site, "whole.php", f"[{include('/part.php')}]")
    before = fill(site, target, GZIP)
    assert before.headers["Content-Encoding"] == "gzip"
    assert site.get(target, {"If-None-Match": before.headers["ETag"]}).status == 304
    site.notify("@part:N")
    wait_until(lambda: site.get(target).text != before.text, "the new fragment")
    after = site.get(target, {"If-None-Match": before.headers["ETag"]})
    assert after.hit and after.text == f"[{site.get('/part.php').text}]"
    assert (site.runs("whole.php"), site.runs("part.php")) == (1, 2)
    assert after.headers["Cache-Control"] == "max-age=0, must-revalidate"


def test_uncached_fragment_is_made_each_time_and_the_page_is_private(site):
    site.script("clock.php", UNIQUE)
    target = shell(site, "timed.php", include("/clock.php"), "T600")
    replies = [site.get(target, GZIP) for _ in range(3)]
    assert replies[2].hit and len({reply.text for reply in replies}) == 3
    assert replies[2].headers["Cache-Control"].startswith("private")


def test_static_files_permalinks_and_large_pages_can_be_fragments(site):
    site.write("kinds/.htaccess", FRONT_CONTROLLER.replace("/index", "/kinds/index"))
    site.script("kinds/index.php", """
        if (str_contains($_SERVER['REQUEST_URI'], 'gone')) http_response_code(404);
        echo $_SERVER['REQUEST_URI'];
    """, refresh="N")
    site.write("kinds/file.txt", "static")
    site.script("kinds/large.php", "echo str_repeat('x', 1500000);", refresh="N")
    sources = ["/kinds/file.txt", "/kinds/a", "/kinds/gone", "x/../kinds/b", "/kinds/large.php"]
    hit = fill(site, shell(site, "kinds.php", "|".join(map(include, sources))), GZIP)
    assert hit.text == "static|/kinds/a||/kinds/b|" + "x" * 1500000
    assert site.get("/kinds/a").hit


def test_error_document_is_assembled(site):
    page = shell(site, "lost.php", "<esi:remove>a</esi:remove>" + include("/say.php?t=b"))
    site.write("lost/.htaccess", f"ErrorDocument 404 {page}")
    site.write("shut/.htaccess", f"ErrorDocument 403 {page}\nRequire all denied")
    replies = [site.get("/lost/page"), site.get("/shut/page")]
    assert [(reply.status, reply.text) for reply in replies] == [(404, "b"), (403, "b")]


def test_head_of_an_unstored_shell_has_no_false_etag(site):
    target = shell(site, "head.php", include("/say.php?t=b"), refresh=None)
    assert "ETag" not in site.request("HEAD", target).headers


def test_nesting_stops_at_the_depth_limit(site):
    assert fill(site, shell(site, "loop.php", "x" + include("/loop.php"))).text == "x" * 6
    assert "nested too deep" in site.apache.log()


def test_includes_that_multiply_stop_at_their_limit(site):
    assert fill(site, shell(site, "fan.php", "x" + include("/fan.php") * 50)).text == "x" * 257


def test_fragment_is_under_its_own_access_rules(make_site):
    site = make_site()
    site.write("staff/.htaccess", "Require ip 127.0.0.5")
    site.script("staff/note.php", "echo 'inner';", refresh="N")
    target = shell(site, "page.php", f"[{include('/staff/note.php')}]")
    assert fill(site.client(source="127.0.0.5"), target).text == "[inner]"
    assert site.get(target).text == "[]"


@pytest.mark.parametrize("server, section", [
    ("SetEnvIf Request_URI note refused", ""),
    ("", "SetEnvIf Request_URI note refused"),
    ("<If \"%{REQUEST_URI} =~ /note/\">\nRequire all denied\n</If>", ""),
])
def test_so_it_is_beside_its_page_and_under_rules_that_go_by_variables(make_site, server, section):
    site = make_site(f"CacheAware On\n{server}")
    rule = "<RequireAll>\nRequire all granted\nRequire not env refused\n</RequireAll>"
    site.write(".htaccess", f"{section}\n{rule}")
    site.script("note.php", "echo 'inner';", refresh="N")
    assert site.get("/note.php").status == 403
    assert fill(site, shell(site, "page.php", f"[{include('/note.php')}]")).text == "[]"


def test_shared_fragment_gets_nothing_of_the_request_that_its_page_saw(site):
    site.script("seen.php", "echo json_encode([$_COOKIE, $_SERVER]);", "N",
                headers=["CacheAware-User: shared"])
    target = shell(site, "unstored.php", include("/seen.php"), refresh=None)
    for _ in range(2):
        site.get(f"{target}/s3cretpath", user("s3cretvalue"))
    hit = site.get("/seen.php")
    assert hit.hit and "s3cret" not in hit.text


def test_shell_that_compresses_itself_is_assembled_on_a_bypass(site):
    code = f"ob_start('ob_gzhandler'); echo {php_string(include('/say.php?t=b'))};"
    site.script("packed.php", code, headers=[ESI])
    assert site.get("/packed.php", {"Cookie": "other=1", **GZIP}).text == "b"


def test_random_shells_come_out_the_same_plain_and_compressed(site):
    chance = random.Random(3)
    site.script("bytes.php", "echo str_repeat('é-', $_GET['n']);", refresh="N")
    for number in range(15):
        sizes = [chance.choice([1, 40, 85, 86, 3000, 40000]) for _ in range(chance.randint(1, 6))]
        texts = ["t" * chance.choice([0, 1, 255, 256, 70000]) for _ in sizes]
        text = "".join(t + include(f"/bytes.php?n={n}") for t, n in zip(texts, sizes))
        target = shell(site, f"random{number}.php", text)
        page = "".join(t + "é-" * n for t, n in zip(texts, sizes))
        assert [site.get(target, headers).text for headers in (GZIP, GZIP, {})] == [page] * 3


def test_users_share_the_shell_and_each_has_their_own_fragment(site):
    target = shell(site, "home.php", f"Hello: {include('/me.php?home')}",
                   headers=["CacheAware-User: shared"])
    assert fill(site, target).text == "Hello: I am nobody"
    for _ in range(2):
        for name in ("ahpla", "ateb"):
            reply = site.get(target, user(name))
            assert reply.hit and reply.text == f"Hello: I am {name[::-1]}"
            assert reply.headers["Cache-Control"].startswith("private")
    assert site.get(target).text == "Hello: I am nobody"
    assert sum(run.query == "home" for run in site.php_runs("me.php")) == 3


def test_own_page_is_private_and_its_cookie_is_nowhere_on_disk(site):
    hit = fill(site, "/me.php?disk", user("s3cretvalue"))
    assert hit.headers["Cache-Control"] == "private, max-age=0, must-revalidate"
    assert hit.headers["Cross-Origin-Resource-Policy"] == "same-origin"
    assert site.get("/me.php?disk").text == "I am nobody"
    for path in site.cached_files():
        assert "s3cretvalue" not in str(path) and b"s3cretvalue" not in path.read_bytes()


def test_page_that_says_nothing_of_users_is_not_served_to_them(site):
    site.script("silent.php", "echo $_COOKIE['user'] ?? 'nobody';", refresh="N")
    fill(site, "/silent.php")
    assert "user cookie" in refused(site, "/silent.php", user("alpha"))
    assert site.get("/silent.php", user("alpha")).text == "alpha"
    assert site.get("/silent.php").text == "nobody"


def test_shared_page_is_stored_only_from_a_run_without_the_cookie(site):
    site.script("claims.php", "echo $_COOKIE['user'] ?? 'nobody';", "N",
                headers=["CacheAware-User: shared"])
    assert not site.get("/claims.php", user("alpha")).cache_status.stored
    assert fill(site, "/claims.php", user("alpha")).text == "nobody"
    assert site.get("/claims.php").hit


@pytest.mark.parametrize("code", ["setcookie('user', '');", "header('CacheAware-User: logout');"])
def test_logout_deletes_that_users_fragments_alone(site, code):
    leaving, staying = user(f"leaving{len(code)}"), user(f"staying{len(code)}")
    site.script("logout.php", code)
    known = set(site.cached_files("me.php!out*"))
    fill(site, "/me.php?out", leaving)
    files = set(site.cached_files("me.php!out*")) - known
    fill(site, "/me.php?out", staying)
    site.request("POST", "/logout.php", leaving, b"")
    wait_until(lambda: not any(path.exists() for path in files), "the fragments to be deleted")
    assert files and site.get("/me.php?out", staying).hit


def test_notice_removes_a_users_fragment_and_never_rebuilds_it_anonymously(site):
    for _ in range(5):
        site.get("/me.php?notice", user("ahpla"))
    site.notify("me.php!notice.html:N")
    wait_until(lambda: not site.cached_files("me.php!notice*"), "the fragment to be removed")
    assert fill(site, "/me.php?notice", user("ahpla")).text == "I am alpha"
    assert sum(run.query == "notice" for run in site.php_runs("me.php")) == 2
