"""The faults. Each is a context: entering it does the harm, and leaving it ends the cause.

Nothing here repairs the cache. The one thing restarted is a killed daemon, as systemd would.
"""

import itertools
import os
import shutil
import signal
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from stack import procfs
from stack.errors import StackError
from stack.waiting import wait_until

from .rig import REGENERATION_TIMEOUT

INDEX_HEADER_SIZE = 16384
LOOKS_FOR_A_WRITER = 60


@contextmanager
def daemon_killed(rig, _):
    daemon = rig.site.daemon
    was_running = daemon.running
    if was_running:
        daemon.kill()
    yield
    if was_running:
        daemon.start()


def _kill_children(rig, pids):
    with rig.ledger.during("kill"):
        for pid in pids:
            rig.site.apache.kill_child(pid)
        wait_until(lambda: not any(map(_has_threads, pids)), "the children to die")


def _has_threads(pid):
    """A process shows as dead while its last threads still hold its sockets."""
    with suppress(OSError):
        return procfs.is_alive(pid) or len(os.listdir(f"/proc/{pid}/task")) > 1
    return False


@contextmanager
def child_killed(rig, random):
    children = wait_until(rig.site.apache.child_pids, "a child of Apache")
    _kill_children(rig, [random.choice(children)])
    yield


@contextmanager
def _paused(pids):
    def signal_all(number):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    signal_all(signal.SIGSTOP)
    try:
        yield
    finally:
        signal_all(signal.SIGCONT)


def _holds_lock(rig, pid):
    with suppress(OSError):
        return f"{rig.root}/lock" in map(os.readlink, Path(f"/proc/{pid}/fd").iterdir())
    return False


@contextmanager
def writing_child_killed(rig, random):
    """A blind kill seldom lands within a write, so this stops the children to look for one."""
    children = wait_until(rig.site.apache.child_pids, "a child of Apache")
    rig.wants_new_urls = True
    for looks_left in reversed(range(LOOKS_FOR_A_WRITER)):
        time.sleep(random.uniform(0, 0.003))
        with _paused(children):
            writers = [pid for pid in children if _holds_lock(rig, pid)]
            caught = writers and any("once=" in draft for draft in rig.drafts())
            if caught or not looks_left:
                _kill_children(rig, writers or children[:1])
                break
    rig.wants_new_urls = False
    if caught:
        rig.ledger.count("kills with a draft on disk")
    yield


@contextmanager
def _ballast(rig, add):
    """Take whatever room there is, and whatever eviction frees, until the fault ends."""
    folder = rig.disk / f"ballast-{time.time_ns()}"
    names = (Path(f"{folder}-{number}") for number in itertools.count())
    ended = threading.Event()

    def fill():
        with suppress(OSError):
            while True:
                add(next(names))

    def keep_full():
        while not ended.wait(0.01):
            fill()

    fill()
    thread = threading.Thread(target=keep_full)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        for path in rig.disk.glob(f"{folder.name}-*"):
            path.unlink()


def disk_full(rig, _):
    def take_bytes(path):
        room = shutil.disk_usage(rig.disk).free
        if not room:
            raise OSError("the disk is full")
        with path.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, room)

    return _ballast(rig, take_bytes)


def inodes_full(rig, _):
    return _ballast(rig, Path.touch)


@contextmanager
def queue_overflows(rig, _):
    daemon = rig.site.daemon
    with _paused([daemon.pid] if daemon.running else []):
        with suppress(StackError, OSError):  # another fault has taken the queue away
            for length in (500, 1):
                while rig.site.queue.send(f"@{'x' * length}:N"):
                    pass
        yield


@contextmanager
def queue_removed(rig, random):
    """The daemon is held up first, so that notices go down with the queue."""
    daemon = rig.site.daemon
    with _paused([daemon.pid] if daemon.running else []):
        time.sleep(random.uniform(0, 0.1))
        rig.site.queue.remove()
    yield


def _truncate(path, random):
    with suppress(FileNotFoundError):
        os.truncate(path, random.choice([0, random.randrange(os.path.getsize(path) or 1)]))


@contextmanager
def files_truncated(rig, random):
    files = [path for path in rig.files("pages") if not path.endswith(".cmr")]
    with rig.ledger.during("truncation"):
        for path in random.sample(files, len(files) // 4):
            _truncate(path, random)
    with suppress(FileNotFoundError):
        os.truncate(rig.root / random.choice(["secret", "queue", "lock"]), 0)
    yield


@contextmanager
def pages_deleted(rig, _):
    shutil.rmtree(rig.root / "pages", ignore_errors=True)
    yield


def _overwrite(path, random, head_size):
    with suppress(FileNotFoundError), open(path, "r+b", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        start = random.choice([0, random.randrange(head_size), random.randrange(size or 1)])
        length = max(0, min(random.choice([8, 512, 1 << 16, 1 << 22]), size - start))
        file.seek(start)
        with suppress(OSError):  # a hole in the file, on a full disk
            file.write(random.choice([random.randbytes, bytes])(length))


def _damage(path, random, head_size):
    how = random.choice(["delete", "truncate", "overwrite", "overwrite"])
    if how == "delete":
        path.unlink(missing_ok=True)
    elif how == "truncate":
        _truncate(path, random)
    else:
        _overwrite(path, random, head_size)


@contextmanager
def index_damaged(rig, random):
    _damage(rig.root / "index", random, INDEX_HEADER_SIZE)
    yield


@contextmanager
def catalog_damaged(rig, random):
    for path in sorted(rig.root.glob("catalog*")):
        _damage(path, random, 100)
    yield


@contextmanager
def origin_hangs(rig, random):
    sign = rig.site.write(f"hang-{random.choice(['start', 'middle'])}", "")
    try:
        yield
        if random.random() < 0.25:
            time.sleep(REGENERATION_TIMEOUT + 0.2)
    finally:
        sign.unlink(missing_ok=True)


@contextmanager
def cache_unreachable(rig, _):
    """The site has to do without its cache, which comes back as it was."""
    mode = rig.root.stat().st_mode
    rig.root.chmod(0)
    try:
        yield
    finally:
        rig.root.chmod(mode)


NEED_SMALL_DISK = [disk_full, inodes_full]
ALL = [
    daemon_killed, child_killed, writing_child_killed, *NEED_SMALL_DISK, queue_overflows,
    queue_removed, files_truncated, pages_deleted, index_damaged, catalog_damaged, origin_hangs,
    cache_unreachable,
]
