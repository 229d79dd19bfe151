"""The library's Type-B URLs and file names, against the module's."""

import os
import random

import pytest

from php_support import WORKERS, evaluate, with_library

SEED = 20040407
PIECES = [
    "a", "b7", "page.php", ".php", ".html", ".js", ".gz", "!", "!", "~", "~21", "~2C", "~2F", "~3F",
    "~7E", "~00", "~2f", ",", "=", "&", "%20", "%21", "%7E", "%C3%A9", "é", "+", "@", ":", ";", "*",
    "http@", "x" * 100,
]
HOSTS = ["example.com", "EXAMPLE.com.", "example.com:80", "a-b.example:08080", "[::1]:81"]
ANY_URL = """
CacheAware On
CacheAwareDefault N
RewriteEngine On
RewriteRule ^ /any.php [QSD,PT]
"""


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = with_library(make_shared_site(ANY_URL, fpm_workers=WORKERS, daemon=False))
    site.script("any.php", "echo $_SERVER['REQUEST_URI'];")
    return site


def random_target(chance, number):
    def text(pieces, most):
        return "".join(chance.choices(pieces, k=chance.randint(0, most)))

    depth = chance.choice([0, 0, 1, 2, 3, 30])
    folders = [text(PIECES, 4) for _ in range(depth)]
    query = text([*PIECES, "/", "?", "%2F"], 8)
    path = "/".join([f"/{number}", *folders, text(PIECES, 4)])
    return f"{path}?{query}" if query and chance.random() < 0.8 else path


def test_random_urls_have_the_modules_names_in_both_forms(site):
    chance = random.Random(int(os.environ.get("SEED", SEED)))
    cases = [(chance.choice(HOSTS), random_target(chance, number)) for number in range(600)]
    answers = evaluate(site, """array_map(function ($case) {
        $typeA = Url::typeA($case[1]) ?? $case[1];
        $name = Name::of(Address::parse("http://$case[0]$typeA"));
        return [$typeA, Url::typeB($typeA), Url::typeA(Url::typeB($typeA)), bin2hex($name)];
    }, $given)""", cases)

    names = set()
    for (host, target), (type_a, type_b, back, name) in zip(cases, answers):
        client = site.client(host=host)
        miss = client.get(target)
        assert miss.cache_status.stored and miss.text == type_a == back, target
        hit = client.get(type_b)
        assert hit.hit and hit.text == type_a, type_b
        names.add(site.root / "pages" / (os.fsdecode(bytes.fromhex(name)) + ".html"))
    assert names == set(site.cached_files("*.html"))
    assert sum("#" in str(name) for name in names) > 100


@pytest.mark.parametrize("call, expected", [
    ("link('/dir/page.php', ['k1' => 'v1', 'k2' => 2])", "/dir/page.php!k1=v1&k2=2.html"),
    ("link('data.php', [], Url::SCRIPT)", "data.php!.js"),
    ("link('/p.php?a=1#top', ['q' => 'a b/c?'])", "/p.php!a=1&q=a%20b~2Fc~3F.html#top"),
    ("link('/p.php!a=1.html', ['b' => 2])", "/p.php!a=1&b=2.html"),
    ("link(\"/a b.php?x=\\\"\\r\\n\")", "/a%20b.php!x=%22%0D%0A.html"),
    ("typeB('https://example.com?a=1')", "https://example.com/!a=1.html"),
    ("typeB('/find?flag')", "/find!flag~00.html"),
    ("typeA('/yahoo!-news.html')", None),
    ("typeA('https://example.com/p.php!a=1.js?b=2#c')", "https://example.com/p.php?a=1&b=2#c"),
])
def test_links(site, call, expected):
    assert evaluate(site, f"Url::{call}") == expected


def test_no_name_leads_outside_the_pages(site):
    urls = ["/../../x", "http://h/a/../../..", "/http@other/x", "/a\0b/\n", "//", "/./."]
    names = evaluate(site, "array_map(fn ($url) => Name::of(Address::parse($url)), $given)", urls)
    for name in names:
        assert not {"", ".", ".."} & set(name.split("/")) and name.isprintable()
        assert not name.startswith("http@other")


def test_bad_origins_are_no_addresses(site):
    urls = ["ftp://h/", "http://", "http://h:0/", "http://h:65536/", "http://a b/", "http://../"]
    assert evaluate(site, "array_map([Address::class, 'parse'], $given)", urls) == [None] * 6
