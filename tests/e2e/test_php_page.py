"""What a script declares through the library's Page and Esi, with the module and without."""

import json
from urllib.parse import quote

import pytest

from pages import UNIQUE, fill, refused
from php_support import WORKERS, command_line, evaluate, script, with_library
from support import wait_until

CONFIG = """
CacheAware On
CacheAwareUserCookie user
<Location /off>
    CacheAware Off
    SetEnv CACHEAWARE_CLIENT_ROOT /named/root
</Location>
"""
ANN, BOB = {"Cookie": "user=ann"}, {"Cookie": "user=bob"}
AWKWARD_TAGS = [
    "two words", "a,b", "line\r\nSet-Cookie: x=1", "nul\0", "/*", "http://example.com/", "a:N",
    "café\u00a0noir", "0", "x" * 3000,
]


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = with_library(make_shared_site(CONFIG, fpm_workers=WORKERS))
    script(site, "tagged.php", "(new Page())->untilNotified()->tag($_GET['t']);" + UNIQUE)
    script(site, "tags.php", "(new Page())->invalidateTags($_GET['t']);")
    script(site, "urls.php", "(new Page())->invalidateUrls($_GET['u']);")
    return site


def tagged(tag):
    return f"/tagged.php?t={quote(tag)}"


@pytest.mark.parametrize("number, calls, method", [
    (1, "every(1800)", "T1800"),
    (2, "untilNotified()", "N"),
    (3, "adaptive()", "A"),
    (4, "untilNotified()->every(60)->every(600)->adaptive()", "T60"),
    (5, "adaptive()->untilNotified()", "A"),
])
def test_strictest_method_is_declared(site, number, calls, method):
    code = f"(new Page())->{calls}; echo json_encode(headers_list());"
    script(site, f"method{number}.php", code)
    assert json.loads(fill(site, f"/method{number}.php").text) == [f"CacheAware-Refresh: {method}"]


def test_never_outweighs_a_method(site):
    script(site, "never.php", "(new Page())->never()->every(60)->own();" + UNIQUE)
    assert refused(site, "/never.php") and not site.cached_files("never.php*")


def test_never_outlasts_a_later_cache_control(site):
    code = "(new Page())->never()->untilNotified(); header('Cache-Control: max-age=60');"
    script(site, "replaced.php", code + UNIQUE)
    assert site.get("/replaced.php").content != site.get("/replaced.php").content


def test_half_a_page_before_a_fatal_error_is_not_kept(site):
    code = "(new Page())->untilNotified(); echo bin2hex(random_bytes(8)); no_such_function();"
    script(site, "half.php", code)
    first = site.get("/half.php")
    assert first.status == 200
    wait_until(lambda: site.get("/half.php").content != first.content, "the drop")


def test_late_fragment_is_dropped_rather_than_kept_without_its_tag(site):
    script(site, "late_part.php", "(new Page())->untilNotified();" + UNIQUE
           + "(new Page())->tag('a');")
    script(site, "around.php", "(new Page())->untilNotified();"
           "echo (new Esi())->include('/late_part.php?k=v');")
    first = site.get("/around.php")
    assert first.text.endswith("</html>")
    wait_until(lambda: "/late_part.php?k=v is not kept" in site.php.log(), "the fragment's drop")
    wait_until(lambda: site.get("/around.php").content != first.content, "a new fragment")


def test_root_in_the_environment_is_not_taken_for_the_module(site):
    code = "echo json_encode([CacheAware\\Module::isOn(), (new Client())->root()]);"
    script(site, "off/root.php", code)
    assert json.loads(site.get("/off/root.php").text) == [False, "/named/root"]


def test_late_page_whose_url_ends_in_a_star_drops_only_itself(site):
    late = "if ($_GET['q'] == '*') (new Page())->tag('a');"
    script(site, "star.php", "(new Page())->untilNotified();" + UNIQUE + late)
    bystander = fill(site, "/star.php?q=other")
    first = site.get("/star.php?q=*")
    wait_until(lambda: site.get("/star.php?q=*").content != first.content, "the drop")
    assert site.get("/star.php?q=other").content == bystander.content


@pytest.mark.parametrize("tag", AWKWARD_TAGS, ids=range(len(AWKWARD_TAGS)))
def test_any_text_is_one_tag_by_header_and_by_notice(site, tag):
    site.get(tagged("two"))
    bystander = site.get(tagged("two"))
    first = fill(site, tagged(tag))

    assert "Set-Cookie" not in site.get(f"/tags.php?t={quote(tag)}").headers
    second = site.get(tagged(tag))
    assert second.content != first.content

    assert evaluate(site, "(new Client($root))->dropTags($given)", tag)
    wait_until(lambda: site.get(tagged(tag)).content != second.content, "the notice's effect")
    assert site.get(tagged("two")).content == bystander.content


def test_long_tag_lists_pass_php_fpm(site):
    tags = "...array_map(fn ($n) => \"a-rather-long-tag-$n\", range(%d, %d))"
    script(site, "many.php", f"(new Page())->untilNotified()->tag({tags % (1, 3000)});" + UNIQUE)
    script(site, "all.php", f"(new Page())->invalidateTags({tags % (3000, 6000)});")
    old = fill(site, "/many.php")
    assert site.get("/all.php").status == 200
    assert site.get("/many.php").content != old.content


@pytest.mark.parametrize("target, url", [
    ("/tagged.php?t=u1", "/tagged.php!t=u1.html"),
    ("/tagged.php?t=u2", "tagged.php?t=u2"),
    ("/tagged.php?t=u3+x,", "/tagged.php?t=u3 x,"),
    ("/tagged.php?t=u4-prefix", "/tagged.php?t=u4*"),
    ("/tagged.php?t=u5", "https://127.0.0.1/tagged.php?t=u5"),
    ("/tagged.php?t=u6%0D%0Ax", "/tagged.php?t=u6\r\nx"),
])
def test_url_is_dropped_before_the_reply_arrives(site, target, url):
    old = fill(site, target)
    assert site.get(f"/urls.php?u={quote(url)}").status == 200
    assert site.get(target).content != old.content


def test_what_no_header_can_carry_goes_as_a_notice(site):
    other = site.client(host="other.example")
    late, foreign = fill(site, tagged("late")), fill(other, tagged("foreign"))
    script(site, "late.php", """echo 'saved'; flush();
        (new Page())->invalidateTags('late');""")

    site.get("/late.php")
    site.get("/urls.php?u=" + quote(other.url(tagged("foreign"))))

    wait_until(lambda: site.get(tagged("late")).content != late.content, "the late one")
    wait_until(lambda: other.get(tagged("foreign")).content != foreign.content, "the other host's")


def test_buffer_allows_tags_after_output(site):
    code = "$page = (new Page())->buffer();" + UNIQUE + "$page->untilNotified()->tag('afterwards');"
    script(site, "buffered.php", code)
    old = fill(site, "/buffered.php")
    site.get("/tags.php?t=afterwards")
    assert site.get("/buffered.php").content != old.content


def test_page_that_missed_a_tag_is_not_kept(site):
    code = "$page = (new Page())->untilNotified();" + UNIQUE + "$page->tag('a');"
    script(site, "missed.php", code)
    first = site.get("/missed.php")
    assert first.text.endswith("</html>")
    wait_until(lambda: site.get("/missed.php").content != first.content, "the page to be dropped")
    assert "call buffer() first" in site.php.log()


def test_shared_page_is_a_hit_for_users(site):
    script(site, "shell.php", "(new Page())->untilNotified()->shared();" + UNIQUE)
    assert fill(site, "/shell.php").content == site.get("/shell.php", ANN).content


def test_own_page_is_kept_for_each_user_until_logout(site):
    script(site, "box.php", "(new Page())->untilNotified()->own()->shared();" + UNIQUE)
    script(site, "logout.php", "(new Page())->logout();")
    ann, bob = fill(site, "/box.php", ANN), fill(site, "/box.php", BOB)
    assert ann.content != bob.content and "private" in ann.headers["Cache-Control"]

    site.get("/logout.php", ANN)

    assert site.get("/box.php", ANN).content != ann.content
    assert site.get("/box.php", BOB).content == bob.content


def test_own_page_is_private_without_the_module(site):
    script(site, "off/box.php", "var_export((new Page())->untilNotified()->own()->logout());")
    reply = site.get("/off/box.php", ANN)
    assert reply.text == "true" and "private" in reply.headers["Cache-Control"]
    assert reply.headers["Cross-Origin-Resource-Policy"] == "same-origin"


@pytest.mark.parametrize("folder, expected", [
    ("on", "[a&\"b' c] only[alt]&lt;esi:include src=\"/part.php\"/>"),
    ("off", "hereremoved<template data-cacheaware-src=\"/none\" data-cacheaware-alt="
            "\"/part.php?p=alt\"></template>&lt;esi:include src=\"/part.php\"/>"),
])
def test_esi_is_assembled_or_falls_back(site, folder, expected):
    script(site, "part.php", "(new Page())->untilNotified(); echo '[', $_GET['p'], ']';")
    script(site, f"{folder}/esi.php", """
        (new Page())->untilNotified();
        $esi = new Esi();
        echo $esi->include('/part.php?x=1&p=a%26"b\\' c', null, function () { echo 'here'; }),
            $esi->remove('removed'), $esi->only('only'), $esi->include('/none', '/part.php?p=alt'),
            Esi::disarm('<esi:include src="/part.php"/>');""")
    for _ in range(2):
        assert site.get(f"/{folder}/esi.php").text == expected


@pytest.mark.parametrize("call", [
    "(new Esi())->include('//other.example/x')", "(new Esi())->include('/a', 'http://h/')",
    "(new Page())->every(0)", "Script::inline('/no/such/file')",
])
def test_mistaken_argument_is_an_exception(site, call):
    code = f"try {{ {call}; }} catch (InvalidArgumentException $e) {{ echo 'refused'; }}"
    assert command_line(site, code) == "refused"
