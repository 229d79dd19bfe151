"""Runs once more the files that failed in a JUnit report, if they are few and may be repeated."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

MOST_FILES = 2
# These look for wrong or lost pages, where a rare failure is the finding.
ONCE_ONLY = {
    "test_applet_differential", "test_broken_pages", "test_coinciding_faults", "test_faults",
    "test_keys", "test_privacy", "test_purges", "test_replicate_faults", "test_wordpress_edits",
}


def failed_files(report):
    cases = ElementTree.parse(report).iter("testcase")
    failed = (case for case in cases if {"failure", "error"} & {part.tag for part in case})
    return {case.get("classname", "").rpartition(".")[2] for case in failed}


def main(report):
    names = failed_files(report)
    paths = [Path(__file__).with_name(f"{name}.py") for name in sorted(names)]
    if not 0 < len(names) <= MOST_FILES or names & ONCE_ONLY or not all(map(Path.exists, paths)):
        return "again: these failures get no second run"
    print(f"again: FAILED ONCE, and run a second time: {', '.join(sorted(names))}", flush=True)
    return subprocess.run([sys.executable, "-m", "pytest", *paths]).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
