"""Rounds of faults under traffic, and the checks after each."""

import os
import random
import shutil
import time
from collections import Counter
from contextlib import ExitStack, suppress

from stack.errors import StackError
from stack.waiting import wait_until

from . import kinds
from .ledger import Violation
from .traffic import Notifier, Purger, Reader, Visitor, running

LARGEST_ROUND = 4
RECOVERY_SECONDS = 30
OWN_FILES = {
    "index", "lock", "queue", "secret", "catalog.db", "catalog.db-journal", "channel", "history",
}


def schedule(available, count, dice):
    """Split `count` faults into rounds. Every kind comes once before any comes again."""
    faults = []
    while len(faults) < count:
        faults += dice.sample(available, len(available))
    del faults[count:]
    while faults:
        size = dice.randint(1, LARGEST_ROUND)
        # Behind a closed root no other fault could be injected.
        yield sorted(faults[:size], key=lambda kind: kind is kinds.cache_unreachable)
        del faults[:size]


class Campaign:
    def __init__(self, rig, seed):
        self.rig, self.site, self.ledger = rig, rig.site, rig.ledger
        self.seed = seed
        self.patience = dict.fromkeys(Violation, RECOVERY_SECONDS)
        self.injected = Counter()
        self.last_round = []
        self.notifier = Notifier(rig, f"{seed} notifier")
        self.readers = [Reader(rig, f"{seed} reader {number}") for number in range(3)]
        self.purgers = [Purger(rig, f"{seed} purger {number}") for number in range(2)]
        self.inspector = Visitor(rig, f"{seed} inspector")

    def run(self, available, count):
        """Stop after the first round with a violation, while the logs still end with it."""
        with running([self.notifier, *self.readers, *self.purgers]):
            self.check_recovery()
            for number, faults in enumerate(schedule(available, count, random.Random(self.seed))):
                if self.ledger.violations:
                    break
                self.inject(faults, f"{self.seed} round {number}")
                self.check_recovery()
        if not self.ledger.violations:
            self.check_that_nothing_is_left()
        self.site.stop()
        for crash in self.site.crashes():
            self.ledger.violate(Violation.CRASH, crash)

    def inject(self, faults, seed):
        self.last_round = [kind.__name__ for kind in faults]
        self.let_purge(True)
        with ExitStack() as active:
            for position, kind in enumerate(faults):
                dice = random.Random(f"{seed} fault {position}")
                pause = dice.uniform(0.02, 0.2)
                active.enter_context(kind(self.rig, dice))
                self.injected[kind.__name__] += 1
                time.sleep(pause)
            self.let_purge(False)

    def let_purge(self, allowed):
        """A later purge would cover for one that was lost, so none comes until the checks end."""
        for purger in self.purgers:
            purger.allowed = allowed

    def check_daemon(self):
        if (status := self.site.daemon.exit_status) is not None:
            self.ledger.violate(Violation.CRASH, f"cachemgrd ended by itself, with {status}")

    def expect(self, violation, remaining):
        """Wait until remaining() names nothing."""

        def is_over():
            if not self.ledger.violations:
                self.check_daemon()
            return self.ledger.violations or not remaining()

        try:
            wait_until(is_over, timeout=self.patience[violation])
        except StackError:
            self.ledger.violate(violation, remaining())

    def check_recovery(self):
        """The next round waits for this, since its faults might cover up what this one left."""
        owed, drafts = set(self.notifier.owed.values()), self.stamped_drafts()
        probe = self.rig.pages[-1]
        self.expect(Violation.STUCK, lambda: not self.inspector.read(probe) and "no hit")
        for page in self.rig.pages:
            self.inspector.read(page)
        self.expect(Violation.STUCK, lambda: not self.site.queue.exists() and "no queue")
        self.expect(Violation.LOST, lambda: owed.intersection(self.notifier.owed.values()))
        self.expect(Violation.LITTER, lambda: drafts and drafts & self.stamped_drafts())

    def stamped_drafts(self):
        found = set()
        for path in self.rig.drafts():
            with suppress(FileNotFoundError):
                found.add((path, os.stat(path).st_mtime_ns))
        return found

    def check_that_nothing_is_left(self):
        """When the site has no pages any more, a purge must leave the root as good as new."""
        shutil.rmtree(self.site.docroot / "data")
        self.site.cachectl("purge", "--all")
        self.expect(Violation.LITTER, self.litter)

    def litter(self):
        files = {os.path.relpath(path, self.rig.root) for path in self.rig.files()}
        return sorted(files - OWN_FILES) or os.listdir(self.rig.root / "pages")

    def report(self):
        lines = [f"seed {self.seed}: {self.injected.total()} faults"]
        for counts in (self.injected, self.ledger.counts):
            lines += [f"{count:8} {what}" for what, count in sorted(counts.items())]
        lines.append(f"{len(self.ledger.violations):8} violations")
        if self.ledger.violations:
            lines.append(f"The last round was {', '.join(self.last_round)}.")
        lines += [f"{kind.value}: {detail}" for kind, detail in self.ledger.violations[:10]]
        return "\n".join(lines)
