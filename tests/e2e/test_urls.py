"""Type A, Type B, the flat form and permalinks."""

import random
from urllib.parse import quote

import pytest

from pages import FRONT_CONTROLLER, fill, refused
from support import wait_until

ECHO = "echo $_SERVER['REQUEST_URI'], ' ', json_encode($_GET);"


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = make_shared_site("""
        CacheAware On
        CacheAwarePrefix /cache_dir
        AllowEncodedSlashes NoDecode
        <Location /closed>
            Require ip 127.0.0.9
        </Location>
        <Files secret.php>
            Require all denied
        </Files>
        <Location /live>
            CacheAware Off
        </Location>
    """)
    site.write(".htaccess", FRONT_CONTROLLER)
    for name in ("index.php", "dir/page.php", "closed/page.php", "secret.php"):
        site.script(name, ECHO, refresh="N")
    return site


@pytest.mark.parametrize("first", range(3))
def test_three_forms_reach_one_entry(site, first):
    forms = [f"/dir/page.php?k={first}&l=a%20b", f"/dir/page.php!k={first}&l=a%20b.html",
             f"/cache_dir/dir,page.php!k={first}&l=a%20b.html"]
    miss = site.get(forms[first])
    assert miss.text == f'{forms[0]} {{"k":"{first}","l":"a b"}}'
    for form in forms:
        hit = site.get(form)
        assert hit.hit and hit.text == miss.text


def test_type_b_reaches_the_application_when_the_cache_is_bypassed(site):
    reply = site.get("/dir/page.php!k=v.html", {"Cookie": "login=1"})
    assert reply.cache_status.fwd == "bypass" and reply.text == '/dir/page.php?k=v {"k":"v"}'


def test_access_log_has_the_url_as_it_was_sent(site):
    site.get("/dir/page.php!logged=1.html")
    site.wait_for_hit("/dir/page.php?logged=1")
    logged = "GET /dir/page.php!logged=1.html "
    wait_until(lambda: any(logged in line for line in site.apache.access_log()), "the log's line")


def test_real_file_with_a_bang_wins(site):
    site.write("dir/page.php!real=1.html", "the real file")
    site.write("cache_dir/real.html", "in the real folder")
    fill(site, "/dir/page.php?real=1")
    assert site.get("/dir/page.php!real=1.html").text == "the real file"
    assert site.get("/cache_dir/real.html").text == "in the real folder"


def test_permalinks_behind_a_front_controller_have_an_entry_each(site):
    targets = ["/a", "/b", "/a/", "/a?x=1", "/yahoo!-news.html", "/", "/index.php", "/A", "/%61"]
    for target in targets:
        assert fill(site, target).text.split()[0] == target


def test_off_for_a_permalink_holds_across_the_rewrite(site):
    for _ in range(2):
        reply = site.get("/live/scores")
        assert "Cache-Status" not in reply.headers and "CacheAware-Refresh" not in reply.headers
    assert sum(run.uri == "/live/scores" for run in site.php_runs()) == 2


@pytest.mark.parametrize("target", [
    "/closed/page.php?k=1", "/closed/page.php!k=1.html", "/cache_dir/closed,page.php!k=1.html",
    "/cache_dir/dir,..,closed,page.php!k=1.html", "/cache_dir/,closed,page.php!k=1.html",
    "/dir/../closed/page.php!k=1.html", "//closed/page.php!k=1.html",
    "/%63losed/page.php!k=1.html", "/secret.php!k=1.html", "/cache_dir/secret.php!k=1.html",
    "/.htaccess!.html", "/cache_dir/.htaccess.html",
])
def test_no_form_steps_round_an_access_rule(site, target):
    site.client(source="127.0.0.9").get(target)
    assert site.get(target).status == 403


def test_no_url_names_a_file_outside_the_cache(site):
    secret = (site.root / "secret").read_text() if (site.root / "secret").exists() else "root:"
    before = set(site.root.parent.iterdir())
    for target in ("/cache_dir/..,..,secret.html", "/x!k=../../../secret.html", "/x?/../../../y",
                   "/..%2f..%2fsecret!.html", "/x!k=~2F..~2F..~2F..~2Fy.html", "/%2e%2e/y"):
        reply = site.get(target)
        assert reply.status in (200, 400, 404) and secret not in reply.text
    assert site.get("/", {"Host": ".."}).status == 400
    assert set(site.root.parent.iterdir()) == before
    assert not [path for path in site.root.iterdir() if path.name.startswith("y")]


def test_long_urls_that_differ_only_at_the_end_are_kept_apart(site):
    for end in "ab":
        for target in (f"/dir/page.php?q={'x' * 3000}{end}", f"/{'deep/' * 200}{end}"):
            assert fill(site, target).text.split()[0] == target
    assert site.get(f"/dir/page.php!q={'x' * 3000}a.html").hit


def test_url_past_the_limit_passes_through(site):
    target = "/dir/page.php?q=" + "x" * 8050
    assert refused(site, target) == "URL too long" and site.get(target).status == 200


def test_random_urls_each_get_their_own_page(site):
    chance = random.Random(7)
    pieces = ["a", "b", "!", ",", "~", "~21", "%21", "%2F", "=", "&", "?", "/", ".html", ".js",
              "+", "%20", ".meta", ".gz", ":", "@", quote("é"), "*", ";"]
    targets = {"/dir/page.php?r=" + "".join(chance.choices(pieces, k=chance.randint(1, 6)))
               for _ in range(150)}
    for expected_hit in (False, True):
        for target in sorted(targets):
            reply = site.get(target)
            assert (reply.hit, reply.text.split()[0]) == (expected_hit, target)
