"""cachectl on a real cache root. Its warm command is in test_cachectl_warm.py."""

import hashlib
import json
import subprocess
from datetime import datetime

import pytest

from stack import account
from stack.cachectl import Cachectl
from stack.workspace import BUILD, Workspace
from support import wait_until

FAILED, USAGE = 1, 2

PAGES = [
    ("a.test", "/news/one.php"),
    ("a.test", "/news/two.php?id=2"),
    ("a.test", "/about.php"),
    ("b.test", "/news/one.php"),
    ("b.test", "/about.php"),
]


@pytest.fixture
def workspace():
    with Workspace() as made:
        yield made


@pytest.fixture
def quiet_site(make_site):
    """No daemon runs, so nothing but the test changes the cache."""
    return make_site(daemon=False, fpm_workers=2)


@pytest.fixture
def site(make_site):
    return make_site(fpm_workers=2)


def fill(site):
    site.script("news/one.php", "echo 'one';", refresh="T600", tags="news story-1")
    site.script("news/two.php", "echo 'two';", refresh="N", tags="news story-2")
    site.script("about.php", "echo 'about';", refresh="A")
    for host, target in PAGES:
        site.wait_for_hit(target, {"Host": host})
    return site


@pytest.fixture
def filled_site(quiet_site):
    return fill(quiet_site)


@pytest.fixture(scope="module")
def shared_site(make_shared_site):
    return make_shared_site(daemon=False, fpm_workers=2)


@pytest.fixture
def refilled_site(shared_site):
    """For tests that do no more than list and purge."""
    return fill(shared_site)


def urls(positions):
    return sorted("http://" + "".join(PAGES[position]) for position in positions)


def missing_pages(site):
    return [at for at, (host, path) in enumerate(PAGES) if not site.get(path, {"Host": host}).hit]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def test_help_names_every_command_and_needs_no_root(workspace):
    cachectl = Cachectl(workspace, workspace.path / "absent")
    commands = {line.split()[0] for line in cachectl("--help").splitlines() if line}
    assert commands >= {"status", "list", "show", "notify", "purge", "warm"}
    assert cachectl("--version") == f"cachectl {cachectl.json('--version')['version']}\n"


@pytest.mark.parametrize(
    "arguments, message",
    [
        ([], "no command"),
        (["stats"], "no command stats"),
        (["status", "now"], "too many arguments"),
        (["show"], "cachectl show URL"),
        (["show", "@news"], "cachectl list takes a tag"),
        (["list", "--soft"], "--soft is an option of purge"),
        (["purge"], "say what to purge"),
        (["purge", "--soft"], "say what to purge"),
        (["purge", "--al"], "no option --al"),
        (["purge", "--all=no"], "--all takes no value"),
        (["purge", "--prefix", ""], "--prefix needs a value"),
        (["purge", "--tag", "--soft"], "--tag needs a value"),
        (["purge", ""], "the ID is empty"),
        (["purge", "--host", "a.test/news"], "is not a host"),
        (["purge", "--host", "a.test", "http://b.test/"], "another host"),
        (["notify", "page.php"], "ID:ACTION"),
        (["notify", "\npage.php:N"], "line break"),
        (["warm", "absent.txt"], "cannot read absent.txt"),
        (["warm", "-", "--concurrency", "0"], "from 1 to 256"),
        (["warm", "-", "--timeout", "soon"], "such as 30s"),
    ],
)
def test_wrong_usage_says_what_to_write(workspace, arguments, message):
    done = Cachectl(workspace, workspace.path).attempt(*arguments, "--json")
    assert done.returncode == USAGE
    assert message in done.stderr
    assert message in json.loads(done.stdout)["error"]


@pytest.mark.parametrize("command", ["status", "list", "show /", "notify /:N", "purge /", "warm -"])
def test_mistyped_root_is_an_error_and_creates_nothing(workspace, command):
    parent = workspace.folder("var")
    for root in (parent / "cahce", parent):
        done = Cachectl(workspace, root).attempt(*command.split())
        assert done.returncode == FAILED
        assert str(root) in done.stderr and "--root" in done.stderr
        assert list(parent.iterdir()) == []


def test_options_go_before_or_after_the_command(refilled_site):
    after = subprocess.check_output(
        [BUILD / "cachectl", "list", "@news", "--json", f"--root={refilled_site.root}"]
    )
    assert [page["url"] for page in json.loads(after)] == urls([0, 1, 3])


@pytest.mark.skipif(not account.IS_ROOT, reason="needs root")
def test_superuser_leaves_only_files_that_apache_can_use(filled_site):
    (filled_site.root / "index").unlink()
    command = [BUILD / "cachectl", "--root", filled_site.root, "notify", "@a:D", "@b:N"]
    subprocess.run(command, check=True, capture_output=True)
    assert (filled_site.root / "index").exists()
    assert {path.stat().st_uid for path in filled_site.root.rglob("*")} == {account.UID}


def test_status_counts_pages_and_requests_without_the_daemon(filled_site):
    status = filled_site.cachectl.json("status")
    hits, misses = status["counters"]["hits"], status["counters"]["misses"]
    assert status["daemon"] == {"running": False, "pid": None}
    assert status["pages"] == hits == status["counters"]["stores"] == len(PAGES)
    assert status["hit_ratio"] == pytest.approx(hits / (hits + misses), abs=1e-4)
    assert status["bytes"] == 4096 * len(filled_site.cached_files())
    assert "not running" in filled_site.cachectl("status")


def test_status_follows_the_daemon_and_its_waiting_notices(site):
    running = {"running": True, "pid": site.daemon.pid}
    wait_until(lambda: site.cachectl.json("status")["daemon"] == running, "a heartbeat")
    site.daemon.kill()
    site.notify("@a:N")
    site.cachectl("notify", "@b:N", "@c:N")
    wait_until(lambda: not site.cachectl.json("status")["daemon"]["running"], "no heartbeat")
    assert site.cachectl.json("status")["waiting_notices"] == {"queue": 1, "spool": 2}


def test_status_says_what_limits_free_space(make_site):
    site = make_site(daemon_config="quota 1m", fpm_workers=2)
    site.script("page.php", "echo random_bytes(900 * 1024);", refresh="N")
    assert "of the file system's" in site.cachectl("status")
    site.wait_for_hit("/page.php")
    free = site.cachectl.json("status")["free"]
    assert free == {"percent": pytest.approx(100 * (1024 - 904) / 1024, abs=0.01), "limit": "quota"}
    assert "11.7% of the quota of 1.0 MiB" in site.cachectl("status")


@pytest.mark.parametrize(
    "arguments, listed",
    [
        ([], [0, 1, 2, 3, 4]),
        (["/news/"], [0, 1, 3]),
        (["/news/t*"], [1]),
        (["http://b.test"], [3, 4]),
        (["news/two.php!id=2.html"], [1]),
        (["@story-1"], [0, 3]),
        (["@story"], []),
    ],
)
def test_list_selects_by_prefix_or_tag(refilled_site, arguments, listed):
    pages = refilled_site.cachectl.json("list", *arguments)
    assert [page["url"] for page in pages] == urls(listed)
    rows = refilled_site.cachectl("list", *arguments).splitlines()[1:]
    assert [row.split()[-1] for row in rows] == urls(listed)


def test_list_tells_method_standing_size_and_hits(filled_site):
    filled_site.get("/news/one.php", {"Host": "a.test"})
    filled_site.cachectl("purge", "@story-2")
    pages = filled_site.cachectl.json("list", "http://a.test/news/")
    assert [[page[key] for key in ("method", "standing", "size", "hits")] for page in pages] == [
        ["T600", "fresh", 3, 2],
        ["N", "purged", 3, 1],
    ]
    assert [page["next_refresh"] is not None for page in pages] == [True, False]


def test_damaged_files_are_reported_and_stop_nothing(filled_site):
    folder = filled_site.root / "pages" / "http@b.test"
    (folder / "about.php!.html.meta").write_bytes(b"\xff" * 100)
    (folder / "news" / "one.php!.html").write_bytes(b"")
    done = filled_site.cachectl.attempt("list", "http://b.test/")
    assert done.returncode == 0
    assert [row.split()[1] for row in done.stdout.splitlines()[1:]] == ["damaged"]
    assert "1 file, damaged" in done.stderr
    assert filled_site.cachectl.json("status")["standings"]["damaged"] == 2
    for target in ("/about.php", "/news/one.php"):
        assert "damaged" in filled_site.cachectl.attempt("show", "http://b.test" + target).stderr


def test_show_gives_the_papers_attributes_under_any_name(quiet_site):
    site = quiet_site
    site.script("dir/calc.php", "echo 'sum';", refresh="T1800", tags="b a")
    site.wait_for_hit("/dir/calc.php?v=2")
    page = site.cachectl.json("show", site.url("/dir/calc.php?v=2"))
    assert page["id"] == "dir/calc.php!v=2.html"
    assert (page["size"], page["md5"]) == (3, hashlib.md5(b"sum").hexdigest())
    assert (page["method"], page["tags"], page["hits"]) == ("T1800", ["a", "b"], 1)
    assert page["file"] == str(site.page_file(page["id"]))
    assert seconds(page["last_modified"]) <= seconds(page["last_access"]) + 1
    assert seconds(page["expiry"]) - seconds(page["last_modified"]) == pytest.approx(1800, abs=30)
    assert (page["next_refresh"], page["why"]) == (page["expiry"], "its interval ends")
    for name in (
        site.url("/dir/calc.php!v=2.html"),
        site.url("/dir/calc.php?v=2&utm_source=mail"),
        "/dir/calc.php?v=2",
        "dir/calc.php!v=2.html",
        "dir,calc.php!v=2.html",
    ):
        assert site.cachectl.json("show", name) == page
    text = site.cachectl("show", page["id"])
    assert all(page[key] in text for key in ("id", "md5", "expiry", "file", "why"))


def test_show_includes_variants_and_other_hosts(quiet_site):
    quiet_site.script("page.php", "echo 'hello';", refresh="N", headers=["Vary: Accept-Language"])
    copies = [("a.test", "de"), ("a.test", "fr"), ("b.test", "de")]
    for host, language in copies:
        quiet_site.wait_for_hit("/page.php", {"Host": host, "Accept-Language": language})

    def shown(name):
        page = quiet_site.cachectl.json("show", name)
        return sorted((copy["url"], copy["variant"]) for copy in [page, *page["variants"]])

    expected = [(f"http://{host}/page.php", f"accept-language: {code}") for host, code in copies]
    assert shown("/page.php") == expected
    assert shown("http://a.test/page.php") == expected[:2]


def test_show_tells_history_and_last_error(site):
    def page():
        return site.cachectl.json("show", "/page.php")

    site.script("page.php", "echo 'old';", refresh="N")
    site.wait_for_hit("/page.php")
    site.cachectl("notify", "/page.php:N")
    wait_until(lambda: page()["history"] == ["same"], "a regeneration")
    site.script("page.php", "echo 'new';", refresh="N")
    site.cachectl("notify", "/page.php:N")
    wait_until(lambda: page()["history"] == ["same", "changed"], "a change")
    site.script("page.php", "http_response_code(503); echo 'sorry';")
    site.cachectl("notify", "/page.php:N")
    assert "503" in wait_until(lambda: page()["last_error"], "a failure")
    text = site.cachectl("show", "/page.php")
    assert ".C (1 change in 2 checks" in text and "Last error" in text


def test_show_says_why_a_page_is_not_stored(filled_site):
    site = filled_site
    site.script("mine.php", "echo 'mine';", refresh="N", headers=["Cache-Control: private"])
    site.get("/mine.php")
    site.cachectl("purge", "/about.php")

    def reason(name):
        done = site.cachectl.attempt("show", name, "--json")
        assert done.returncode == FAILED and "is not stored" in done.stderr
        assert json.loads(done.stdout)["stored"] is False
        return json.loads(done.stdout)["reason"]

    assert wait_until(lambda: reason(site.url("/mine.php")), "a reason") == "private"
    assert reason("/about.php").startswith("purged at")
    assert reason("/unknown.php") is None


def test_urls_and_tags_cannot_steer_the_terminal_or_break_json(quiet_site):
    tags = r'header("CacheAware-Tags: caf\xc3\xa9 csi\xc2\x9b31m raw\xff rtl\xe2\x80\xae");'
    quiet_site.script("page.php", tags + "echo 'hello';", refresh="N")
    quiet_site.wait_for_hit("/page.php?q=\udc9b\udcff")
    [page] = quiet_site.cachectl.json("list")
    assert page["url"].endswith("?q=%9B%FF")
    assert page["tags"] == ["café", "csi%C2%9B31m", "raw%FF", "rtl%E2%80%AE"]
    printed = quiet_site.cachectl("list") + quiet_site.cachectl("show", "/page.php?q=\udc9b\udcff")
    printed += quiet_site.cachectl.attempt("\x1b[31m").stderr
    assert printed.replace("\n", "").isprintable()
    assert "%1B[31m" in printed and "café" in printed


@pytest.mark.parametrize(
    "arguments, purged",
    [
        (["http://a.test/about.php"], [2]),
        (["https://A.test/news/two.php!id=2.html"], [1]),
        (["/about.php", "@story-2"], [1, 2, 4]),
        (["/news/*"], [0, 1, 3]),
        (["--url", "/news/one.php", "--url", "/*"], [0, 3]),
        (["--prefix", "http://b.test"], [3, 4]),
        (["--prefix=/news/t"], [1]),
        (["--tag", "story-1"], [0, 3]),
        (["--tag", "news", "--host", "a.test"], [0, 1]),
        (["--host", "B.test:8080"], [3, 4]),
        (["--all"], [0, 1, 2, 3, 4]),
    ],
)
def test_purge_is_in_effect_when_the_command_returns(refilled_site, arguments, purged):
    assert refilled_site.cachectl("purge", *arguments).startswith("purged ")
    assert missing_pages(refilled_site) == purged


def test_one_bad_id_purges_nothing(refilled_site):
    assert refilled_site.cachectl.attempt("purge", "@news", "/../x").returncode == USAGE
    assert missing_pages(refilled_site) == []


def test_soft_purge_serves_the_old_copy_until_the_new_one_is_made(site):
    site.script("page.php", "echo 'old';", refresh="N", tags="news")
    site.wait_for_hit("/page.php")
    site.script("page.php", "wait_at_gate('slow'); echo 'new';", refresh="N", tags="news")
    site.cachectl("purge", "--soft", "@news")
    site.wait_for_gate("slow")
    assert site.get("/page.php").text == "old"
    site.open_gate("slow")
    assert site.wait_for_hit("/page.php", text="new").text == "new"


def test_notify_drops_at_once_and_keeps_the_rest_for_the_daemon(filled_site):
    site = filled_site
    done = site.cachectl.attempt("notify", "@story-1:D", "news/two.php!id=2.html:T900")
    assert (done.returncode, done.stdout) == (0, "1 notice applied\n1 notice sent\n")
    assert "cachemgrd is not running" in done.stderr
    assert not site.get("/news/one.php", {"Host": "a.test"}).hit
    site.daemon.start()
    wait_until(
        lambda: site.cachectl.json("show", "/news/two.php?id=2")["method"] == "T900", "the notice"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_notify_reads_lines_as_editors_save_them(filled_site, encoding):
    text = "# after the import\r\n@story-2:D\r\n\r\n /about.php:d \r\n" + "@other:N\r\n" * 250
    command = filled_site.cachectl.command("notify", "--json")
    done = subprocess.run(command, input=text.encode(encoding), capture_output=True, check=True)
    assert json.loads(done.stdout) == {"applied": 2, "sent": 250, "daemon_running": False}
    assert filled_site.cachectl.json("status")["waiting_notices"]["spool"] == 250
    assert missing_pages(filled_site) == [1, 2, 4]


def test_one_bad_notice_sends_nothing(refilled_site):
    done = refilled_site.cachectl.attempt("notify", stdin="@news:D\n@news:N\n\n@news:T60\n")
    assert done.returncode == USAGE
    assert "line 4" in done.stderr and "takes N or D" in done.stderr
    assert list((refilled_site.root / "spool").iterdir()) == []
    assert missing_pages(refilled_site) == []
