"""Faults in the one order that does harm, which the fault test draws too seldom."""

import os

import pytest

from support import wait_until

WITHIN_INBOX = 8000  # an offset in the index: see index_layout.h


def publish(site, text):
    site.script("page.php", f"echo '{text}';", refresh="N", tags="news")


@pytest.mark.parametrize("restart", [False, True])
def test_invalidation_that_could_not_be_recorded_is_made_good(site, restart):
    site.script("edit.php", "", headers=["CacheAware-Invalidate: news"])
    publish(site, "old")
    site.wait_for_hit("/page.php")
    publish(site, "new")
    site.root.chmod(0)
    try:
        assert site.request("POST", "/edit.php", body=b"").status == 200
        assert site.get("/page.php").text == "new"
        if restart:
            site.apache.graceful()
    finally:
        site.root.chmod(0o750)
    assert site.wait_for_hit("/page.php").text == "new"


def test_removal_of_the_queue_is_noticed_with_a_new_index(site):
    publish(site, "old")
    site.daemon.kill()
    (site.root / "index").unlink()
    site.cachectl("purge", "--all")  # returns once every process uses the new index
    site.wait_for_hit("/page.php")
    publish(site, "new")
    site.notify("@news:D")
    site.queue.remove()
    site.daemon.start()
    assert site.wait_for_hit("/page.php", text="new").text == "new"


def test_notice_that_arrives_before_the_daemon_has_the_new_index_is_not_lost(site):
    for turn in range(10):
        publish(site, f"old {turn}")
        wait_until(lambda: site.queue.depth() == 0, "an idle daemon")
        os.truncate(site.root / "index", 0)
        site.wait_for_hit("/page.php", text=f"old {turn}")
        publish(site, f"new {turn}")
        site.notify("@news:D")
        assert site.wait_for_hit("/page.php", text=f"new {turn}").text == f"new {turn}"


def test_damage_to_the_empty_inbox_does_not_spoil_the_next_notice(site):
    publish(site, "old")
    site.wait_for_hit("/page.php")
    with open(site.root / "index", "r+b") as index:
        index.seek(WITHIN_INBOX)
        index.write(b"damage")
    publish(site, "new")
    site.notify("@news:D")
    assert site.wait_for_hit("/page.php", text="new").text == "new"
