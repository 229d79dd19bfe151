"""Eviction: under a quota, and on a file system that is short of bytes or inodes."""

import errno
import os
import subprocess

import pytest

from daemon_support import Story, catalog, counter, wait_for_file, wait_for_log, wait_for_row
from stack import account
from stack.workspace import Workspace
from support import wait_until

# With its metadata, each page takes 100 KiB. It is not of a type that gets compressed.
PAGE = "header('Content-Type: image/png'); echo str_pad($_GET['n'], 96 * 1024);"


def store(site, numbers):
    site.script("page.php", PAGE, refresh="N")
    for number in numbers:
        wait_until(lambda: read(site, number).hit, f"room for page {number}")


def read(site, number):
    return site.get(f"/page.php?n={number}")


def stored(site):
    return {int(file.stem.partition("=")[2]) for file in site.cached_files("page.php*.html")}


def wait_for_pages(site, count):
    wait_until(lambda: len(stored(site)) <= count, f"no more than {count} pages")
    return stored(site)


def percent_free(folder, inodes=False):
    disk = os.statvfs(folder)
    return 100 * (disk.f_favail / disk.f_files if inodes else disk.f_bavail / disk.f_blocks)


def fill(path):
    """Take all the space that is left."""
    with path.open("ab", buffering=0) as file, pytest.raises(OSError) as refusal:
        while True:
            file.write(bytes(4096))
    assert refusal.value.errno == errno.ENOSPC


@pytest.fixture
def mount():
    """mount(options) gives a small file system. Name it before make_site, which must end first."""
    if not account.IS_ROOT:
        pytest.skip("mounting a tmpfs needs root")
    with Workspace() as workspace:

        def make(options):
            folder = workspace.folder("disk")
            options += f",uid={account.UID},gid={account.GID}"
            command = ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]
            if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
                pytest.skip(f"a tmpfs cannot be mounted: {done.stderr.strip()}")
            workspace.callback(subprocess.run, ["umount", "--lazy", folder], check=True)
            return folder

        yield make


def test_eviction_takes_the_least_recently_used_and_no_more(make_site):
    site = make_site(daemon_config="quota 1050k")
    store(site, range(9))
    for number in (0, 2):
        assert read(site, number).hit
    assert counter(site, "evictions") == 0
    store(site, [9, 10])
    assert wait_for_pages(site, 9) == {0, 2, 4, 5, 6, 7, 8, 9, 10}
    wait_for_log(site, "of the quota free")


def test_eviction_ignores_atime(make_site):
    site = make_site(daemon_config="")
    store(site, range(3))
    site.page_file("page.php!n=0.html").read_bytes()
    os.utime(site.page_file("page.php!n=2.html"), (0, 0))
    site.daemon.reload("quota 250k")
    assert wait_for_pages(site, 2) == {1, 2}


def test_eviction_counts_reads_made_while_the_daemon_was_down(site):
    store(site, range(6))
    wait_for_row(site, "/page.php?n=5")
    site.daemon.kill()
    for number in (1, 0):
        assert read(site, number).hit
    site.daemon.config = "quota 350k"
    site.daemon.start()
    assert wait_for_pages(site, 3) == {0, 1, 5}


def test_eviction_keeps_to_min_free(make_site):
    site = make_site(daemon_config="quota 1050k")
    store(site, range(9))
    site.daemon.reload("quota 1050k\nmin_free 50%")
    assert wait_for_pages(site, 5) == {4, 5, 6, 7, 8}


def test_pages_deleted_by_hand_cost_no_other_page_its_place_in_eviction(make_site):
    site = make_site(daemon_config="quota 1050k")
    store(site, range(9))
    wait_for_row(site, "/page.php?n=8")
    for file in site.cached_files("page.php!n=[0-3].*"):
        file.unlink()
    store(site, range(9, 13))
    assert stored(site) == set(range(4, 13)) and counter(site, "evictions") == 0


def test_without_the_daemon_to_evict_storing_stops_at_the_quota(make_site):
    site = make_site(daemon_config="quota 450k")
    store(site, range(4))
    site.daemon.stop()
    for reply in (read(site, 4), read(site, 4)):
        assert (reply.status, reply.hit, len(reply.body)) == (200, False, 96 * 1024)
    assert stored(site) == {0, 1, 2, 3} and read(site, 0).hit


def test_eviction_keeps_a_tenth_of_the_disk_free(mount, make_site):
    disk = mount("size=3m")
    site = make_site(root=disk / "cache")
    store(site, range(40))
    wait_until(lambda: percent_free(disk) >= 10, "a tenth to be free")
    assert len(stored(site)) >= 20 and stored(site) == set(range(min(stored(site)), 40))


def test_eviction_keeps_a_tenth_of_the_inodes_free(mount, make_site):
    disk = mount("size=16m,nr_inodes=60")
    site = make_site(root=disk / "cache")
    store(site, range(40))
    wait_until(lambda: percent_free(disk, inodes=True) >= 10, "a tenth to be free")
    assert 39 in stored(site) and 0 not in stored(site)


def test_eviction_makes_room_when_the_daemon_starts_on_a_full_disk(mount, make_site):
    disk = mount("size=3m")
    site = make_site(root=disk / "cache")
    store(site, range(20))
    site.daemon.stop()
    (site.root / "catalog.db").unlink()
    fill(disk / "ballast")
    site.daemon.start()
    wait_until(lambda: percent_free(disk) >= 10, "a tenth to be free")
    wait_until(lambda: "kept in memory" in site.daemon.log(), "the log's line")
    assert 19 in stored(site) and 0 not in stored(site)
    wait_for_row(site, "/page.php?n=19")


def test_a_disk_that_eviction_cannot_help_is_reported_and_outlived(mount, make_site):
    disk = mount("size=3m")
    site = make_site(root=disk / "cache")
    story = Story(site, tags="news").store()
    fill(disk / "ballast")
    wait_for_log(site, "no page is left to evict")
    assert story.get().text == "one"
    (disk / "ballast").unlink()
    site.wait_for_hit(story.target)
    story.edit("two")
    site.notify("@news:N")
    wait_for_file(story.file, "two")
    wait_until(lambda: story.target in catalog(site), "the catalog on disk")
