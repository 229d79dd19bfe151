"""What the daemon's tests share: its counters, its catalog, and pages that can be edited."""

import fcntl
import sqlite3
import time
import zlib
from contextlib import closing, contextmanager

from stack import account
from support import wait_until


def counter(site, name):
    return site.cachectl.json("status")["counters"][name]


def wait_for_count(site, name, least):
    wait_until(lambda: counter(site, name) >= least, f"the counter {name} to reach {least}")


def wait_for_log(site, text, times=1):
    wait_until(lambda: site.daemon.recent_log().count(text) >= times, f"{text!r} in the log")


def wait_for_runs(site, script, least):
    wait_until(lambda: site.runs(script) >= least, f"{least} runs of {script}")


def tell(site, *notices):
    """Send notices, and return once they have taken effect."""
    before = counter(site, "notices")
    for notice in notices:
        site.notify(notice)
    wait_for_count(site, "notices", before + len(notices))


def spool(site, name, content):
    return account.write_file(site.root / "spool" / name, content)


def catalog(site):
    """The catalog's rows by target; none while it cannot be read."""
    try:
        address = f"file:{site.root / 'catalog.db'}?mode=ro"
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.row_factory = sqlite3.Row
            rows = database.execute("SELECT * FROM pages").fetchall()
    except sqlite3.Error:
        return {}
    return {row["url"].removeprefix(site.url("")): dict(row) for row in rows}


def wait_for_row(site, target, **columns):
    """The page's row, once it has these values."""

    def probe():
        row = catalog(site).get(target)
        return row if row and columns.items() <= row.items() else None

    return wait_until(probe, f"a row for {target} with {columns}")


def text_of(path):
    try:
        return path.read_text()
    except FileNotFoundError:
        return None


def wait_for_file(path, text):
    """With text None, wait for the file to go."""
    wait_until(lambda: text_of(path) == text, f"{path.name} to hold {text!r}")


def metadata(body_file):
    """A page's metadata by key; of a repeated key, the last."""
    lines = (text_of(body_file.with_name(body_file.name + ".meta")) or "").splitlines()
    return dict(line.split(" ", 1) for line in lines)


def forge_metadata(body_file, old, new):
    """Change a page's metadata as anyone in the root's group could, checksum and all."""
    path = body_file.with_name(body_file.name + ".meta")
    text = path.read_text().rpartition("crc ")[0]
    assert old in text
    text = text.replace(old, new)
    account.write_file(path, f"{text}crc {zlib.crc32(text.encode()):08x}\n")


def stays(probe, seconds):
    """Whether the probe gives one answer throughout: the only way to see that nothing happens."""
    first, end = probe(), time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.05)
        if probe() != first:
            return False
    return True


class Story:
    """The script NAME.php, which prints a text that tests edit. `then` runs once it has read it."""

    def __init__(self, site, name="story", refresh="N", then="", **script):
        self.site = site
        self.name = name
        self.script = f"{name}.php"
        self.target = f"/{name}.php"
        self.id = f"{name}.php!.html"
        self.file = site.page_file(self.id)
        self.edit("one")
        code = f"$text = file_get_contents('{name}.txt');\n{then}\necho $text;"
        site.script(self.script, code, refresh=refresh, **script)

    def edit(self, text):
        self.site.write(f"{self.name}.txt", text)

    def get(self):
        return self.site.get(self.target)

    def store(self, hits=0):
        assert self.get().cache_status.stored
        for _ in range(hits):
            assert self.get().hit
        return self

    def runs(self):
        return self.site.runs(self.script)


@contextmanager
def pages_locked(site):
    """Hold every page's lock, as writers that are stuck would. Byte 0 is the root's own."""
    with (site.root / "lock").open("r+") as file:
        fcntl.lockf(file, fcntl.LOCK_EX, 0, 1)
        yield


def php_notify(site, notice):
    """PHP code that sends a notice, as docs/notices.md shows."""
    key = f"(int) file_get_contents('{site.root}/queue')"
    return f"msg_send(msg_get_queue({key}), 1, '{notice}', false, false);"
