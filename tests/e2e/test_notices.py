"""Notices by the queue and by the spool: what they do, and that none is lost."""

import ctypes
import os
import signal
from pathlib import Path

import pytest

from daemon_support import (
    Story, counter, metadata, pages_locked, php_notify, spool, stays, tell, wait_for_count,
    wait_for_file, wait_for_log, wait_for_row, wait_for_runs,
)
from stack import account
from support import wait_until

IPC_CREAT = 0o1000
IPC_RMID = 0
libc = ctypes.CDLL(None)


def queue_mode(site):
    rows = [line.split() for line in Path("/proc/sysvipc/msg").read_text().splitlines()]
    return next((row[2] for row in rows if row[0] == str(site.queue.key())), None)


def test_n_regenerates_the_page_without_a_visitor(site):
    story = Story(site).store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, "two")
    reply = story.get()
    assert (reply.hit, reply.text, story.runs()) == (True, "two", 2)


def test_after_n_the_old_copy_is_served_until_the_new_one_is_in_place(site):
    story = Story(site, then="if ($text == 'two') wait_at_gate('slow');").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    site.wait_for_gate("slow")
    reply = story.get()
    assert (reply.hit, reply.text) == (True, "one")
    site.open_gate("slow")
    site.wait_for_hit(story.target, text="two")
    assert story.runs() == 2


def test_n_leaves_the_method_alone(site):
    story = Story(site, refresh="T600").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, "two")
    wait_for_row(site, story.target, method="T600")


def test_d_removes_a_cold_page_and_rebuilds_a_hot_one(site):
    cold = Story(site, "cold", tags="news").store(hits=2)
    hot = Story(site, "hot", tags="news").store(hits=3)
    other = Story(site, "other", tags="sport").store(hits=3)
    for story in (cold, hot, other):
        story.edit("two")
    site.notify("@news:D")
    wait_for_file(hot.file, "two")
    wait_until(lambda: not site.cached_files("cold*"), "the cold page's files to go")
    assert (cold.runs(), other.runs(), other.get().text) == (1, 1, "one")


def test_a_purged_body_leaves_the_disk_before_its_successor_is_made(site):
    story = Story(site, then="if ($text == 'two') wait_at_gate('slow');").store(hits=3)
    story.edit("two")
    site.notify(f"{story.id}:D")
    site.wait_for_gate("slow")
    assert not story.file.exists()
    site.open_gate("slow")
    wait_for_file(story.file, "two")


def test_d_takes_effect_while_every_regeneration_hangs(make_site):
    site = make_site(daemon_config="concurrency 1")
    stuck = Story(site, "stuck", then="if ($text == 'two') wait_at_gate('stuck');").store()
    story = Story(site).store()
    stuck.edit("two")
    site.notify(f"{stuck.id}:N")
    site.wait_for_gate("stuck")
    story.edit("two")
    tell(site, f"{story.id}:D")
    assert story.get().text == "two"


@pytest.mark.parametrize("spelling", [
    "news/a.php!x=1&y=2.html", "/news/a.php?y=2&x=1", "{site}/news/a.php!x=1&y=2.html",
    "news,a.php!x=1&y=2.html", "/news/*", "@story-7",
])
def test_every_kind_of_id_reaches_the_page(site, spelling):
    site.script("news/a.php", "echo hrtime(true);", refresh="N", tags="story-7")
    site.get("/news/a.php?x=1&y=2")
    wait_for_row(site, "/news/a.php?x=1&y=2")
    site.notify(spelling.format(site=site.url("")) + ":N")
    wait_for_runs(site, "news/a.php", 2)


def test_a_full_url_spares_other_hosts(site):
    story = Story(site)
    for host in ("a.test", "b.test"):
        site.client(host=host).get(story.target)
    story.edit("two")
    site.notify(f"http://a.test{story.target}:N")
    wait_for_file(site.root / "pages/http@a.test" / story.id, "two")
    assert (site.client(host="b.test").get(story.target).text, story.runs()) == ("one", 3)


def test_t_sets_the_method_of_every_host_and_variant_without_a_run(site):
    story = Story(site, headers=["Vary: Accept-Language"])
    for host in ("a.test", "b.test"):
        for language in ("de", "fr"):
            site.client(host=host).get(story.target, {"Accept-Language": language})
    site.daemon.restart()
    tell(site, f"{story.id}:T1800")
    assert [metadata(file)["seconds"] for file in site.cached_files("*.html")] == ["1800"] * 4
    assert stays(story.runs, 0.5) and story.runs() == 4


def test_a_method_set_by_notice_outlasts_the_header(site):
    story = Story(site, refresh="T600").store()
    site.notify(f"{story.id}:T1")
    wait_for_runs(site, story.script, 3)
    wait_for_row(site, story.target, method="T1")


def test_a_method_sent_during_the_first_run_waits_for_the_page(site):
    story = Story(site, then=php_notify(site, "story.php!.html:T1800") + "usleep(200000);").store()
    wait_for_row(site, story.target, method="T1800")


def test_a_change_announced_during_a_regeneration_is_not_lost(site):
    story = Story(site, then="if ($text == 'two') wait_at_gate('slow');").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    site.wait_for_gate("slow")
    story.edit("three")
    tell(site, f"{story.id}:N")
    site.open_gate("slow")
    wait_for_file(story.file, "three")
    assert story.runs() == 3


def test_scripts_that_announce_themselves_on_every_run_come_to_rest(site):
    def announcing(name, action, more=""):
        notice = php_notify(site, f"{name}.php!.html:{action}")
        return Story(site, name, then=f"if ($text == 'two') {{ {notice} usleep(100000); {more} }}")

    stories = [
        announcing("steady", "N"),
        announcing("restless", "N", "echo hrtime(true);"),
        announcing("purging", "D"),
    ]
    for story in stories:
        story.store(hits=3).edit("two")
        site.notify(f"{story.id}:N")
    wait_until(lambda: stays(site.runs, 4.5), "the runs to stop", timeout=40)
    assert all(3 <= story.runs() <= 10 for story in stories)


def test_bad_notices_are_logged_with_their_causes_and_harm_nothing(site):
    story = Story(site).store()
    causes = {
        b"": "no action",
        b"story.php!.html": "no action",
        b"story.php!.html:X": "must be N, D, A, or T",
        b"story.php!.html:T0": "must be N, D, A, or T",
        b"@news:T60": "a tag or a prefix takes N or D",
        b"../../secret!.html:D": "climbs above",
        b's:17:"story.php!.html:D";': "PHP serialized it",
        b"story.php\0!.html:D": "NUL byte",
        b"a:D\nstory.php!.html:D": "control character",
        b"\xff" * 8192: "no action",
    }
    for number, (notice, cause) in enumerate(causes.items(), 1):
        site.notify(notice)
        wait_for_log(site, "bad notice", number)
        assert cause in [line for line in site.daemon.log().splitlines() if "bad" in line][-1]
    wait_for_count(site, "bad_notices", len(causes))
    assert story.get().hit and counter(site, "notices") == 0


def test_messages_of_another_type_do_not_clog_the_queue(site):
    story = Story(site).store()
    for _ in range(6):
        wait_until(lambda: site.queue.send(f"{story.id}:D".ljust(8000), message_type=2), "room")
    wait_for_log(site, "send notices with type 1", 6)
    assert site.queue.depth() == 0 and story.get().hit


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_notices_sent_while_the_daemon_is_down_wait_for_it(site, ending):
    queued, spooled, spared = (Story(site, name).store() for name in ("queued", "spooled", "rest"))
    getattr(site.daemon, ending)()
    queued.edit("two")
    spooled.edit("two")
    site.notify(f"{queued.id}:N")
    spool(site, "1", f"{spooled.id}:N\n")
    site.daemon.start()
    wait_for_file(queued.file, "two")
    wait_for_file(spooled.file, "two")
    assert spared.get().hit


def test_a_notice_in_the_hands_of_a_killed_daemon_is_replayed(site):
    story = Story(site).store()
    with pages_locked(site):
        site.notify(f"{story.id}:T1800")
        wait_until(lambda: site.queue.depth() == 0, "the daemon to take the notice")
        site.daemon.kill()
    assert metadata(story.file)["method"] == "N"
    site.daemon.start()
    wait_for_row(site, story.target, method="T1800")


def test_a_burst_that_overflows_into_the_spool_is_taken_whole(site):
    site.daemon.send_signal(signal.SIGSTOP)
    left_over = [text for n in range(3000) if not site.queue.send(text := f"@tag-{n}:D")]
    spool(site, "overflow", "\n".join(left_over))
    site.daemon.send_signal(signal.SIGCONT)
    wait_for_count(site, "notices", 3000)
    assert left_over and counter(site, "notices") == 3000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_spool_file_is_read_past_its_bad_lines_and_removed(site, encoding):
    story = Story(site).store()
    text = f"# from cron:D\r\nnonsense\r\n\r\n  {story.id}:D  \r\n"
    path = spool(site, "batch", text.encode(encoding))
    wait_until(lambda: not path.exists(), "the spool file to go")
    wait_until(lambda: '"nonsense" from spool/batch, line 2' in site.daemon.log(), "the log's line")
    assert (counter(site, "notices"), counter(site, "bad_notices")) == (1, 1)
    assert not story.get().hit


def test_what_is_not_a_text_file_is_moved_out_of_the_spools_way(site):
    folder = site.root / "spool"
    draft = spool(site, ".draft", "@news:D")
    spool(site, "binary", b"\0\0\1\2")
    os.mkfifo(folder / "pipe")
    (folder / "link").symlink_to(site.root / "queue")
    account.make_folder(folder / "folder")
    wait_for_count(site, "bad_notices", 4)
    assert all(path.name.startswith(".") for path in folder.iterdir())
    assert draft.exists() and counter(site, "notices") == 0


def test_the_documented_php_function_uses_the_queue_or_else_the_spool(site):
    guide = (Path(__file__).parents[2] / "docs/notices.md").read_text()
    function = guide.split("```php\n")[1].split("```")[0]
    site.script("send.php", f"{function} echo cacheaware_notify('@news:D', '{site.root}');")
    site.daemon.stop()
    assert site.get("/send.php").text == "1" and site.queue.depth() == 1
    site.queue.remove()
    assert site.get("/send.php").text == "1" and not site.queue.exists()
    site.daemon.start()
    wait_for_count(site, "notices", 1)


def test_the_queue_is_closed_to_other_users(site):
    assert site.queue.key() > 0
    assert queue_mode(site) == "660"


def test_a_queue_that_php_made_is_closed_to_other_users(site):
    site.daemon.stop()
    site.queue.remove()
    site.script("send.php", php_notify(site, "@news:D"))
    site.get("/send.php")
    assert queue_mode(site) == "666"
    site.daemon.start()
    assert queue_mode(site) == "660"
    wait_for_count(site, "notices", 1)


@pytest.mark.skipif(not account.IS_ROOT, reason="making a queue as another user needs root")
def test_a_queue_of_another_user_is_not_trusted(site):
    site.daemon.stop()
    site.queue.remove()
    key = site.queue.key()
    foreign = libc.msgget(key, IPC_CREAT | 0o666)
    try:
        site.daemon.start()
        assert site.queue.key() != key and "belongs to another user" in site.daemon.log()
        tell(site, "@news:D")
    finally:
        libc.msgctl(foreign, IPC_RMID, None)


@pytest.mark.parametrize("running", [True, False])
def test_a_removed_queue_comes_back_and_no_page_is_trusted(site, running):
    story = Story(site).store()
    if not running:
        site.daemon.stop()
    story.edit("two")
    site.queue.remove()
    if not running:
        site.daemon.start()
    wait_for_log(site, "the queue was removed")
    assert story.get().text == "two"
    tell(site, "@news:D")
