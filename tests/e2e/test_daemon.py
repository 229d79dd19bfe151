"""The daemon as a program: options, signals, its root, its catalog, and tidying up."""

import hashlib
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from daemon_support import (
    Story, catalog, pages_locked, stays, tell, wait_for_file, wait_for_log, wait_for_row,
)
from stack import account
from stack.workspace import Workspace
from support import wait_until


@pytest.fixture
def workspace():
    with Workspace() as made:
        yield made


def cachemgrd(workspace, *arguments):
    command = [*account.COMMAND_PREFIX, workspace.built("cachemgrd"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def is_seen_running(site):
    return site.cachectl.json("status")["daemon"]["running"]


def test_help_names_every_setting_and_version_the_program(workspace):
    settings = [line.split()[0] for line in cachemgrd(workspace, "--check").stdout.splitlines()]
    text = cachemgrd(workspace, "--help").stdout
    assert "max_age" in settings and all(f"  {name} " in text for name in settings)
    assert cachemgrd(workspace, "--version").stdout.startswith("cachemgrd 0.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_check_prints_the_settings_with_options_over_the_file(workspace, encoding):
    config, root = workspace.path / "conf", workspace.folder("var") / "cache"
    config.write_text("# ours\r\nquota = 2G\r\nMax-Age 90m\r\ntimeout 5\r\n", encoding)
    done = cachemgrd(workspace, "--timeout=7", "--check", "--root", root, "--config", config)
    assert done.returncode == 0 and not root.exists()
    assert {"quota 2147483648", "max_age 5400", "timeout 7"} <= set(done.stdout.splitlines())


def test_an_included_file_is_read_in_its_place_and_named_in_errors(workspace):
    config = workspace.write("main.conf", 'quota 1k\ninclude "more settings"\ntimeout 9\n')
    workspace.write("more settings", "quota 2k\ntimeout 8\n")
    done = cachemgrd(workspace, "--check", "--config", config)
    assert {"quota 2048", "timeout 9"} <= set(done.stdout.splitlines())
    for text, message in [("\nquota lots", "more settings, line 2: quota takes"),
                          ("include main.conf", "include each other"),
                          ("include absent", "more settings, line 1: cannot read")]:
        workspace.write("more settings", text)
        done = cachemgrd(workspace, "--check", "--config", config)
        assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize("arguments, message", [
    (["--qouta", "1G"], 'no setting "qouta"; the settings are quota'),
    (["--quota", "lots"], "quota takes a size, such as 500M"),
    (["--concurrency", "0"], "must be from 1 to 256"),
    (["--adaptive-min", "2h"], "longer than adaptive_max"),
    (["--config", "missing.conf"], "cannot read missing.conf"),
    (["--root"], "--root needs a folder"),
    (["cache"], "the folder goes after --root"),
])
def test_a_wrong_option_is_refused_with_what_to_write(workspace, arguments, message):
    done = cachemgrd(workspace, "--check", *arguments)
    assert done.returncode == 2 and message in done.stderr


def test_a_root_that_cannot_be_used_is_refused(workspace):
    done = cachemgrd(workspace, "--root", workspace.write("file", ""))
    assert done.returncode == 1 and "must be a folder that Apache's user owns" in done.stderr


def test_a_missing_root_is_made_and_a_second_daemon_is_refused(workspace, make_site):
    site = make_site(root=workspace.folder("var") / "deep/cache")
    Story(site).store()
    done = cachemgrd(workspace, "--root", site.root / "pages/..")
    assert done.returncode == 1 and "another cachemgrd is running" in done.stderr
    tell(site, "@news:D")


@pytest.mark.skipif(not account.IS_ROOT, reason="giving up root needs root")
def test_started_by_root_it_becomes_the_roots_owner(make_site, monkeypatch):
    site = make_site(start=False)
    account.make_folder(site.root)
    monkeypatch.setattr(account, "COMMAND_PREFIX", [])
    site.daemon.start()
    assert {path.stat().st_uid for path in site.root.iterdir()} == {account.UID}


def test_apache_may_start_first(make_site):
    site = make_site(daemon=False)
    story = Story(site, refresh="T1").store()
    story.edit("two")
    site.daemon.start()
    wait_for_file(story.file, "two")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly_while_a_regeneration_hangs(site, number):
    story = Story(site, then="if ($text == 'two') wait_at_gate('never');").store()
    story.edit("two")
    site.notify(f"{story.id}:N")
    site.wait_for_gate("never")
    assert is_seen_running(site)
    site.daemon.send_signal(number)
    wait_until(lambda: not site.daemon.running, "the daemon to stop")
    assert site.daemon.exit_status == 0 and not is_seen_running(site)
    assert site.queue.exists()


def test_a_reload_applies_a_good_file_and_keeps_the_settings_over_a_bad_one(make_site):
    site = make_site(daemon_config="hot_hits 100")
    site.daemon.reload("hot_hits 0")
    wait_for_log(site, "settings reloaded")
    site.daemon.reload("hot_hits 100\ntimeout soon")
    wait_for_log(site, "line 2: timeout takes a time")
    story = Story(site).store()
    story.edit("two")
    site.notify(f"{story.id}:D")
    wait_for_file(story.file, "two")


def test_a_stuck_writer_stops_neither_the_heartbeat_nor_a_purge(site):
    story = Story(site).store()
    with pages_locked(site):
        tell(site, f"{story.id}:D")
        assert is_seen_running(site) and stays(lambda: is_seen_running(site), 3.5)
        assert story.file.exists()
    wait_for_file(story.file, None)


def test_the_catalog_holds_the_papers_attributes(site):
    story = Story(site, refresh="T600", tags="b a").store(hits=2)
    row = wait_for_row(site, story.target, hits=2)
    assert row["id"] == f"http@{site.client().authority}/story.php!"
    assert (row["size"], row["md5"]) == (3, hashlib.md5(b"one").hexdigest())
    assert (row["method"], row["tags"], row["history"]) == ("T600", "a b", 1)
    assert row["last_modified"] < row["last_access"] < row["expiry"] == row["due"]
    with closing(sqlite3.connect(site.root / "catalog.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)


def overwrite(path):
    with path.open("r+b") as file:
        file.write(b"junk" * 8192)


def set_later_format(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


@pytest.mark.parametrize("damage, running", [
    (overwrite, True), (lambda path: path.write_bytes(b""), True), (Path.unlink, True),
    (overwrite, False), (set_later_format, False),
], ids=["overwritten", "truncated", "deleted", "overwritten when down", "of a later format"])
def test_a_damaged_catalog_is_rebuilt_from_the_directory(site, damage, running):
    story = Story(site, tags="news").store()
    wait_for_row(site, story.target)
    if not running:
        site.daemon.stop()
    damage(site.root / "catalog.db")
    if not running:
        site.daemon.start()
    story.edit("two")
    site.notify("@news:N")
    wait_for_file(story.file, "two")
    wait_for_row(site, story.target, md5=hashlib.md5(b"two").hexdigest())


def test_a_reader_of_the_catalog_holds_nothing_up(site):
    story = Story(site, tags="news").store()
    wait_for_row(site, story.target)
    with closing(sqlite3.connect(site.root / "catalog.db")) as database:
        database.execute("BEGIN")
        database.execute("SELECT * FROM pages").fetchall()
        story.edit("two")
        site.notify("@news:N")
        wait_for_file(story.file, "two")
        assert stays(site.daemon.log, 0.3)
    wait_for_row(site, story.target, md5=hashlib.md5(b"two").hexdigest())


def test_a_lost_index_purges_every_page_and_hot_ones_are_rebuilt(site):
    hot, cold = Story(site, "hot").store(hits=3), Story(site, "cold").store()
    wait_for_row(site, hot.target, hits=3)
    hot.edit("two")
    (site.root / "index").unlink()
    wait_for_file(hot.file, "two")
    wait_for_file(cold.file, None)
    assert is_seen_running(site)


@pytest.mark.parametrize("whole", [False, True], ids=["emptied", "deleted"])
def test_it_carries_on_when_its_root_is_wiped(site, whole):
    old = Story(site, "old").store()
    wait_for_row(site, old.target)
    key = site.queue.key()
    site.daemon.send_signal(signal.SIGSTOP)
    for path in [site.root] if whole else list(site.root.iterdir()):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    site.daemon.send_signal(signal.SIGCONT)
    wait_for_log(site, "the index was lost")
    wait_until(lambda: site.queue.key() == key, "the queue's file")
    story = Story(site)
    site.wait_for_hit(story.target)
    story.edit("two")
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, "two")
    wait_until(lambda: list(catalog(site)) == [story.target], "a catalog of the new page alone")
    assert "another cachemgrd" in cachemgrd(site.workspace, "--root", site.root).stderr


def test_the_first_scan_removes_what_crashes_left_and_nothing_else(site):
    good, damaged, gone = (Story(site, name).store() for name in ("good", "damaged", "gone"))
    wait_for_row(site, gone.target)
    site.daemon.stop()
    pages = site.root / "pages"
    kept = {*site.cached_files("good*"), account.write_file(pages / ".htaccess", "")}
    outside = site.write("outside/a.php!.html.cmr", "not ours")
    (pages / "link").symlink_to(outside.parent)
    for file in site.cached_files("gone*"):
        file.unlink()
    account.write_file(site.page_file("damaged.php!.html.meta"), "CacheAware-Page 1\n")
    for name in ("good.php!.html.cmr", "a/b.php!.html.gz", "a/b.php!.js.br", "c!.html.meta.cmr"):
        account.write_file(site.page_file(name), "left over")
    account.make_folder(pages / "empty/folder")
    site.daemon.start()
    wait_for_log(site, "scanned")
    assert set(site.cached_files()) - {pages / "link" / outside.name} == kept and outside.exists()
    assert not (pages / "empty").exists() and not site.page_file("a").exists()
    wait_until(lambda: list(catalog(site)) == [good.target], "a catalog of the good page alone")
    assert damaged.get().cache_status.stored
