"""settings/haproxy, in front of three nodes."""

from collections import Counter

import pytest

from push_support import response
from stack.client import Client
from stack.haproxy import SETTINGS, HAProxy
from support import wait_until

TRUSTED = "127.0.0.7"
TARGETS = [f"/page.php?story={number}" for number in range(150)]


@pytest.fixture(scope="module")
def nodes(make_shared_site):
    config = f"CacheAware On\nCacheAwarePushAllow {TRUSTED}\n{(SETTINGS / 'node.conf').read_text()}"
    sites = [make_shared_site(config, daemon=False, fpm_workers=2) for _ in range(3)]
    for number, site in enumerate(sites):
        site.script("page.php", f"echo {number};", refresh="N")
    return sites


@pytest.fixture(scope="module")
def balancer(nodes):
    server = HAProxy(nodes[0].workspace, [site.apache.port for site in nodes])
    server.start()
    return server


def owners(balancer):
    with Client(balancer.port).connect() as connection:
        replies = {target: connection.request("GET", target) for target in TARGETS}
    assert {reply.status for reply in replies.values()} == {200}
    return {target: int(reply.text) for target, reply in replies.items()}


def test_each_url_has_one_node_and_each_node_a_share(nodes, balancer):
    first = owners(balancer)
    assert owners(balancer) == first
    assert sum(site.runs() for site in nodes) == len(TARGETS)
    shares = Counter(first.values())
    assert len(shares) == 3 and min(shares.values()) >= len(TARGETS) / 5
    for target in TARGETS[:20]:
        campaign = target.replace("?", "?utm_source=a&") + "&gclid=b"
        assert int(Client(balancer.port).get(campaign).text) == first[target]


def test_a_push_lands_where_its_readers_go_and_is_judged_by_its_sender(balancer):
    sender = Client(balancer.port, source=TRUSTED)
    stranger = Client(balancer.port, source="127.0.0.8")
    for number in range(12):
        target = f"/pushed/{number}"
        written = sender.url(target) if number % 2 else target
        assert sender.request("PUSH", written, body=response(target)).status == 207
        assert stranger.get(target).text == target
    claim = {"X-Forwarded-For": TRUSTED}
    assert stranger.request("PUSH", "/pushed/0", claim, response()).status == 403


def test_only_a_failed_nodes_urls_move_and_they_come_back(nodes, balancer):
    before = owners(balancer)
    nodes[1].apache.kill()
    assert 1 not in owners(balancer).values()
    wait_until(lambda: "node2 is DOWN" in balancer.log(), "HAProxy to notice")
    during = owners(balancer)
    assert {target for target in TARGETS if during[target] != before[target]} == {
        target for target in TARGETS if before[target] == 1
    }
    nodes[1].apache.start()
    wait_until(lambda: "node2 is UP" in balancer.log(), "the node to be back")
    assert owners(balancer) == before
