"""The adapter's installer, and sites that are set up in other ways than test_nuke.py's."""

import os
import subprocess
from pathlib import Path
from typing import Any

import pytest

from nuke_support import UNCACHED, Portal, article, each_source, essence, unique
from stack import account, nuke
from stack.nuke import FEEDBACK, HOME
from support import wait_until

HOOK_FILE = "includes/custom_files/custom_mainfile.php"


@each_source
def source(request: pytest.FixtureRequest) -> nuke.Source:
    return request.param


@pytest.fixture
def folder(source: nuke.Source, tmp_path: Path) -> Path:
    for layer in source.folders:
        account.copy_tree(layer, tmp_path / "html")
    return tmp_path / "html"


def installer(folder: Path, *options: str) -> subprocess.CompletedProcess[str]:
    command = [nuke.INSTALLER, "--root", folder.parent / "no-cache", *options, folder]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def snapshot(folder: Path) -> dict[str, tuple[bytes | None, int, int]]:
    return {
        str(path.relative_to(folder)):
            (path.read_bytes() if path.is_file() else None, path.stat().st_mode, path.stat().st_uid)
        for path in folder.rglob("*")
    }


def test_uninstall_restores_every_byte_after_two_installs(folder: Path) -> None:
    original = snapshot(folder)
    assert installer(folder).returncode == 0
    installed = snapshot(folder)
    assert installer(folder).returncode == 0
    assert snapshot(folder) == installed != original

    assert installer(folder, "--uninstall").returncode == 0
    assert snapshot(folder) == original


def test_install_uses_the_hook_file_where_there_is_one_and_shifts_no_lines(folder: Path) -> None:
    original = snapshot(folder)
    installer(folder)
    installed = snapshot(folder)
    edited = {name for name in original if installed[name] != original[name]} - {".htaccess"}

    if (folder / "includes/custom_files").exists():
        assert HOOK_FILE in installed
        assert edited <= {HOOK_FILE, "includes/ipban.php", "includes/sql_layer.php"}
    else:
        assert edited == {"db/db.php", "includes/sql_layer.php"}
    for name in edited:
        before, after = (files[name][0] or b"" for files in (original, installed))
        assert before.count(b"\n") == after.count(b"\n")


@pytest.mark.parametrize("htaccess, hook", [
    ("Options -Indexes", "<?php\r\n$own = 1; // \xe9\r\n?>"),
    ("", ""),
])
def test_owners_hook_and_htaccess_survive(folder: Path, htaccess: str, hook: str) -> None:
    account.write_file(folder / ".htaccess", htaccess)
    account.write_file(folder / HOOK_FILE, hook.encode("latin1")).chmod(0o640)
    original = snapshot(folder)

    assert installer(folder).returncode == 0
    assert (folder / ".htaccess").read_text().endswith(f"# end of CacheAware\n{htaccess}")
    installer(folder, "--uninstall")

    assert snapshot(folder) == original


def test_directives_added_after_the_install_survive_the_uninstall(folder: Path) -> None:
    installer(folder)
    with (folder / ".htaccess").open("a") as file:
        file.write("Options -Indexes\n")
    installer(folder, "--uninstall")
    text = (folder / ".htaccess").read_text()
    assert "Options -Indexes\n" in text and "CacheAware On" not in text


def test_update_keeps_the_settings_and_removes_old_code(folder: Path) -> None:
    installer(folder)
    settings = account.write_file(folder / "includes/cacheaware/settings.php", "<?php return [];")
    old = account.write_file(folder / "includes/cacheaware/src/Old.php", "<?php")
    installer(folder)
    assert settings.exists() and not old.exists()


def test_no_htaccess_prints_the_directives_instead(folder: Path) -> None:
    before = snapshot(folder).get(".htaccess")
    assert "CacheAwareUserCookie user" in installer(folder, "--no-htaccess").stdout
    assert snapshot(folder).get(".htaccess") == before


@pytest.mark.parametrize("name, text, complaint", [
    ("includes/sql_layer.php", "<?php // something else", "finds no place"),
    ("cacheaware.php", "<?php // the owner's", "rename it"),
    ("mainfile.php", None, "no mainfile.php"),
])
def test_unfamiliar_site_is_left_untouched(
    folder: Path, name: str, text: str | None, complaint: str
) -> None:
    if text is None:
        os.remove(folder / name)
    else:
        (folder / name).write_text(text)
    original = snapshot(folder)
    result = installer(folder)
    assert result.returncode == 1 and complaint in result.stderr
    assert snapshot(folder) == original


def test_unknown_option_gets_the_usage(folder: Path) -> None:
    result = installer(folder, "--remove")
    assert result.returncode == 2 and result.stderr.startswith("usage:")


def test_site_in_a_subfolder_under_mod_php_from_install_to_uninstall(
    make_site: Any, source: nuke.Source
) -> None:
    portal = Portal.launch(make_site, source, base="/portal", mpm="prefork", php="mod_php",
                           config="CacheAware On\nCacheAwareDefault T600")
    assert essence(portal.cached(HOME)) == essence(portal.get(HOME, UNCACHED))
    assert not any(portal.get("/admin.php").hit for _ in range(2))
    title = unique("Nested")
    story = portal.publish(title)
    portal.cached(HOME, text=title)
    portal.load_beacons(portal.cached(article(story)))
    assert portal.number(f"SELECT counter FROM nuke_stories WHERE sid = {story}") == 1

    portal.database.stop()
    assert not any(portal.get(FEEDBACK).hit for _ in range(2))
    portal.database.start()
    portal.install_adapter("--uninstall")

    wait_until(lambda: "modules.php?name=Feedback" in portal.get(HOME).text, "the original")


def test_without_the_module_the_site_is_as_it_was(make_site: Any, source: nuke.Source) -> None:
    portal = Portal.launch(make_site, source, module=False)
    title = unique("Plain")
    portal.publish(title)
    with_adapter = [portal.get(target) for target in (HOME, FEEDBACK)]
    portal.install_adapter("--uninstall")

    for target, reply in zip((HOME, FEEDBACK), with_adapter):
        original = portal.get(target)
        assert essence(reply) == essence(original) and ".php!" not in reply.text
        assert reply.headers.names() == original.headers.names()
    assert title in with_adapter[0].text and portal.site.php.log() == ""
