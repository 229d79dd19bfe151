"""cachectl simulate, on logs as admins have them."""

import gzip
import json
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from stack.workspace import Workspace

POLICIES = Path(__file__).parents[2] / "settings" / "policies"
# Trace, requests, capacity, and the misses of LRU and GDSF, as another simulator counts them.
PUBLIC = [("nasa-1995-08-01.log.gz", 27824, 996015, 13520, 8252),
          ("nasa-1995-08-01.log.gz", 27824, 9960154, 5795, 2733),
          ("web07.keys.gz", 76118, 204, 46321, 43414),
          ("web07.keys.gz", 76118, 2048, 33747, 32337)]


@pytest.fixture(scope="module")
def program():
    with Workspace() as workspace:
        yield workspace.built("cachectl")


@pytest.fixture
def run(program, tmp_path):
    def simulate(*arguments, stdin=b""):
        return subprocess.run([program, "simulate", *map(str, arguments)], cwd=tmp_path,
                              input=stdin, capture_output=True, timeout=120)

    return simulate


@pytest.fixture
def simulate(run):
    def as_json(*arguments, **options):
        done = run("--json", *arguments, **options)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return as_json


def line(name, size=100, day=1, method="GET", status=200, host="", tail=""):
    return (f'{host}192.0.2.7 - - [{day:02}/Feb/2026:10:00:00 +0100] "{method} /{name} HTTP/1.1" '
            f"{status} {size}{tail}\n")


def log(names, **fields):
    return "".join(line(name, **fields) for name in names).encode()


LRU = ("--policy", "lru", "--capacity", 300)
NAMES = "abcdabeabcde"
COMBINED = ' "-" "Agent"'


@pytest.mark.parametrize("content", [
    log(NAMES), log(NAMES, tail=COMBINED), log(NAMES, tail=COMBINED, host="example.com:443 "),
    gzip.compress(log(NAMES[:5])) + gzip.compress(log(NAMES[5:])), bytes(5000) + log(NAMES),
    log(NAMES).decode().replace("\n", "\r\n").encode("utf-16"), b"\xef\xbb\xbf" + log(NAMES)[:-1],
], ids=["common", "combined", "vhost", "gzip", "truncated", "utf-16", "marked"])
def test_each_form_of_a_log_gives_the_same_misses(simulate, content):
    found = simulate(*LRU, "-", stdin=content)
    assert (found["requests"], found["misses"], found["odd_lines"]) == (12, 10, 0)


def test_a_list_of_keys_counts_each_as_one_byte(simulate):
    found = simulate("--policy", "lru", "--capacity", 3, "-", stdin="\n".join(NAMES).encode())
    assert (found["requests"], found["misses"], found["time_saved_ratio"]) == (12, 10, None)


def test_sizes_hosts_and_durations_count_as_documented(simulate):
    lines = [line("a", 100, tail=" 3000"), line("a", 9999, tail=" 1000"), line("b", 301),
             line("b", 301), line("a", host="other.example:80 ", tail=" 4000")]
    found = simulate(*LRU, "--duration-unit", "ms", "-", stdin="".join(lines).encode())
    assert (found["misses"], found["byte_hit_ratio"]) == (4, pytest.approx(100 / 902, 1e-5))
    assert (found["time_saved_seconds"], found["time_saved_ratio"]) == (1, 1 / 8)


def test_odd_lines_and_other_requests_are_counted_and_reported(run):
    lines = [line("a"), "garbage\n", "\n", line("a")[:40] + "\n", line("a", method="POST"),
             line("a", status=304), line("a", size="-"), line("a")]
    done = run(*LRU, "-", stdin="".join(lines).encode())
    assert b"2 odd lines; the first is line 2 of -" in done.stderr
    for expected in (b"Left out        3 requests", b"Hit ratio       50.00%"):
        assert expected in done.stdout


def test_rotated_logs_are_read_oldest_first(simulate, tmp_path):
    (tmp_path / "log").write_bytes(log("d", day=3))
    (tmp_path / "log.1").write_bytes(log("bcd", day=2))
    (tmp_path / "log.2.gz").write_bytes(gzip.compress(log("ab")))
    assert simulate("--policy", "lru", "--capacity", 100, "log", "log.1", "log.2.gz")["misses"] == 4


def test_a_comparison_has_belady_a_recommendation_and_curves(run, simulate, tmp_path):
    arguments = ("--policy", "lru,w-tinylfu", "--capacity", "1000,2000", "--capacity", 1900, "-")
    loop = log("abcdefghijklmnopqrst" * 30)
    found = simulate(*arguments, "--svg", "curves.svg", stdin=loop)
    misses = {(each["policy"], each["capacity"]): each["misses"] for each in found["results"]}
    assert misses["belady", 1900] < misses["w-tinylfu", 1900] < misses["lru", 1900] == 600
    advice = found["recommendation"]
    assert (advice["policy"], advice["capacity"], advice["quota"]) == ("lru", 2000, "3k")
    assert b"    policy lru\n    quota 3k " in run(*arguments, stdin=loop).stdout
    curves = ElementTree.parse(tmp_path / "curves.svg").findall(".//{*}polyline")
    assert [len(curve.get("points").split()) for curve in curves] == [3] * 8


def test_a_workload_follows_its_seed_and_can_be_saved_as_a_log(simulate):
    setting = ("--policy", "gdsf", "--capacity", "10%")
    found = [simulate(*setting, "--workload", "D", "--requests", 5000, "--seed", seed,
                      "--write-log", "log") for seed in (8, 7, 7)]
    assert found[0] != found[1] == found[2] == simulate(*setting, "log")
    assert found[1]["requests"] == 5000


def test_a_program_runs_beside_the_policies_and_its_prefetches_are_counted(simulate):
    found = simulate("--workload", "C", "--requests", 20000, "--capacity", "5%", "--policy", "lru",
                     "--program", POLICIES / "learned-prefetch.wcl")
    lru, webcal = found["results"][:2]
    assert webcal["policy"] == "webcal" and webcal["prefetches"] > 0 and not webcal["faults"]
    assert webcal["requests"] == lru["requests"] and webcal["misses"] != lru["misses"]


def test_a_webcal_program_in_several_files_logs_and_is_told_of_missing_durations(run, tmp_path):
    (tmp_path / "site.i").write_text("Duration Dear = 50 ms;")
    (tmp_path / "site.pl").write_text('Log("saw", Path); StoreIf AccessTime > Dear;')
    arguments = ("--capacity", 300, "--program", "site.i", "site.pl", "-")
    timed, plain = (run(*arguments, stdin=log("aa", tail=tail)) for tail in (" 60000", ""))
    assert b"Misses          1" in timed.stdout and b"Misses          2" in plain.stdout
    assert timed.stderr.endswith(b" saw /a\n") and b"durations" not in timed.stderr
    assert b"no durations (%D), so AccessTime is always 0" in plain.stderr


@pytest.mark.parametrize("arguments, content, message", [
    (["absent"], b"", "cannot read absent: No such file"),
    (["."], b"", "Is a directory"),
    (["log"], b"", "the trace is empty"),
    (["log"], gzip.compress(log(NAMES))[:-20], "cut short"),
    (["log"], b"BZh91AY&SY", "not with gzip"),
    (["log"], b"2026-02-01 10:00:00 GET /a 200\n", "not of the form common"),
    (["log"], log("a", status=404), "no GET request"),
    (["--policy", "best", "log"], b"a", "choose from lru, lfu"),
    (["--capacity", "1,000,000", "log"], b"a", "000 is not a capacity"),
    (["--workload", "E"], b"", "A, B, C or D"),
    (["--svg", "log", "log"], b"a", "would overwrite log"),
    (["--program", "absent.wcl", "log"], b"a", "absent.wcl"),
    ([], b"", "name an access log"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_wrong_input_is_refused_with_its_cause(run, tmp_path, arguments, content, message):
    (tmp_path / "log").write_bytes(content)
    done = run(*arguments)
    assert done.returncode == 2 and message in done.stderr.decode()


def public_trace(name):
    trace = Path(os.environ.get("CACHEAWARE_TRACES", ""), name).absolute()
    if not trace.exists():
        pytest.skip(f"CACHEAWARE_TRACES names no folder with {name}")
    return trace


@pytest.mark.parametrize("name, requests, capacity, lru, gdsf", PUBLIC)
def test_the_eviction_policies_miss_as_known_on_public_traces(simulate, name, requests, capacity,
                                                              lru, gdsf):
    found = simulate("--capacity", capacity, public_trace(name))
    misses = {each["policy"]: each["misses"] for each in found["results"]
              if not each["policy"].startswith("belady")}
    assert (found["requests"], misses["lru"]) == (requests, lru)
    assert misses["gdsf"] == pytest.approx(gdsf, rel=0.01)
    assert misses["auto"] <= min(lru, 1.03 * min(misses.values()))


@pytest.mark.parametrize("name, capacity, lru", [(row[0], row[2], row[3]) for row in PUBLIC[::2]])
def test_learned_removal_in_webcal_beats_lru_on_public_traces(simulate, name, capacity, lru):
    found = simulate("--capacity", capacity, "--program", POLICIES / "learned-removal.wcl",
                     public_trace(name))
    assert found["misses"] < 0.95 * lru and not found["faults"]
