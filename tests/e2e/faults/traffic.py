"""Readers, purgers and a notifier, each in a thread."""

import os
import random
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from stack import account
from stack.errors import StackError
from stack.notice_queue import NoticeQueue

from .ledger import Violation
from .pages import DECODERS, LANGUAGES, MEGABYTE, read_label

# Closed connections that linger would use up the machine's ports within a long run.
NO_LINGERING = struct.pack("ii", 1, 0)


class Visitor:
    def __init__(self, rig, seed):
        self.rig = rig
        self.ledger = rig.ledger
        self.random = random.Random(seed)

    def ask(self, page, method, target, headers=(), body=None):
        """The whole reply, or None. Only two faults excuse the lack of one."""
        began = time.monotonic()
        try:
            with self.rig.site.client(host=page.host).connect() as connection:
                connection.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, NO_LINGERING)
                reply = connection.request(method, target, headers, body)
            if reply.complete:
                return reply
            problem = f"{reply!r} was cut off"
        except OSError as error:
            problem = repr(error)
        sent_from_file = page.size > MEGABYTE and method == "GET"
        excuses = ["kill", "truncation"] if sent_from_file else ["kill"]
        if any(self.ledger.happened_since(excuse, began) for excuse in excuses):
            self.ledger.count("requests broken off by a fault")
        else:
            self.ledger.violate(Violation.DOWN, f"{method} {page.host}{target}: {problem}")
        return None

    def read(self, page, suffix=""):
        """Fetch and check a page. Return its version if it came from the cache."""
        language = self.random.choice(LANGUAGES)
        headers = {"Accept-Language": language, "Accept-Encoding": self.random.choice([*DECODERS])}
        owner = f"{page.host} {page.target}{suffix} {language if page.varies else 'any'}"
        oldest_allowed = page.oldest_allowed  # what had been acknowledged before the request
        reply = self.ask(page, "GET", page.target + suffix, headers)
        if reply is None:
            return None
        self.ledger.count("hits checked" if reply.hit else "misses checked")
        label = read_label(reply)
        if violation := _judge(reply, label, owner, oldest_allowed):
            self.ledger.violate(violation, f"{owner}, from version {oldest_allowed}: {reply!r}")
        return label[1] if label and reply.hit else None


def _judge(reply, label, owner, oldest_allowed):
    if reply.status != 200:
        return Violation.DOWN
    if label is None:
        return Violation.TORN
    if label[0] != owner:
        return Violation.FOREIGN
    return Violation.OLD if label[1] < oldest_allowed else None


class Reader(Visitor):
    PAUSE = 0.008

    def step(self):
        if self.rig.wants_new_urls or self.random.random() < 0.03:
            self.read_once()
        else:
            self.read(self.random.choice(self.rig.pages))

    def read_once(self):
        """Nobody asks for this URL again, so no later fill tidies up after this one."""
        pages = [page for page in self.rig.pages if page.size < 50_000 and page.method == "N"]
        self.read(self.random.choice(pages), f"&once={self.random.getrandbits(48)}")


class Purger(Visitor):
    """Edits pages, purges them by one of the three routes, and looks at once."""

    PAUSE = 0.04
    allowed = True

    def step(self):
        if not self.allowed:
            return
        pages = [page for page in self.rig.pages if page.section != "feed"]
        page = self.random.choice(pages)
        wide = self.random.random() < 0.2
        section = [each for each in pages if (each.host, each.section) == (page.host, page.section)]
        versions = {each: each.edit() for each in (section if wide else [page])}
        names = [f"/{page.section}/*", page.section] if wide else [page.target, page.tag]
        route = self.random.choice([self.by_request, self.by_command, self.by_header])
        if not route(page, self.random.choice(names)):
            self.ledger.count("purges not acknowledged")
            return
        self.ledger.count("purges acknowledged")
        for each, version in versions.items():
            each.forbid_older_than(version)
        self.read(page)

    def by_request(self, page, name):
        if name.startswith("/"):
            reply = self.ask(page, "PURGE", name)
        else:
            reply = self.ask(page, "PURGE", "/", {"Surrogate-Key": name})
        return self.acknowledges(reply, may_refuse=True)

    def by_command(self, page, name):
        name = name if name.startswith("/") else f"@{name}"
        done = self.rig.site.cachectl.attempt("purge", "--host", page.host, name)
        if done.returncode not in (0, 1):
            self.ledger.violate(Violation.CRASH, f"cachectl ended with {done.returncode}")
        return done.returncode == 0

    def by_header(self, page, name):
        return self.acknowledges(self.ask(page, "POST", "/edit.php", body=name.encode()))

    def acknowledges(self, reply, may_refuse=False):
        if reply and reply.status != 200 and not (may_refuse and reply.status == 503):
            self.ledger.violate(Violation.DOWN, f"a purge was answered with {reply!r}")
        return reply is not None and reply.status == 200


class Notifier(Visitor):
    """Leaves a page alone until its notice has worked, so that no later one covers for it."""

    PAUSE = 0.01

    def __init__(self, rig, seed):
        super().__init__(rig, seed)
        self.owed = {}  # for each page, the version and the notice that announced it
        self._unsent = {}
        self._queue = NoticeQueue(rig.root)
        self._pages = [page for page in rig.pages if page.section == "feed"]

    def step(self):
        page = self._pages.pop(0)
        self._pages.append(page)
        if page not in self._unsent and self.read(page) == page.version:
            self.owed.pop(page, None)
            name = self.random.choice([page.url, f"@{page.tag}"])
            self._unsent[page] = (page.edit(), f"{name}:{self.random.choice('ND')}")
        if page in self._unsent and self.send(self._unsent[page][1]):
            self.owed[page] = self._unsent.pop(page)

    def send(self, notice):
        if self._enqueue(notice):
            self.ledger.count("notices queued")
        elif self._spool(notice):
            self.ledger.count("notices spooled")
        else:
            return False
        return True

    def _enqueue(self, notice):
        try:
            return self._queue.send(notice)
        except (StackError, OSError):
            return False

    def _spool(self, notice):
        name = f"{time.time_ns() // 1000}-{os.getpid()}"
        draft = self.rig.root / "spool" / f".{name}"
        try:
            draft.write_text(notice + "\n")
            os.chown(draft, account.UID, account.GID)
            return draft.rename(draft.with_name(name))
        except OSError:
            if os.path.exists(draft):
                draft.unlink()
            return None


@contextmanager
def running(visitors):
    """Run each visitor's steps in a thread. An exception in one is raised at the end."""
    stop = threading.Event()

    def work(visitor):
        while not stop.wait(visitor.PAUSE):
            visitor.step()

    with ThreadPoolExecutor(len(visitors)) as pool:
        results = [pool.submit(work, visitor) for visitor in visitors]
        try:
            yield
        finally:
            stop.set()
            for result in results:
                result.result()
