"""cachectl doctor: each fault is made, found, and mended as the doctor says."""

import json
import os
import subprocess

import pytest

from stack import account

as_root = pytest.mark.skipif(not account.IS_ROOT, reason="only root can give files away")


def doctor(site, root=None, as_json=True):
    """Run as the test's own user, as an admin would."""
    command = [site.workspace.built("cachectl"), "--root", root or site.root, "doctor",
               "--apache-config", site.workspace.path / "httpd.conf"]
    return subprocess.run([*command, *["--json"] * as_json], capture_output=True, text=True)


def finding(site, check, root=None):
    done = doctor(site, root)
    report = json.loads(done.stdout)
    assert done.returncode == (0 if report["ok"] else 1)
    return next(each for each in report["checks"] if each["check"] == check)


def test_a_sound_site_passes_every_check(site):
    for check in ("module", "permissions", "daemon", "queue", "space"):
        assert finding(site, check)["grade"] == "ok"
    assert "0 problems" in doctor(site, as_json=False).stdout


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


def test_a_stopped_daemon_and_its_waiting_notices_are_found(site):
    site.daemon.stop()
    site.notify("page.php!.html:N")
    assert finding(site, "daemon")["grade"] == "problem"
    assert "1 notice in the queue" in finding(site, "queue")["text"]
    (site.root / "queue").rename(site.root / "queue.aside")
    assert "no message queue" in finding(site, "queue")["text"]
    (site.root / "queue.aside").rename(site.root / "queue")


def test_a_full_cache_is_found(make_site):
    site = make_site(daemon_config="quota 40k\nmin_free 90")
    site.daemon.stop()
    site.script("page.php", "echo 'hello';", refresh="N")
    assert site.get("/page.php").cache_status.stored
    found = finding(site, "space")
    assert found["grade"] == "warning" and "quota" in found["mend"]
