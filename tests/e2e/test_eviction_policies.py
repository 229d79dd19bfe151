"""The daemon's `policy` line: a live cache under a quota evicts what the chosen policy says."""

import json

from daemon_support import counter, wait_for_log
from support import in_parallel, wait_until

# With its metadata, an image takes 100 KiB unless NAME.size says otherwise.
PAGE = """
$property = fn($name) => (string) @file_get_contents("{$_GET['n']}.$name");
usleep(1000 * (int) $property('delay'));
header('Content-Type: ' . ($property('html') ? 'text/html' : 'image/png'));
if (str_contains($property('html'), '<esi:')) header('Surrogate-Control: content="ESI/1.0"');
echo $property('html') ?: str_repeat('x', 1024 * ((int) ($property('size') ?: 100) - 4));
"""
QUOTA_FOR_NINE = 1050 * 1024


class Cache:
    """Pages by name. Each step returns once the policy has been told of it."""

    def __init__(self, make_site, policy, quota=0):
        self.site = make_site(daemon_config=f"policy {policy}\nquota {quota}")
        self.policy = policy
        self.reads = 0
        self.site.script("page.php", PAGE, refresh="N")

    def report(self):
        return self.site.cachectl.json("policy")

    def wait_for(self, **facts):
        wait_until(lambda: facts.items() <= self.report().items(), f"the policy to have {facts}")

    def get(self, name, referrer=None):
        headers = {"Referer": self.site.url(f"/page.php?n={referrer}")} if referrer else {}
        self.reads += 1
        return self.site.get(f"/page.php?n={name}", headers)

    def store(self, names, **properties):
        for name in names:
            for key, value in properties.items():
                self.site.write(f"{name}.{key}", str(value))
            assert self.get(name).cache_status.stored
            self.wait_for(reads_seen=self.reads)

    def read(self, names):
        for name in names:
            assert self.get(name).hit
        self.wait_for(reads_seen=self.reads)

    def stored(self):
        return {file.stem.partition("=")[2] for file in self.site.cached_files("page.php*.html")}

    def squeeze(self):
        """Lower the quota to just below what the pages need, and return the one that goes."""
        before, evictions = self.stored(), counter(self.site, "evictions")
        used = self.site.cachectl.json("status")["bytes"]
        self.site.daemon.reload(f"policy {self.policy}\nquota {used * 10 // 9 - 2}")
        wait_until(lambda: counter(self.site, "evictions") > evictions, "an eviction")
        (victim,) = before - self.stored()
        return victim


def simulated_survivors(site, policy, names):
    """A page has survived if one more request for it is no miss."""

    def misses(trace):
        log = "".join(f'- - - [01/Jan/2026:00:00:00 +0000] "GET /{name}.png" 200 102400\n'
                      for name in trace)
        done = site.cachectl.attempt("--json", "simulate", "--policy", policy, "--capacity",
                                     str(QUOTA_FOR_NINE * 9 // 10), "-", stdin=log)
        return json.loads(done.stdout)["misses"]

    before = misses(names)
    return {name for name in set(names) if misses(names + name) == before}


def test_the_daemon_evicts_the_same_pages_as_the_simulator(make_site):
    stores, rounds, later = "abcdefghi", ["bcefgh", "aci", "cd"], "jkl"
    policies = ["lru", "lfu", "s3-fifo", "sieve", "w-tinylfu", "lru-k"]

    def survivors(cache):
        cache.store(stores)
        for names in rounds:
            cache.read(names)
        cache.store(later)
        return cache.stored()

    caches = [Cache(make_site, policy, QUOTA_FOR_NINE) for policy in policies]
    found = dict(zip(policies, in_parallel(survivors, caches)))
    trace = stores + "".join(rounds) + later
    assert found == {each: simulated_survivors(caches[0].site, each, trace) for each in policies}
    assert len({frozenset(pages) for pages in found.values()}) == len(policies)


def test_gdsf_and_auto_evict_a_quick_page_before_a_slow_one(make_site):
    def victim(cache):
        cache.store("a", delay=600)
        cache.store("bcd")
        return cache.squeeze()

    caches = [Cache(make_site, policy) for policy in ("lru", "gdsf", "auto")]
    assert [name == "a" for name in in_parallel(victim, caches)] == [True, False, False]
    assert "Following       gdsf" in caches[2].site.cachectl("policy")


def test_lru_k_s_evicts_a_large_page_before_older_small_ones(make_site):
    cache = Cache(make_site, "lru-k-s")
    cache.store("ab", size=8)
    cache.store("c", size=4096)
    cache.store("d", size=8)
    assert cache.squeeze() == "c"


def test_lru_k_t_evicts_a_component_with_the_last_page_that_embeds_it(make_site):
    cache = Cache(make_site, "lru-k-t")
    cache.store("so")
    cache.store("a", html="<img src='?n=s'><img src='page.php?n=o'>")
    cache.store("b", html="<link rel=stylesheet href='/page.php?n=s'>")
    cache.store("z")
    cache.wait_for(pages_parsed=2)
    assert [cache.squeeze() for _ in range(4)] == ["a", "o", "b", "s"]


def test_lru_k_t_evicts_a_fragment_only_after_its_shell(make_site):
    cache = Cache(make_site, "lru-k-t")
    cache.store("f", html="<p>part")
    cache.site.write("a.html", '<!--esi <esi:include src="/page.php?n=f"/> -->')
    assert "part" in cache.get("a").text
    cache.reads += 1
    cache.wait_for(pages_parsed=2)
    cache.store("z")
    assert [cache.squeeze() for _ in range(3)] == ["a", "f", "z"]


def test_lru_k_p_evicts_last_the_pages_that_a_visitor_is_heading_for(make_site):
    def victim(cache):
        cache.store("abz", html="<p>text")
        for _ in range(2):
            assert cache.get("b", referrer="a").hit
            cache.read("za")
        cache.read("a")
        return cache.squeeze()

    caches = [Cache(make_site, policy) for policy in ("lru-k", "lru-k-p")]
    assert in_parallel(victim, caches) == ["b", "z"]


def test_lru_k_c_evicts_from_the_topic_that_nobody_reads(make_site):
    cache = Cache(make_site, "lru-k-c")
    texts = {"a": "bread butter salt", "x": "goal match team", "y": "goal match team keeper",
             "b": "bread butter salt knife"}
    for name, text in texts.items():
        cache.store(name, html=f"<title>{text}</title>Home About")
    cache.wait_for(pages_parsed=4)
    cache.read("b")
    cache.read("b")
    assert [cache.squeeze() for _ in range(3)] == ["x", "y", "a"]


def test_a_reload_changes_what_is_evicted_and_keeps_the_pages_and_their_hits(make_site):
    cache = Cache(make_site, "lru")
    cache.store("abc", html="<p>text")
    cache.read("aaaccb")
    for cache.policy in ("lru-k-c", "auto", "lru-k-t", "s3-fifo", "lfu"):
        cache.site.daemon.reload(f"policy {cache.policy}")
        cache.wait_for(policy=cache.policy)
    cache.site.daemon.reload("policy best")
    wait_for_log(cache.site, 'there is no policy "best"; the policies are lru, lfu')
    assert cache.stored() == set("abc") and cache.report()["policy"] == "lfu"
    assert cache.squeeze() == "b" and cache.site.runs() == 3


def test_an_evicted_page_comes_back_without_its_hits(make_site):
    cache = Cache(make_site, "lfu")
    cache.store("ab")
    cache.read("aabbb")
    assert cache.squeeze() == "a"
    cache.site.daemon.reload("policy lfu")
    wait_for_log(cache.site, "settings reloaded", times=2)
    cache.store("ac")
    assert cache.squeeze() == "a"


def test_markup_that_defeats_the_parser_stops_neither_eviction_nor_the_daemon(make_site):
    cache = Cache(make_site, "lru")
    cache.store("a", html="<div>" * 50000)
    cache.store("b", html="<img src='?n=a'>")
    cache.policy = "lru-k-t"
    cache.site.daemon.reload("policy lru-k-t")
    wait_for_log(cache.site, "page.php!n=a cannot be parsed")
    cache.wait_for(pages_parsed=1, pages_to_parse=0)
    assert cache.squeeze() == "b"


def test_learning_paths_for_eviction_keeps_no_address(make_site):
    cache = Cache(make_site, "lru-k-p")
    cache.store("ab", html="<p>text")
    visitor = cache.site.client(source="127.45.67.89")
    assert visitor.get("/page.php?n=b", {"Referer": cache.site.url("/page.php?n=a")}).hit
    cache.wait_for(visits_seen=3)
    cache.site.daemon.stop()
    for file in filter(lambda path: path.is_file(), cache.site.root.rglob("*")):
        content = file.read_bytes()
        assert b"127.45.67.89" not in content and bytes([127, 45, 67, 89]) not in content
