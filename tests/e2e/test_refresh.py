"""Regeneration: when it happens, what it asks for, and what follows a failure."""

import socket
import time

import pytest

from daemon_support import (
    Story, counter, forge_metadata, metadata, stays, tell, wait_for_count, wait_for_file,
    wait_for_log, wait_for_row, wait_for_runs,
)
from stack import account
from stack.workspace import LOOPBACK
from support import wait_until

FAILS = "if ($text == 'two') http_response_code(500);"


def wait_for_failures(story, least):
    wait_until(lambda: int(metadata(story.file).get("failures", 0)) >= least, f"{least} failures")


def test_a_timed_page_is_regenerated_without_a_visitor(site):
    story = Story(site, refresh="T1").store()
    story.edit("two")
    wait_for_file(story.file, "two")
    wait_for_count(site, "regenerations", 1)


def test_the_same_md5_keeps_the_file_and_its_validators(site):
    story = Story(site).store()
    before, inode = story.get(), story.file.stat().st_ino
    site.notify(f"{story.id}:N")
    wait_for_count(site, "unchanged", 1)
    assert site.get(story.target, {"If-None-Match": before.headers["ETag"]}).status == 304
    assert story.get().headers["Last-Modified"] == before.headers["Last-Modified"]
    assert story.file.stat().st_ino == inode and not site.cached_files("*.cmr")


def test_an_adaptive_interval_grows_in_quiet_and_shrinks_with_change(make_site):
    site = make_site(daemon_config="adaptive_min 1\nadaptive_max 2")
    story = Story(site, refresh="A", then="if ($text == 'two') echo hrtime(true);").store()
    wait_for_row(site, story.target, method="A", interval=2)
    story.edit("two")
    assert wait_for_row(site, story.target, interval=1)["history"] & 1


def test_adaptive_probes_are_conditional(make_site):
    site = make_site(daemon_config="adaptive_min 1")
    answer = "if (isset($_SERVER['HTTP_IF_NONE_MATCH'])) { http_response_code(304); exit; }"
    story = Story(site, refresh="A", then=answer, headers=['ETag: "v1"']).store()
    wait_for_count(site, "unchanged", 1)
    assert site.php_runs()[1].headers["if-none-match"] == '"v1"'
    assert story.get().text == "one"


def test_the_request_repeats_the_key_and_nothing_of_the_visitor(make_site):
    site = make_site("CacheAware On\nCacheAwareVaryCookie lang", tls=True)
    site.script("a.php", "echo 'page';", refresh="N", headers=["Vary: Accept, Accept-Language"])
    target = "/x/../a.php?q=%2f+é"
    visitor = {"Cookie": "lang=de; _ga=1", "Accept-Language": "de", "User-Agent": "a browser"}
    assert site.client(tls=True, host="a.test").get(target, visitor).cache_status.stored
    site.notify("/*:N")
    wait_for_count(site, "unchanged", 1)
    first, second = site.php_runs()
    assert second.uri == first.uri and second.address != LOOPBACK
    assert second.headers["host"] == "a.test" and second.headers["cookie"] == "lang=de"
    assert second.headers["accept-language"] == "de" and "accept" not in second.headers
    assert second.headers["user-agent"].startswith("CacheAware/")
    assert "cacheaware-regenerate" not in second.headers


def test_each_variant_is_regenerated(site):
    story = Story(site, then="$text .= $_SERVER['HTTP_USER_AGENT'] ?? '';",
                  headers=["Vary: User-Agent"])
    for agent in (None, "phone"):
        assert site.get(story.target, {"User-Agent": agent}).cache_status.stored
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_count(site, "regenerations", 2)
    assert sorted(file.read_text() for file in site.cached_files("*.html")) == ["two", "twophone"]


def test_a_proxy_in_the_environment_is_not_used(make_site):
    site = make_site(start=False)
    site.daemon.environment["http_proxy"] = f"http://{LOOPBACK}:{site.workspace.reserve_port()}"
    site.start()
    story = Story(site).store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, "two")


def test_waiting_pages_are_merged_and_go_one_at_a_time_hottest_first(make_site):
    site = make_site(daemon_config="concurrency 1")
    stuck = Story(site, "stuck", then="if ($text == 'two') wait_at_gate('stuck');").store()
    stories = [Story(site, f"read-{hits}").store(hits) for hits in (1, 9, 0, 5)]
    stuck.edit("two")
    site.notify(f"{stuck.id}:N")
    site.wait_for_gate("stuck")
    runs = site.runs()
    tell(site, *[f"{story.id}:N" for story in stories * 3])
    assert stays(site.runs, 0.5) and site.runs() == runs
    site.open_gate("stuck")
    wait_for_count(site, "regenerations", 5)
    assert stays(site.runs, 0.3)
    assert [run.uri for run in site.php_runs()[runs:]] == [f"/read-{n}.php" for n in (9, 5, 1, 0)]


def test_failures_keep_the_good_copy_and_back_off(site):
    story = Story(site, then=FAILS).store()
    story.edit("two")
    start = time.monotonic()
    site.notify(f"{story.id}:N")
    wait_for_failures(story, 3)
    assert time.monotonic() - start >= 1 + 2
    reply = story.get()
    assert (reply.hit, reply.text) == (True, "one")
    wait_for_log(site, f"cannot regenerate {site.url(story.target)}: origin error")


def test_a_copy_goes_when_failures_outlast_the_grace(make_site):
    site = make_site(daemon_config="error_grace 2")
    story = Story(site, then=FAILS).store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_log(site, "failed for longer than error_grace")
    wait_for_file(story.file, None)
    assert story.get().status == 500


def test_a_regeneration_that_hangs_is_given_up(make_site):
    site = make_site(daemon_config="timeout 1")
    story = Story(site, then="if ($text == 'two') wait_at_gate('never');").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_failures(story, 1)
    assert "timeout" in metadata(story.file)["error"] and story.file.read_text() == "one"


def test_pages_outlast_a_stop_of_apache(site):
    story = Story(site).store()
    site.apache.stop()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_failures(story, 1)
    assert story.file.read_text() == "one"
    site.apache.start()
    wait_for_file(story.file, "two")
    assert "failures" not in metadata(story.file)


@pytest.mark.parametrize("turn", [
    "http_response_code(403);", "header('Cache-Control: private');", "setcookie('user', '1');",
])
def test_a_page_that_is_no_longer_for_everyone_is_dropped(site, turn):
    story = Story(site, then=f"if ($text == 'two') {turn}").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_until(lambda: not site.cached_files(), "the page to go")
    wait_for_log(site, f"dropped {site.url(story.target)}")


@pytest.mark.parametrize("rule", ["Require ip 127.0.0.1", "Redirect /story.php /elsewhere.php"])
def test_a_page_that_apache_no_longer_gives_to_strangers_is_dropped(site, rule):
    story = Story(site).store()
    site.script("elsewhere.php", "echo 'elsewhere';", refresh="N")
    site.write(".htaccess", rule)
    site.notify(f"{story.id}:N")
    wait_until(lambda: not site.cached_files(), "the page to go")
    assert site.runs() == 1


def test_a_copy_that_its_request_no_longer_leads_to_is_dropped(site):
    story = Story(site).store()
    site.script("elsewhere.php", "echo 'elsewhere';", refresh="N")
    site.write(".htaccess", "RewriteEngine On\nRewriteRule ^story.php$ elsewhere.php")
    site.notify(f"{story.id}:N")
    wait_for_log(site, "no longer leads to this copy")
    wait_for_file(story.file, None)
    assert stays(site.runs, 0.5) and site.runs() == 2


@pytest.mark.parametrize("host", ["0.0.0.0", "localhost"])
def test_forged_metadata_cannot_aim_a_request_at_an_address_of_its_choice(site, host):
    # Neither is an interface's address, and both would lead to our own socket.
    story = Story(site).store()
    with socket.create_server((LOOPBACK, 0)) as bait:
        listener = f"listener http://{host}:{bait.getsockname()[1]}"
        forge_metadata(story.file, f"listener {site.url('')}", listener)
        site.notify(f"{story.id}:N")
        wait_for_log(site, "is not an address of this machine")
        bait.setblocking(False)
        with pytest.raises(BlockingIOError):
            bait.accept()


def test_forged_metadata_cannot_add_lines_to_a_request(site):
    story = Story(site).store()
    forge_metadata(story.file, "status ", "keyed X-One: 1\\nX-Two: 2\nstatus ")
    site.notify(f"{story.id}:N")
    wait_for_log(site, "not fit for a request")
    assert story.runs() == 1


def test_an_unread_page_rests_and_a_reader_wakes_it(site):
    story = Story(site, refresh="T1").store()
    wait_until(lambda: stays(story.runs, 2.5), "the page to rest", timeout=40)
    assert 2 <= story.runs() <= 11 and story.file.exists()
    runs = story.runs()
    story.get()
    wait_for_runs(site, story.script, runs + 2)


def test_a_changed_page_that_nobody_reads_is_removed_without_a_run(make_site):
    site = make_site(daemon_config="idle_time 1")
    story = Story(site).store(hits=3)
    assert stays(story.file.exists, 1.1)
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, None)
    assert story.runs() == 1


def test_the_maximum_age_renews_the_daemons_pages_and_removes_the_rest(make_site):
    site = make_site(daemon_config="max_age 5")
    ours = Story(site, "ours").store()
    theirs = Story(site, "theirs", refresh=None, headers=["Cache-Control: max-age=600"]).store()
    wait_for_file(theirs.file, None)
    wait_for_runs(site, ours.script, 2)
    assert theirs.runs() == 1


def test_an_http_page_is_regenerated_only_for_a_reader_within_its_window(site):
    control = "Cache-Control: max-age=1, stale-while-revalidate=600"
    story = Story(site, refresh=None, headers=[control]).store()
    story.edit("two")
    assert stays(story.runs, 1.5)
    reply = story.get()
    assert (reply.hit, reply.text) == (True, "one")
    wait_for_file(story.file, "two")
    assert stays(story.runs, 1.5) and counter(site, "regenerations") == 1


def test_a_warm_record_fetches_its_url_once(site):
    story = Story(site, then="wait_at_gate('slow');")
    record = f"warm {site.url('')} {site.url(story.target)}\n"
    account.write_file(site.root / "journal/current", record)
    site.wait_for_gate("slow")
    account.write_file(site.root / "journal/current", record)
    wait_for_file(site.root / "journal/current", None)
    site.open_gate("slow")
    wait_for_file(story.file, "one")
    wait_until(site.apache.access_log, "the request in the access log")
    wait_until(site.apache.access_log, "the log's line")
    assert stays(site.apache.access_log, 0.3) and len(site.apache.access_log()) == 1
