"""A plain web farm: a notice or a purge on any node reaches all."""

import socket
import subprocess

import pytest

from replicate_support import fleet, make_fleet, make_shared_fleet, wait_for_absence
from stack import account
from stack.certificate import self_signed
from stack.fleet import PATIENCE, SITE_NAME
from support import wait_until

__all__ = ["fleet", "make_fleet", "make_shared_fleet"]

KEY = "0123456789abcdef" * 4


def publish(nodes, name, text, tags="story"):
    """Change the data behind a page on every node, and tell none of them."""
    for node in nodes:
        node.site.write(f"{name}.txt", text)
        node.site.script(f"{name}.php", f"readfile('{name}.txt');", refresh="N", tags=tags)


def store(nodes, name, tags="story"):
    publish(nodes, name, "old", tags)
    for node in nodes:
        assert node.get(f"/{name}.php").text == "old"
        assert node.get(f"/{name}.php").hit
    publish(nodes, name, "new", tags)


def wait_for_new(nodes, name):
    for node in nodes:
        wait_until(lambda: node.get(f"/{name}.php").text == "new", f"{node.name} to hear", PATIENCE)


@pytest.fixture(scope="module")
def farm(make_shared_fleet):
    fleet = make_shared_fleet()
    return [fleet.add_member(f"web-{number}", "report_interval 1") for number in range(3)]


def invalidate_by_header(node, name):
    node.site.script("edit.php", "echo 'done';", headers=[f"CacheAware-Invalidate: {name}"])
    node.request("POST", "/edit.php", body=b"")


WAYS = {
    "drop": lambda node, name: node.site.notify(f"{name}.php!.html:D"),
    "change": lambda node, name: node.site.notify(f"http://{SITE_NAME}/{name}.php:N"),
    "tag": lambda node, name: node.site.notify(f"@{name}:N"),
    "purge": lambda node, name: node.request("PURGE", f"/{name}.php"),
    "prefix": lambda node, name: node.cachectl("purge", "--prefix", f"/{name}"),
    "header": invalidate_by_header,
}


@pytest.mark.parametrize("number, way", enumerate(WAYS))
def test_an_invalidation_on_any_node_reaches_all_and_spares_other_pages(farm, number, way):
    store(farm, way, tags=way)
    store(farm, f"beside-{way}")
    WAYS[way](farm[number % len(farm)], way)
    wait_for_new(farm, way)
    assert [node.get(f"/beside-{way}.php").text for node in farm] == ["old"] * len(farm)


def test_a_soft_notice_stays_soft(farm):
    sender, other = farm[:2]
    other.site.script("slow.php", "wait_at_gate('slow'); readfile('slow.txt');", refresh="N")
    other.site.write("slow.txt", "old")
    other.site.open_gate("slow")
    other.get("/slow.php")
    other.site.close_gate("slow")
    other.site.write("slow.txt", "new")
    sender.site.notify(f"http://{SITE_NAME}/slow.php:N")
    other.site.wait_for_gate("slow")
    assert other.get("/slow.php").text == "old"
    other.site.open_gate("slow")
    wait_for_new([other], "slow")


def test_a_notice_that_sets_a_method_reaches_all(farm):
    store(farm, "timed")
    farm[0].site.notify(f"http://{SITE_NAME}/timed.php:T1")
    wait_for_new(farm, "timed")


def test_a_notice_is_not_passed_on_again(farm):
    store(farm, "once", tags="once")
    store(farm, "after", tags="after")
    before = [node.status()["notices_sent"] for node in farm[1:]]
    for name in ("once", "after"):
        farm[0].site.notify(f"@{name}:D")
        wait_for_new(farm, name)
    assert [node.status()["notices_sent"] for node in farm[1:]] == before


def test_each_node_shows_the_others(farm):
    def others():
        return [(node["name"], node["state"]) for node in farm[0].status()["nodes"]]

    wait_until(lambda: others() == [("web-1", "current"), ("web-2", "current")], "both reports")
    lines = [line.split() for line in farm[0].cachectl("cluster").splitlines()]
    assert ["Role", "farm"] in lines
    assert ["web-1", "current"] in [line[:2] for line in lines]


def test_a_purge_outlasts_the_absence_of_both_daemons_and_the_broker(fleet):
    nodes = sender, other = fleet.add_member("one"), fleet.add_member("two")
    store(nodes, "page")
    store(nodes, "beside")
    for server in (sender.daemon, other.daemon, fleet.broker):
        server.kill()
    assert sender.request("PURGE", "/page.php").status == 200
    sender.daemon.start()
    assert sender.status()["state"] == "cut off"
    assert "no connection to the broker" in sender.cachectl("cluster")
    fleet.broker.start()
    wait_until(lambda: sender.status()["notices_sent"], "the outbox to go", PATIENCE)
    other.daemon.start()
    wait_for_new(nodes, "page")
    assert other.get("/beside.php").text == "old"


def test_a_node_that_was_away_longer_than_the_backlog_purges_everything(fleet):
    nodes = sender, away = [fleet.add_member(name, "backlog_size 1M") for name in ("one", "two")]
    store(nodes, "page")
    store(nodes, "beside")
    assert "/page.php" in away.holdings()
    away.daemon.stop()
    sender.cachectl("purge", "/page.php")
    wait_until(lambda: sender.status()["notices_sent"], "the purge to go", PATIENCE)
    flood = "".join(f"/{number}-{'x' * 4000}:D\n" for number in range(400))
    assert sender.cachectl.attempt("notify", stdin=flood).returncode == 0
    wait_until(lambda: sender.status()["notices_sent"] > 400, "the flood to go", PATIENCE)
    away.daemon.start()
    wait_for_absence(away, "/page.php")
    assert away.get("/beside.php").text == "new"
    assert sender.get("/beside.php").text == "old"
    wait_until(lambda: "notices may have been missed" in away.daemon.recent_log(), "the log's line")


def test_a_loss_of_notices_takes_pushed_pages_unless_the_node_keeps_them(fleet):
    nodes = usual, keeper = [
        fleet.add_member(name, settings, "CacheAwarePushAllow 127.0.0.1")
        for name, settings in (("one", ""), ("two", "pushed_on_loss keep"))
    ]
    store(nodes, "page")
    for node in nodes:
        node.push("/pushed", b"text")
    usual.site.queue.remove()
    wait_for_new(nodes, "page")
    wait_for_absence(usual, "/pushed")
    assert keeper.get("/pushed").text == "text"


def test_a_node_with_another_key_is_not_obeyed(fleet):
    node, friend = fleet.add_member("one"), fleet.add_member("friend")
    fleet.broker.key = KEY
    stranger = fleet.add_member("two")
    store([node], "page")
    store([node], "after", tags="after")
    stranger.cachectl("purge", "--all")
    wait_until(lambda: stranger.status()["notices_sent"], "the purge to go", PATIENCE)
    friend.cachectl("purge", "@after")
    wait_for_new([node], "after")
    assert "/page.php" in node.holdings()
    assert node.status()["refused_messages"] > 0
    wait_until(lambda: "not authentic" in node.daemon.log(), "the log's line")


def test_a_letter_that_comes_twice_is_refused(fleet):
    node = fleet.add_member("one", "report_interval 1")
    subject = b"cacheaware.main.post.reports.~all"
    with socket.create_connection(("127.0.0.1", fleet.broker.port), PATIENCE) as connection:
        connection.sendall(b'CONNECT {"verbose":false}\r\nSUB %s 1\r\n' % subject)
        with connection.makefile("rb") as stream:
            size = next(int(line.split()[-1]) for line in stream if line.startswith(b"MSG"))
            letter = stream.read(size)
        assert not node.status()["refused_messages"]
        connection.sendall(b"PUB %s %d\r\n%s\r\n" % (subject, size, letter))
        wait_until(lambda: "it is a repeat" in node.daemon.log(), "the refusal")


def test_a_broker_with_tls_and_a_password(fleet):
    broker = fleet.broker
    certificate = self_signed(broker.workspace)
    broker.options = [
        "--tls", "--tlscert", certificate, "--tlskey", certificate,
        "--user", "u", "--pass", "sesame",
    ]
    broker.restart()
    node = fleet.add_member(
        "one",
        f"cluster_broker tls://u:sesame@127.0.0.1:{broker.port}\ncluster_broker_ca {certificate}\n",
    )
    node.daemon.reload(node.daemon.config.replace("u:sesame", "u:wrong"))
    wait_until(lambda: "Auth" in (node.status()["trouble"] or ""), "the refusal to show")
    assert "sesame" not in node.daemon.log()


def test_a_single_server_has_no_cluster(make_site):
    site = make_site()
    site.cachectl("purge", "--all")
    assert not {"outbox", "cluster", "readers"} & {path.name for path in site.root.iterdir()}
    done = site.cachectl.attempt("cluster")
    assert done.returncode == 1 and "cluster_role" in done.stderr


def test_a_reload_joins_and_leaves(fleet):
    node = fleet.add_member("one")
    settings = node.daemon.config
    node.daemon.reload("")
    wait_until(lambda: not (node.site.root / "outbox").exists(), "the node to leave")
    assert node.cachectl.attempt("cluster").returncode == 1
    node.daemon.reload(settings)
    wait_until(lambda: node.cachectl.attempt("cluster").returncode == 0, "the node to join")
    node.wait_until_current()


def check(site, lines):
    site.workspace.write("good.key", KEY)
    site.workspace.write("short.key", "secret\n")
    path = site.workspace.write("check.conf", lines.replace("; ", "\n"))
    command = [*account.COMMAND_PREFIX, site.workspace.built("cachemgrd"), "--config", path]
    return subprocess.run([*command, "--check"], capture_output=True, text=True)


NODE = "cluster_broker nats://u:sesame@127.0.0.1:1; cluster_key good.key; cluster_node a; "


@pytest.mark.parametrize("lines, complaint", [
    ("subscribe news", "need a cluster_role"),
    ("cluster_role boss", "farm|warehouse|kiosk|peer"),
    ("cluster_role farm", "needs a cluster_broker"),
    ("cluster_role farm; cluster_broker 127.0.0.1", "needs a cluster_key"),
    ("cluster_broker http://127.0.0.1", "nats://HOST:PORT"),
    ("cluster_key short.key", "fewer than 32 characters"),
    ("cluster_key missing.key", "No such file"),
    ("cluster_node a.b", "not a name"),
    ("subscribe news.*", "not a name"),
    (NODE + "cluster_role farm; subscribe news", "only a kiosk"),
    ("multicast 10.0.0.1:7700", "not a multicast group"),
    ("multicast 239.1.1.1", "GROUP:PORT"),
    ("pushed_on_loss yes", "keep|purge"),
    (NODE + "cluster_role kiosk; pushed_on_loss keep", "for a warehouse or a farm"),
    ("hot_users 0", "from 1 to 200"),
])
def test_a_wrong_setting_is_refused_with_its_cause(make_site, lines, complaint):
    done = check(make_site(start=False), lines)
    assert done.returncode == 2 and complaint in done.stderr


def test_check_prints_the_settings_and_no_secret(make_site):
    lines = NODE + "cluster_role kiosk; subscribe news, hot; subscribe news; hot_window 5 min"
    shown = check(make_site(start=False), lines).stdout
    assert "subscribe news\nsubscribe hot\n" in shown and "hot_window 300\n" in shown
    assert "sesame" not in shown and KEY not in shown
