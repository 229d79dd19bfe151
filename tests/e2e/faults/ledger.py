"""Counts, violations, and the moments at which a request may fail."""

import math
import threading
import time
from collections import Counter
from contextlib import contextmanager
from enum import Enum


class Violation(Enum):
    TORN = "torn body"
    FOREIGN = "foreign body"
    OLD = "version older than an acknowledged purge"
    LOST = "lost notice"
    CRASH = "crash"
    LITTER = "file left behind"
    DOWN = "site down"
    STUCK = "cache did not recover"


class Ledger:
    """Any thread may write in it."""

    def __init__(self):
        self.counts = Counter()
        self.violations = []
        self._ends = {}
        self._lock = threading.Lock()

    def count(self, what):
        with self._lock:
            self.counts[what] += 1

    def violate(self, violation, detail):
        self.violations.append((violation, f"{time.strftime('%X')} {detail}"))

    @contextmanager
    def during(self, event):
        self._ends[event] = math.inf
        try:
            yield
        finally:
            self._ends[event] = time.monotonic()

    def happened_since(self, event, moment):
        return self._ends.get(event, -math.inf) >= moment
