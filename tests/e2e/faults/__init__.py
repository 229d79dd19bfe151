"""The parts of the fault test. docs/faults.md describes the method.

rig       the servers, and the disk that the cache lies on
pages     the site's versioned pages, and what a right reply looks like
ledger    counts, violations, and the moments at which a request may fail
traffic   readers, purgers and a notifier, each in a thread
kinds     the faults
campaign  rounds of faults, and the checks after each
"""
