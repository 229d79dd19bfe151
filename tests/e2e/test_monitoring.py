"""Reasons and time saved, as metrics, in the access log and in cachectl top."""

import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
from pathlib import Path

import pytest

from pages import UNIQUE, fill
from stack import packages
from support import wait_until

CONFIG = """
CacheAware On
CustomLog cache.log "%U %^ca \\"%{reason}^ca\\""
<Location /metrics>
    SetHandler cacheaware-metrics
    Require ip 127.0.0.1
</Location>
<Location /bare>
    SetHandler cacheaware-metrics
</Location>
"""
PROJECT = Path(__file__).parents[2]
COST = 0.05


def samples(text):
    lines = (line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    return {name.removeprefix("cacheaware_"): float(value) for name, value in lines}


@pytest.fixture(scope="module")
def site(make_shared_site):
    """It has had 4 hits, 3 misses and 3 bypasses, and gets no more."""
    site = make_shared_site(CONFIG, fpm_workers=4)
    site.script("page.php", f"usleep({COST * 1e6:.0f}); {UNIQUE}", refresh="N")
    site.script("login.php", "setcookie('visit', 'secret');" + UNIQUE, refresh="N")
    fill(site, "/page.php")
    for _ in range(3):
        site.get("/page.php")
    for _ in range(2):
        site.get("/login.php")
    for cookie in ("SESSa41f07=secret", "SESS99c0de=secret", "cart=secret"):
        site.get("/page.php", {"Cookie": cookie})
    wait_until(lambda: len(site.apache.access_log()) == 10, "the requests to end")
    return site


def test_metrics_count_each_reason_and_the_time_saved(site):
    found = samples(site.get("/metrics").text)
    assert (found["hits_total"], found["misses_total"], found["bypasses_total"]) == (4, 3, 3)
    assert {name: count for name, count in found.items() if name.startswith("reasons")} == {
        'reasons_total{outcome="miss",reason="absent"}': 1,
        'reasons_total{outcome="miss",reason="set_cookie"}': 2,
        'reasons_total{outcome="bypass",reason="cookie"}': 3,
    }
    cost = int(re.search(r"^cost (\d+)", site.cached_files("*.meta")[0].read_text(), re.M)[1])
    assert cost >= COST * 1e6 and found["saved_seconds_total"] == pytest.approx(4 * cost / 1e6)


def test_metrics_of_cachectl_and_handler_are_those_in_the_manual(site):
    wait_until(lambda: samples(site.cachectl("metrics"))["pages"] == 1, "the daemon's count")
    text = site.cachectl("metrics")
    assert samples(text).keys() == samples(site.get("/metrics").text).keys()
    counters = {f"{name}_total" for name in site.cachectl.json("status")["counters"]}
    manual = set(re.findall(r"`cacheaware_(\w+)", (PROJECT / "docs/monitoring.md").read_text()))
    offered = set(re.findall(r"^# TYPE cacheaware_(\w+)", text, re.M))
    assert counters <= offered and offered - counters == manual - counters


def test_metrics_pass_promtool(site):
    command = [packages.require("usr/bin/promtool", "test"), "check", "metrics"]
    verdict = subprocess.run(command, input=site.get("/metrics").content, capture_output=True)
    assert (verdict.returncode, verdict.stderr) == (0, b"")


def test_metrics_are_for_those_whom_their_location_names(site):
    site.write("own/.htaccess", "SetHandler cacheaware-metrics\nRequire all granted")
    assert site.client(source="127.0.0.2").get("/metrics").status == 403
    assert site.get("/own/").status == 403
    bare = site.get("/bare")
    assert bare.status == 403 and "Require ip" in bare.text


def test_culprits_are_named_and_no_visitors_data_is_kept(site):
    reasons = site.cachectl.json("metrics")["reasons"]
    assert [[tuple(each.values()) for each in reason["culprits"]] for reason in reasons] == [
        [("SESS*", 2), ("cart", 1)], [("visit", 2)], [],
    ]
    index = (site.root / "index").read_bytes()
    assert b"secret" not in index and b"a41f07" not in index


def test_log_format_tells_outcome_and_reason(site):
    log = site.workspace.path / "cache.log"
    site.write("plain.txt", "")
    site.get("/plain.txt"), site.get("/metrics"), site.request("POST", "/login.php", body=b"")
    wanted = {
        '/page.php miss "-"', '/page.php hit "-"', '/login.php miss "Set-Cookie visit"',
        '/page.php bypass "cookie cart"', '/plain.txt bypass "static file"', '/metrics - "-"',
        '/login.php bypass "only GET and HEAD are cached"',
    }
    wait_until(lambda: wanted <= set(log.read_text().splitlines()), "the log's lines")


def test_log_format_tells_stale_hits_and_regenerations(make_site):
    site = make_site(CONFIG, fpm_workers=4)
    site.script("page.php", UNIQUE + "wait_at_gate('page');", refresh="N")
    site.open_gate("page")
    fill(site, "/page.php")
    site.close_gate("page")
    site.notify("page.php:N")
    site.wait_for_gate("page")
    site.get("/page.php")
    site.open_gate("page")
    log = site.workspace.path / "cache.log"
    wait_until(lambda: {"stale", "regeneration"} <= set(log.read_text().split()), "both outcomes")
    assert [reason["count"] for reason in site.cachectl.json("metrics")["reasons"]] == [1]


def test_top_prints_one_plain_look_when_piped(site):
    text = site.cachectl("top")
    assert "\033" not in text and text.count("Hit ratio") == 1
    assert "57.1% in all" in text and "bypass: cookie SESS*, cart" in text
    assert re.search(rf" 4  {re.escape(site.url('/page.php'))}\n", text)


@pytest.mark.parametrize("option", ["--interval=0", "--interval=soon", "--count=0", "--count=2x"])
def test_top_refuses_a_wrong_option(site, option):
    result = site.cachectl.attempt("top", option)
    assert result.returncode == 2 and option.split("=")[0] in result.stderr


def test_top_gives_rates_as_json_lines_without_the_daemon(make_site):
    site = make_site(daemon=False, fpm_workers=4)
    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php")
    command = site.cachectl.command("top", "--json", "--count", "2")
    with subprocess.Popen(command, stdout=subprocess.PIPE) as top:
        wait_until(lambda: site.get("/page.php") and top.poll() is not None, "two looks")
        first, second = map(json.loads, top.stdout)
    hits = second["counters"]["hits"] - first["counters"]["hits"]
    rate = hits / (second["time"] - first["time"])
    assert hits and second["per_second"]["hits"] == pytest.approx(rate, rel=1e-3)
    assert (second["daemon_up"], second["most_read"]) == (0, None)


@pytest.mark.parametrize("leave", [
    lambda top, keyboard: os.write(keyboard, b"q"), lambda top, _: top.send_signal(signal.SIGTERM),
], ids=["q", "signal"])
def test_top_is_live_on_a_terminal_and_gives_it_back(site, leave):
    keyboard, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 10, 30, 0, 0))
    modes, shown = termios.tcgetattr(terminal), bytearray()

    def has_shown(text, times):
        while select.select([keyboard], [], [], 0)[0]:
            shown.extend(os.read(keyboard, 4096))
        return shown.count(text) >= times

    top = subprocess.Popen(site.cachectl.command("top"), stdin=terminal, stdout=terminal,
                           env=os.environ | {"TERM": "xterm"})
    try:
        wait_until(lambda: has_shown(b"Hit ratio", 2), "a second screen")
        leave(top, keyboard)
        assert top.wait(30) == 0 and termios.tcgetattr(terminal) == modes
        wait_until(lambda: has_shown(b"\033[?25h\033[?1049l", 1), "the old screen")
    finally:
        top.kill()
        os.close(keyboard), os.close(terminal)
    assert max(map(len, re.split(rb"\033\[[\d;?]*[a-zA-Z]", shown))) == 30
