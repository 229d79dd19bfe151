"""WebCaL: the compiler as a user meets it, and each kind of policy on a live cache."""

import re
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest

from daemon_support import counter, stays, wait_for_log, wait_for_row
from stack.nats import Nats
from stack.workspace import Workspace
from support import in_parallel, wait_until

PROJECT = Path(__file__).parents[2]
POLICIES = PROJECT / "settings" / "policies"
HOT_LIST = sorted((POLICIES / "hot-list").glob("hot-list.*"))
HOST = "news.example"
PAGE = "usleep(1000 * (int) ($_GET['ms'] ?? 0)); echo str_repeat('x', $_GET['size'] ?? 100);"


def wcc(*arguments):
    command = [PROJECT / "build" / "wcc", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def governed(make_site, program, settings=""):
    site = make_site(start=False)
    site.policy = site.workspace.write("site.wcl", program)
    site.daemon.config = f"webcal {site.policy}\n{settings}"
    site.script("page.php", PAGE, refresh="N")
    site.start()
    return site


def reload(site, program):
    site.workspace.write("site.wcl", program)
    site.daemon.reload(site.daemon.config)


def stored(site):
    return {path.name.removesuffix(".html") for path in site.cached_files("*.html")}


def rows(site, table):
    with closing(sqlite3.connect(f"file:{site.root}/policy.db?mode=ro", uri=True)) as database:
        return database.execute(f"SELECT * FROM {table} ORDER BY 1").fetchall()


@pytest.mark.parametrize("files", [HOT_LIST, *([path] for path in sorted(POLICIES.glob("*.wcl")))])
def test_the_examples_pass_and_are_drawn(files):
    result = wcc("--dot", *files)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("digraph") and " -> " in result.stdout


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_the_states_and_keeps_quotes_in_labels(tmp_path):
    odd = tmp_path / 'a "b".wcl'
    odd.write_text(r"""Event M = Receive HTTP_Request; M | M.Path == "/é\"<\\" -> End;""")
    drawn = subprocess.run(["dot", "-Tsvg"], input=wcc("--dot", *HOT_LIST, odd).stdout, text=True,
                           capture_output=True, timeout=60)
    assert (drawn.returncode, drawn.stderr) == (0, "")
    texts = {text.text for text in ElementTree.fromstring(drawn.stdout).findall(".//{*}text")}
    assert {"Routing", "AskingPeer", "AskingOrigin", "After PeerPatience", str(odd)} <= texts
    assert r'M: Receive HTTP_Request | M.Path == "/é\"<\\"' in texts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_error_is_underlined_however_the_file_is_saved(tmp_path, encoding):
    path = tmp_path / "site.wcl"
    path.write_bytes("// é\r\nEvery 1 hour → Log(CacheSise);\r\n".encode(encoding))
    result = wcc("--check", path)
    assert result.returncode == 1
    assert result.stderr == (
        f'{path}:2:20: error: "CacheSise" is not declared\n'
        "    Every 1 hour → Log(CacheSise);\n"
        "                       ^~~~~~~~~\n"
        '  suggestion: did you mean "CacheSize"?\n'
    )


def test_placement_refuses_cheap_pages_until_the_daemon_is_down(make_site):
    site = governed(make_site, 'StoreIf AccessTime > 1 second || Size > 5 KB;')
    for _ in range(2):
        reply = site.get("/page.php?size=5000")
        assert len(reply.text) == 5000 and "placement policy" in reply.cache_status.detail
    for target in ("/page.php?size=6000", "/page.php?ms=1100"):
        assert site.get(target).cache_status.stored and site.get(target).hit
    site.daemon.kill()
    assert site.get("/page.php?size=7").cache_status.stored


def test_hits_do_not_reach_the_policy(make_site):
    site = governed(make_site, "Event M = Receive HTTP_Request; M -> Log(\"missed\", M.Path);")
    for target in ["/page.php?a"] * 5 + ["/page.php?b"]:
        site.get(target)
    wait_for_log(site, "missed /page.php?b")
    assert site.daemon.log().count("missed /page.php?a") == 1


def test_removal_takes_the_largest_first(make_site):
    site = governed(make_site, """
        MAX_CACHE_SIZE = 1 MB;
        CacheSize > 0.5 * MAX_CACHE_SIZE ->
            Remove Where TRUE OrderBy ContentLength desc Till CacheSize <= 0.4 * MAX_CACHE_SIZE;""")
    for size in (1000, 100_000, 300_000, 150_000):
        assert site.get(f"/page.php?size={size}").cache_status.stored
    kept = {f"page.php!size={size}" for size in (1000, 100_000, 150_000)}
    wait_until(lambda: stored(site) == kept, "the largest page to go")


def test_removal_goes_before_lru_when_a_rush_fills_the_quota(make_site):
    program = 'Remove Where Contains(Path, "rush") Till CacheSize <= 0.9 * MAX_CACHE_SIZE;'
    site = governed(make_site, program, "quota 2M")
    for number in range(3):
        site.get(f"/page.php?size=50000&n={number}")
        wait_for_row(site, f"/page.php?size=50000&n={number}")
    first = stored(site)
    in_parallel(lambda visitor: [site.client().get(f"/page.php?size=50000&rush={visitor}.{number}")
                                 for number in range(60)], range(4))
    assert counter(site, "evictions") > 0 and first <= stored(site)


def test_the_floor_of_free_space_holds_whatever_the_policy_says(make_site):
    site = governed(make_site, "MAX_CACHE_SIZE = 100 GB; StoreIf TRUE;", "quota 1M")
    for number in range(30):
        site.get(f"/page.php?size=50000&n={number}")

    def taken():
        return sum(-(-path.stat().st_size // 4096) * 4096 for path in site.cached_files())

    wait_until(lambda: "page.php!size=50000&n=0" not in stored(site), "the oldest page to go")
    site.get("/page.php?size=1")
    wait_until(lambda: len(stored(site)) <= 16, "eviction")
    assert stays(lambda: len(stored(site)), 0.3) and 500_000 < taken() <= 0.9 * 2**20


def test_prefetching_follows_links_to_its_depth(make_site):
    site = governed(make_site, """
        Event M = Receive HTTP_Request;
        M | M.URL == "/page.php" -> Prefetch("/chain.php?n=0(2)");""")
    links = "'<a href=\"?n=' . ($_GET['n'] + 1) . '\">on</a><a href=\"?n=0\">back</a>'"
    site.script("chain.php", f"echo {links};", refresh="N")
    site.get("/page.php")
    wait_until(lambda: "chain.php!n=2" in stored(site), "the second link")
    assert stays(lambda: site.runs("chain.php"), 0.5) and site.runs("chain.php") == 3
    assert site.get("/chain.php?n=2").hit


def test_webcal_site_says_where_a_path_is_prefetched_before_any_visit(make_site):
    site = governed(make_site, 'Prefetch "/page.php?early";')
    line = f"{site.daemon.config}webcal_site http://{HOST} "
    site.daemon.reload(line + site.url("").removeprefix("http://"))
    wait_for_log(site, "webcal_site takes URL LISTENER")
    site.daemon.reload(f"webcal {site.policy}\nwebcal_site http://{HOST} {site.url('')}")
    wait_until(lambda: stored(site), "the prefetch")
    assert site.client(host=HOST).get("/page.php?early").hit and site.runs() == 1


def test_learned_prefetching_fetches_the_usual_next_page_even_after_a_restart(make_site):
    program = (POLICIES / "learned-prefetch.wcl").read_text()
    site = governed(make_site, f"{program} StoreIf FALSE;")
    for number in range(40):
        site.get("/page.php?story")
        site.get("/page.php?comments")
        site.get(f"/page.php?other={number}")
    site.daemon.stop()
    site.workspace.write("site.wcl", program)
    site.daemon.start()
    site.get("/page.php?story")
    wait_until(lambda: "page.php!comments" in stored(site), "the prefetch")
    assert stored(site) == {"page.php!story", "page.php!comments"}


def test_learned_placement_refuses_the_kind_of_page_that_is_never_read_again(make_site):
    site = governed(make_site, "MAX_CACHE_SIZE = 160 KB; StoreIf LearnedPlacement;")
    site.script("typed.php", "header('Content-Type: image/' . $_GET['t']); echo 'x';", refresh="N")
    for number in range(80):
        site.get(f"/typed.php?t=gif&n={number}")
        for _ in range(2):
            site.get(f"/typed.php?t=png&n={number}")
    assert "placement policy" in site.get("/typed.php?t=gif").cache_status.detail
    assert site.get("/typed.php?t=png").cache_status.stored


def test_learned_removal_keeps_the_pages_that_are_read_through_a_crawl(make_site):
    site = governed(make_site, """
        Event M = Receive HTTP_Request;
        M | M.Path == "/last.php" -> Remove OrderBy LearnedValue Till NumberOfDocuments <= 3;""")
    site.script("last.php", "echo 'x';")
    for number in range(120):
        site.get(f"/page.php?read={number % 3}" if number < 110 else f"/page.php?late={number}")
        site.get(f"/page.php?crawled={number}")
    wait_for_row(site, "/page.php?crawled=119")
    site.get("/last.php")
    wait_until(lambda: len(stored(site)) <= 3, "the removal")
    assert stored(site) == {f"page.php!read={number}" for number in range(3)}


COUNTING = """
    Create Table Seen(Path String Primary Key, Misses Int%s);
    Event M = Receive HTTP_Request;
    M -> Insert Into Seen(Path, Misses)
         Values (M.Path, 1 + Coalesce((Select Misses From Seen Where Path = M.Path), 0));
    StoreIf Path in (Select Path From Seen Where Misses >= 3);"""


def test_a_history_table_outlasts_restarts_and_new_columns(make_site):
    site = governed(make_site, COUNTING % "")
    target = "/page.php?q=';drop"
    assert not site.get(target).cache_status.stored
    site.daemon.stop()
    site.workspace.write("site.wcl", COUNTING % ", Note String")
    site.daemon.start()
    assert [site.get(target).cache_status.stored for _ in range(2)] == [False, True]
    site.daemon.stop()
    assert rows(site, "seen") == [(target, 3, None)]


def test_a_bad_reload_keeps_the_running_policy_and_a_good_one_replaces_it(make_site):
    site = governed(make_site, "StoreIf Size > 1000;")
    reload(site, "StoreIf Sizes > 0;")
    wait_for_log(site, 'site.wcl:1:9: error: "Sizes" is not declared')
    assert not site.get("/page.php?a").cache_status.stored
    reload(site, "StoreIf Size > 0;")
    wait_for_log(site, "settings reloaded")
    assert site.get("/page.php?b").cache_status.stored


def test_a_runaway_policy_leaves_the_cache_working(make_site):
    site = governed(make_site, """
        FSM Spin [ Start { EntryCode ( Jump(Start); ) } ]
        FSM Breed [ Start { Every 100 ms -> Jump(Start, Start, Start, Start, Start, Start); } ]""")
    wait_for_log(site, "steps")
    assert site.get("/page.php").cache_status.stored
    assert stays(lambda: stored(site), 1)
    site.notify("page.php!.html:D")
    wait_until(lambda: not stored(site), "the notice to take effect")


RING = {"north": "east", "east": "west", "west": "north"}
# Each cache has its own, so no compiler sees the whole ring.
RELAY = """
    Event Asked = Receive HTTP_Request;
    Event News = Receive HotList;
    Asked | Asked.sender in Peers -> Log("asked by", Asked.sender, "for", Asked.Path);
    Asked | Asked.sender == {previous} && EndsWith(Asked.Path, "relay") ->
        Send(Asked.HTTP_Request, {following});
    News -> Log("news from", News.sender);"""


def hot_list_of(name):
    """The example, but the cache believes that the next has each page of the ring."""
    texts = {path.name: path.read_text() for path in HOT_LIST}
    texts["hot-list.i"] = texts["hot-list.i"].replace("10 minutes", "500 ms")
    belief = f'If Contains(Miss.Path, "ring") holder = {RING[name]};'
    texts["hot-list.c"] = texts["hot-list.c"].replace("If holder ==", f"{belief} If holder ==")
    texts["relay.c"] = RELAY.format(following=RING[name], previous=RING[RING[name]])
    return texts.items()


@pytest.fixture(scope="module")
def caches(make_shared_site):
    """Three caches that run the hot-list example, with short periods."""
    with Workspace() as workspace:
        broker = Nats(workspace)
        broker.start()
        sites = {}
        for name in RING:
            site = sites[name] = make_shared_site(start=False)
            files = " ".join(str(site.workspace.write(*item)) for item in hot_list_of(name))
            site.daemon.config = f"{broker.settings(site.workspace, name)}webcal {files}"
            site.script("page.php", f"{PAGE} echo '{name}';", refresh="N")
            site.visitor = site.client(host=HOST)
            site.start()
        for name, following in RING.items():
            wait_for_log(sites[following], f"news from {name}")
        yield sites
        for site in sites.values():
            site.stop()


def advertise(caches, holder, target):
    for _ in range(6):
        caches[holder].visitor.get(target)
    for name in caches.keys() - {holder}:
        wait_until(lambda: any(row[0].endswith(target) and row[1] == holder
                               for row in rows(caches[name], "advertised")), f"{name} to hear")


def runs_of(caches, target):
    return {name: sum(run.uri == target for run in site.php_runs())
            for name, site in caches.items()}


def test_a_hot_page_comes_from_the_peer_that_has_it(caches):
    advertise(caches, "north", "/page.php?hot")
    reply = caches["east"].visitor.get("/page.php?hot")
    assert reply.text.endswith("north") and reply.cache_status.detail == "from peer north"
    assert caches["east"].visitor.get("/page.php?hot").hit
    assert runs_of(caches, "/page.php?hot") == {"north": 1, "east": 0, "west": 0}


def test_a_peer_cannot_bring_back_a_page_that_was_purged_here(caches):
    advertise(caches, "north", "/page.php?purged")
    caches["east"].cachectl("purge", f"http://{HOST}/page.php?purged")
    assert caches["east"].visitor.get("/page.php?purged").text.endswith("east")


def test_a_silent_peer_times_out_and_the_origin_answers(caches):
    advertise(caches, "north", "/page.php?silent")
    caches["north"].daemon.send_signal(signal.SIGSTOP)
    try:
        start = time.monotonic()
        reply = caches["west"].visitor.get("/page.php?silent")
    finally:
        caches["north"].daemon.send_signal(signal.SIGCONT)
    assert time.monotonic() - start >= 2
    assert reply.text.endswith("west") and reply.cache_status.detail == "from the origin"
    assert runs_of(caches, "/page.php?silent")["west"] == 1


def test_caches_that_point_at_each_other_in_a_ring_do_not_loop(caches):
    target = "/page.php?ring"
    replies = in_parallel(lambda name: caches[name].visitor.get(f"{target}={name}"), RING)
    for name, reply in zip(RING, replies):
        assert reply.text.endswith(name) and reply.cache_status.detail == "from the origin"
        assert runs_of(caches, f"{target}={name}") == {each: int(each == name) for each in RING}
    for name, following in RING.items():
        wait_for_log(caches[following], f"{target}={name}")
        asked = re.findall(r"asked by (\w+) for .*ring=(\w+)", caches[following].daemon.log())
        assert asked == [(name, name)]


def test_a_request_that_peers_pass_on_stops_before_it_comes_round(caches):
    assert caches["north"].visitor.get("/page.php?ring-relay").text.endswith("north")
    wait_for_log(caches["west"], "the request has been at north already")
    asked = {name: re.findall(r"asked by (\w+) for .*relay", site.daemon.log())
             for name, site in caches.items()}
    assert asked == {"north": [], "east": ["north"], "west": ["east"]}


def test_a_slow_origin_times_out(make_site):
    site = governed(make_site, """
        FSM Routing [
            Start {
                Event M = Receive HTTP_Request;
                M -> ( RequestFromOriginServer(M.HTTP_Request); Jump(Start, Waiting(M.sender)); )
            }
            Waiting(String visitor) {
                Event R = Receive HTTP_Response;
                R -> ( SendResponseToClient(R.HTTP_Response, visitor); End; )
                After 500 ms -> (
                    Message HTTP_Response Late(NULL, -1);
                    SendResponseToClient(Late, visitor);
                    End;
                )
            }
        ]""")
    site.script("slow.php", "wait_at_gate('slow'); echo 'late';", refresh="N")
    assert site.get("/slow.php").status == 504
    site.open_gate("slow")
    wait_until(lambda: stored(site), "the late page")
    assert site.get("/slow.php").hit and site.runs("slow.php") == 1
