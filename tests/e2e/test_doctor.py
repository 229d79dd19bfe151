"""cachectl doctor: each fault is made, found, and mended as the doctor says."""

import json
import os
import shutil
import subprocess

import pytest

from stack import account
from stack.nats import Nats
from support import wait_until

as_root = pytest.mark.skipif(not account.IS_ROOT, reason="only root can give files away")


@pytest.fixture(scope="module")
def site(make_shared_site):
    """Each test leaves it sound."""
    return make_shared_site(fpm_workers=2)


def doctor(site, root=None, as_json=True):
    """Run as the test's own user, as an admin would."""
    command = [site.workspace.built("cachectl"), "--root", root or site.root, "doctor",
               "--apache-config", site.workspace.path / "httpd.conf"]
    return subprocess.run([*command, *["--json"] * as_json], capture_output=True, text=True)


def finding(site, check, root=None):
    """The check's worst."""
    done = doctor(site, root)
    report = json.loads(done.stdout)
    assert done.returncode == (0 if report["ok"] else 1)
    found = [each for each in report["checks"] if each["check"] == check]
    return min(found, key=lambda each: ["problem", "warning", "ok"].index(each["grade"]))


def test_a_sound_site_passes_every_check(site):
    (site.root / "lost+found").mkdir(0o000)  # as on a file system of its own
    for check in ("module", "permissions", "daemon", "queue", "space"):
        assert finding(site, check)["grade"] == "ok"
    text = doctor(site, as_json=False).stdout
    assert "0 problems" in text and "database" not in text and "cluster" not in text
    (site.root / "lost+found").rmdir()


@pytest.mark.parametrize("config, loaded, grade, words", [
    ("", False, "problem", "a2enmod cacheaware"),
    ("CacheAware On", False, "problem", "a2enmod cacheaware"),
    ("", True, "warning", "CacheAware On"),
    ("CacheAware On\nCacheAwareRoot /var/cache/elsewhere", True, "problem", "/var/cache/elsewhere"),
])
def test_a_module_missing_off_or_elsewhere_is_found(make_site, config, loaded, grade, words):
    site = make_site(config, start=False)
    if not loaded:
        del site.apache.modules["cacheaware"]
    site.apache.configtest()
    found = finding(site, "module")
    assert found["grade"] == grade and words in found["text"] + found["mend"]


def test_an_apache_that_is_stopped_or_awaits_a_restart_is_found(make_site):
    site = make_site("<IfModule cacheaware_module>\nCacheAware On\n</IfModule>", start=False)
    site.apache.configtest()
    assert finding(site, "module")["text"] == "Apache is not running"
    module = site.apache.modules.pop("cacheaware")
    site.apache.start()
    site.apache.modules["cacheaware"] = module
    site.apache.configtest()
    found = finding(site, "module")
    assert found["grade"] == "problem" and "yet to load" in found["text"]
    site.apache.graceful()
    assert finding(site, "module")["grade"] == "ok"
    os.replace(shutil.copy(module, f"{module}.new"), module)
    assert "replaced" in finding(site, "module")["text"]


def test_other_page_caches_are_found(make_site):
    site = make_site(start=False, modules=("cache", "cache_disk"))
    site.write("wp-content/advanced-cache.php", "<?php")
    site.apache.configtest()
    text = doctor(site, as_json=False).stdout
    assert "a2dismod cache_disk" in text and "advanced-cache.php is a WordPress page cache" in text


@pytest.mark.parametrize("spoil", [
    pytest.param(lambda root: os.chown(root, 0, 0), marks=as_root),
    pytest.param(lambda root: os.chown(root / "pages", 0, 0), marks=as_root),
    lambda root: (root / "pages").chmod(0o500),
    lambda root: root.chmod(0o777),
], ids=["root", "pages", "read-only", "open"])
def test_wrong_permissions_are_mended_by_the_command_given(site, spoil):
    spoil(site.root)
    found = finding(site, "permissions")
    assert found["grade"] == "problem"
    subprocess.run(found["mend"], shell=True, check=True)
    assert finding(site, "permissions")["grade"] == "ok"


def test_a_missing_root_is_reported_and_not_made(site):
    root = site.workspace.path / "it's absent"
    assert "it'\\''s absent'" in finding(site, "permissions", root)["mend"]
    assert not root.exists()


def test_a_folder_named_by_mistake_gets_no_advice_to_change_it(site):
    folder = site.workspace.path / "uploads"
    (folder / "photos").mkdir(parents=True)
    folder.chmod(0o777)
    text = doctor(site, folder, as_json=False).stdout
    assert "is not a cache root" in text and "chown" not in text and "chmod" not in text


def test_a_database_or_broker_that_cannot_be_reached_is_a_problem(make_site):
    site = make_site(start=False)
    broker = Nats(site.workspace)
    site.daemon.config = broker.settings(site.workspace, "web-1", "farm") + (
        f"database shop\ndatabase_socket {site.workspace.path}/absent.sock\nwatch items")
    site.apache.configtest()
    site.daemon.start()
    wait_until(lambda: "absent.sock" in site.cachectl("status"), "the watcher's word")
    for check, words in (("database", "changes to shop go unnoticed"), ("cluster", "cut off")):
        found = finding(site, check)
        assert found["grade"] == "problem" and words in found["text"]
    broker.start()
    wait_until(lambda: finding(site, "cluster")["grade"] == "ok", "the node to be current")


def test_a_stopped_daemon_and_its_waiting_notices_are_found(site):
    site.daemon.stop()
    site.notify("page.php!.html:N")
    assert finding(site, "daemon")["grade"] == "problem"
    assert "1 notice in the queue" in finding(site, "queue")["text"]
    (site.root / "queue").rename(site.root / "queue.aside")
    assert "no message queue" in finding(site, "queue")["text"]
    (site.root / "queue.aside").rename(site.root / "queue")
    site.daemon.start()


def test_a_full_cache_is_found(make_site):
    site = make_site(daemon_config="quota 1m", fpm_workers=2)
    site.daemon.stop()
    site.script("page.php", "echo random_bytes(940 * 1024);", refresh="N")
    site.wait_for_hit("/page.php")
    found = finding(site, "space")
    assert found["grade"] == "warning" and "quota" in found["mend"]
    site.daemon.config = "quota 2048"
    site.daemon.start()
    assert finding(site, "space")["text"] == "the quota is 2048 bytes"
