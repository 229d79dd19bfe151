"""Sending notices with CacheAware\\Client, and loading the library."""

import json
import os
import subprocess

import pytest

from daemon_support import counter
from pages import UNIQUE, fill
from php_support import WORKERS, command_line, evaluate, with_library
from stack import account
from support import wait_until

WITHOUT_QUEUES = "disable_functions = msg_get_queue,msg_send,msg_queue_exists,msg_stat_queue"


@pytest.fixture
def site(make_site):
    return with_library(make_site(fpm_workers=WORKERS))


def notify(site, notice):
    return evaluate(site, "(new Client($root))->notify($given)", notice)


def spooled(site):
    files = sorted((site.root / "spool").iterdir())
    return [line for file in files for line in file.read_text().splitlines()]


def wait_for_change(site, target, old):
    wait_until(lambda: site.get(target).content != old.content, f"{target} to change")


def test_notice_goes_by_the_queue_and_takes_effect(site):
    site.script("page.php", UNIQUE, refresh="N")
    old = fill(site, "/page.php?a=1")
    site.daemon.stop()

    assert notify(site, "page.php!a=1.html:N") is True
    assert site.queue.depth() == 1 and spooled(site) == []

    site.daemon.start()
    wait_for_change(site, "/page.php?a=1", old)


def test_ten_thousand_notices_to_a_stopped_daemon_all_take_effect(site):
    site.script("page.php", "header('CacheAware-Tags: n' . $_GET['n']);" + UNIQUE, refresh="N")
    old = {n: fill(site, f"/page.php?n={n}") for n in [*range(0, 10000, 500), 9999, 10000]}
    site.daemon.stop()

    send = "fn ($n) => (new Client($root))->notify(\"@n$n:D\")"
    assert evaluate(site, f"array_sum(array_map({send}, range(0, 9999)))") == 10000
    assert 0 < site.queue.depth() == 10000 - len(spooled(site)) < 10000

    site.daemon.start()
    wait_until(lambda: counter(site, "notices") == 10000, "all the notices", timeout=120)
    changed = {n for n in old if site.get(f"/page.php?n={n}").content != old[n].content}
    assert changed == set(old) - {10000}


def test_php_without_sysvmsg_uses_the_spool(site):
    site.script("page.php", UNIQUE, refresh="N", tags="story")
    old = fill(site, "/page.php")
    lines = site.php.ini.read_text().splitlines()
    site.php.ini.write_text("\n".join(line for line in lines if "sysvmsg" not in line))

    assert evaluate(site, "extension_loaded('sysvmsg')") is False
    assert notify(site, "@story:N") is True
    wait_for_change(site, "/page.php", old)


def test_disabled_queue_functions_are_not_called(make_site):
    site = with_library(make_site(php_ini=WITHOUT_QUEUES, fpm_workers=1))
    site.daemon.stop()
    assert notify(site, "@a:N") is True
    assert spooled(site) == ["@a:N"]


def test_missing_queue_is_not_created(site):
    site.daemon.stop()
    site.queue.remove()
    assert notify(site, "@a:N") is True
    assert not site.queue.exists() and spooled(site) == ["@a:N"]


@pytest.mark.parametrize("key", ["", "0", "-1", "junk", "9" * 40, None])
def test_damaged_key_file_means_the_spool(make_site, key):
    site = with_library(make_site(start=False))
    account.make_folder(site.root)
    if key is None:
        os.mkfifo(site.root / "queue")
    else:
        account.write_file(site.root / "queue", key)

    sent = notify(site, "@a:N")

    (site.root / "queue").unlink()
    assert sent is True and spooled(site) == ["@a:N"]


def test_failure_is_false_and_a_line_in_the_log(make_site):
    site = with_library(make_site(start=False))
    calls = "[(new Client($root))->notify('@a:N'), (new Client(\"a\\0b\"))->notify('@a:N')]"
    assert command_line(site, f"echo json_encode({calls});") == "[false,false]"
    assert f"the notice @a:N was not sent: cannot write in {site.root}/spool" in site.php.log()
    assert not site.root.exists()


def test_text_never_becomes_a_second_notice(make_site):
    site = with_library(make_site(start=False))
    account.make_folder(site.root)
    bad = ["", "no action", "@a:N\n@b:D", "/a\0:N", "/" + "x" * 9000 + ":N"]
    assert evaluate(site, "(new Client($root))->notifyAll([...$given, \"/ok:N\\n\"])", bad) is False
    assert evaluate(site, "(new Client($root))->dropTags($given)", "a:N\n/*") is True
    assert evaluate(site, "(new Client($root))->refreshUrls(...$given)", ["/a\r\n/b", "@c"]) is True

    assert spooled(site) == ["/ok:N", "@a:N%0A/*:D", "/a%0D%0A/b:N", "/@c:N"]


def test_composer_installs_the_package(make_site, tmp_path):
    site = with_library(make_site(start=False))
    (tmp_path / "composer.json").write_text(json.dumps({
        "repositories": [{"type": "path", "url": str(site.library)}, {"packagist.org": False}],
        "require": {"cacheaware/cacheaware": "@dev"},
    }))
    offline = os.environ | {"COMPOSER_HOME": f"{tmp_path}/home", "COMPOSER_DISABLE_NETWORK": "1"}

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=offline, text=True, timeout=120)

    run("composer", "install", "--no-interaction", "--no-plugins", "--quiet")
    code = "require 'vendor/autoload.php'; echo CacheAware\\Url::link('/a.php', ['b' => 1]);"
    assert run("php", "-r", code) == "/a.php!b=1.html"
