"""Faults under traffic: see docs/faults.md.

CACHEAWARE_FAULTS sets their number and CACHEAWARE_SEED their order.
"""

import os
import signal
from contextlib import contextmanager

import pytest

from faults import kinds
from faults.campaign import Campaign
from faults.ledger import Violation
from faults.rig import Rig
from faults.traffic import Notifier, Purger
from stack import account
from stack.waiting import wait_until
from stack.workspace import Workspace

FAULTS = int(os.environ.get("CACHEAWARE_FAULTS", "40"))
SEED = int(os.environ.get("CACHEAWARE_SEED", "1"))
LOG_LINES_SHOWN = 30


@pytest.fixture
def rig():
    with Workspace() as workspace:
        yield Rig(workspace)


def end_of_log(server):
    return "\n".join(server.log().splitlines()[-LOG_LINES_SHOWN:])


def test_no_fault_breaks_an_invariant(rig):
    skipped = kinds.NEED_SMALL_DISK if rig.why_no_small_disk else []
    available = [kind for kind in kinds.ALL if kind not in skipped]
    campaign = Campaign(rig, SEED)
    campaign.run(available, max(FAULTS, len(available)))
    print(f"\n{campaign.report()}")
    if rig.ledger.violations:
        pytest.fail("\n\n".join([campaign.report(), *map(end_of_log, rig.site.servers())]), False)
    assert len(campaign.injected) == len(available)
    for evidence in ("hits checked", "misses checked", "purges acknowledged", "notices queued"):
        assert rig.ledger.counts[evidence] > 0


@pytest.fixture
def small_rig(rig):
    if rig.why_no_small_disk:
        pytest.skip(f"the disk and its inodes are never filled: {rig.why_no_small_disk}")
    return rig


def test_daemon_starts_without_an_inode_for_its_folders(small_rig):
    rig = small_rig
    rig.site.daemon.kill()
    with kinds.pages_deleted(rig, None), kinds.inodes_full(rig, None):
        rig.site.daemon.start()
    assert wait_until((rig.root / "pages").is_dir, "the daemon to make its folder")


def test_disk_faults_leave_no_room(small_rig):
    rig = small_rig
    rig.site.stop()
    with kinds.disk_full(rig, None):
        assert os.statvfs(rig.disk).f_bavail == 0
    with kinds.inodes_full(rig, None):
        assert os.statvfs(rig.disk).f_favail == 0


def alter_page(rig, old, new):
    script = rig.site.docroot / "news" / "page.php"
    assert old in script.read_text()
    rig.site.write("news/page.php", script.read_text().replace(old, new))
    rig.site.fpm.restart()


def tear_bodies(rig, _):
    alter_page(rig, "echo $text;", "echo substr($text, 0, -1);")


def mix_up_hosts(rig, _):
    alter_page(rig, "\"{$_SERVER['HTTP_HOST']} ", '"a.test ')


def acknowledge_without_purging(_, patch):
    patch.setattr(Purger, "by_command", lambda *_: True)


def drop_notices(_, patch):
    patch.setattr(Notifier, "send", lambda *_: True)


def crash_a_child(rig, _):
    os.kill(wait_until(rig.site.apache.child_pids)[0], signal.SIGABRT)
    wait_until(rig.site.apache.crashes, "Apache to log the death")


def leave_a_file(rig, _):
    account.write_file(rig.root / "forgotten", "")


def stop_php(rig, _):
    rig.site.fpm.stop()


def store_nothing(rig, _):
    rig.site.write("feed/.htaccess", "SetEnvIf Host . no-cache")


@pytest.mark.parametrize(
    "sabotage, violation",
    [
        (tear_bodies, Violation.TORN),
        (mix_up_hosts, Violation.FOREIGN),
        (acknowledge_without_purging, Violation.OLD),
        (drop_notices, Violation.LOST),
        (crash_a_child, Violation.CRASH),
        (leave_a_file, Violation.LITTER),
        (stop_php, Violation.DOWN),
        (store_nothing, Violation.STUCK),
    ],
)
def test_each_check_notices_sabotage(rig, monkeypatch, sabotage, violation):
    campaign = Campaign(rig, SEED)
    campaign.patience[violation] = 1

    @contextmanager
    def let_it_show(*_):
        if violation in (Violation.TORN, Violation.FOREIGN, Violation.OLD):
            wait_until(lambda: rig.ledger.violations, "a wrong reply", timeout=60)
        if violation is Violation.LOST:
            wait_until(lambda: rig.ledger.violations or campaign.notifier.owed, "a notice")
        yield

    sabotage(rig, monkeypatch)
    campaign.run([let_it_show], 1)
    assert {found for found, _ in rig.ledger.violations} == {violation}
