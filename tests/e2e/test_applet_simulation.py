"""cachectl simulate --queries. CACHEAWARE_TRACES names a folder that has the Excite sample."""

import gzip
import json
import os
import subprocess
from pathlib import Path

import pytest

from stack.workspace import BUILD

LOG = "1\t7\tdune\n2\t7\tDune sand\n3\t8\tworm\n4\t7\tdune\n5\t9\t+++\n6\t9\t+++\n7\t9\tdunes\n"


def simulate(*options, log=b""):
    command = [BUILD / "cachectl", "simulate", "--json", "--queries", *options]
    return json.loads(subprocess.run(command, input=log, capture_output=True).stdout)


@pytest.mark.parametrize("log", [
    LOG.encode(), gzip.compress(LOG.encode()), LOG.replace("\n", "\r\n").encode("utf-16"),
    f"time\tuser\tquery\n{LOG}".encode("utf-8-sig"),
    f"time\tuser\tQuery \n{LOG}".replace("\n", "\trank\n").encode(),
], ids=["plain", "gzip", "utf-16", "heading", "middle column"])
def test_applet_simulation_counts_repeats_and_contained_searches(log):
    assert simulate("-", log=log) == {"queries": 7, "passive_hits": 2, "active_hits": 2}


def test_applet_simulation_forgets_past_its_capacity():
    counts = simulate("-", "--capacity", "1", log=LOG.encode())
    assert counts == {"queries": 7, "passive_hits": 1, "active_hits": 1}


def test_applet_simulation_refuses_an_empty_log_and_one_with_commas():
    assert "has no search" in simulate("-")["error"]
    assert "separated by tabs" in simulate("-", log=b'"user","query"\n7,dune\n')["error"]


def test_applet_simulation_gives_the_known_answers_for_excite():
    trace = Path(os.environ.get("CACHEAWARE_TRACES", ""), "excite-1997.tsv.gz")
    if not trace.exists():
        pytest.skip("CACHEAWARE_TRACES does not name a folder with excite-1997.tsv.gz")
    assert simulate(trace) == {"queries": 3962, "passive_hits": 1862, "active_hits": 2386}
