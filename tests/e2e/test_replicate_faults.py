"""A warehouse, a broker and three kiosks in network namespaces, on links that fail.

CACHEAWARE_SEED changes the edits, and CACHEAWARE_ROUNDS repeats the faults.
"""

import os
import random

from replicate_support import (
    SEED, make_fleet, md5, noise, wait_for_absence, wait_for_holdings, wait_for_page,
)
from stack.fleet import MULTICAST, PATIENCE
from support import wait_until

__all__ = ["make_fleet"]

LOSS = 0.1
ROUNDS = int(os.environ.get("CACHEAWARE_ROUNDS", 1))
PAGES = 12


class Editor:
    """Pushes and purges at the warehouse, and checks that no kiosk ever goes back in time.

    The states of a page are numbered, and being purged is one of them.
    """

    def __init__(self, fleet):
        self.fleet = fleet
        self.draw = random.Random(SEED)
        self.bodies = {}
        self.history = {f"/news/{number:02}": [None] for number in range(PAGES)}
        self.reached = {}

    def push(self, target, size):
        self.bodies[target] = body = self.draw.randbytes(size)
        reply = self.fleet.warehouse.push(target, body, f"CacheAware-Tags: tag{target}")
        assert reply.status in (200, 207)
        self.history[target].append(md5(body))

    def purge(self, target):
        self.fleet.warehouse.cachectl("purge", self.draw.choice([target, f"@tag{target}"]))
        self.bodies.pop(target, None)
        self.history[target].append(None)

    def edit(self):
        targets = self.draw.sample(sorted(self.history), 6)
        for target in targets[:4]:
            self.push(target, self.draw.choice([100, 3000, 20_000]))
        for target in targets[3:]:
            self.purge(target)
        self.observe()

    def observe(self):
        """Tell whether every kiosk has the warehouse's pages and no others."""
        wanted = {target: md5(body) for target, body in self.bodies.items()}
        found = {kiosk.name: kiosk.holdings() for kiosk in self.fleet.kiosks}
        for kiosk in self.fleet.kiosks:
            pages = found[kiosk.name] | kiosk.holdings()  # one look may fall amid a replacement
            for target, history in self.history.items():
                self._check_order((kiosk.name, target), pages.get(target), history)
        return all(pages == wanted for pages in found.values())

    def _check_order(self, key, digest, history):
        reached = self.reached.get(key, 0)
        if digest is not None:
            assert history.index(digest) >= reached, f"an old or purged page returned: {key}"
            self.reached[key] = history.index(digest)
        elif None in history[reached:]:
            self.reached[key] = history.index(None, reached)


def start(make_fleet, settings):
    fleet = make_fleet(namespaces=True)
    fleet.add_warehouse(MULTICAST).register("/news/", "news")
    for each in settings:
        fleet.add_kiosk(f"subscribe news\n{each}")
    fleet.wait_until_current()
    return fleet


def kill(kiosk):
    kiosk.daemon.kill()
    kiosk.site.apache.kill()


def revive(kiosk):
    kiosk.site.apache.start()
    kiosk.daemon.start()


def test_kiosks_end_with_the_warehouses_content_through_loss_partition_and_kills(make_fleet):
    fleet = start(make_fleet, [MULTICAST, MULTICAST, ""])
    first, second, third = fleet.kiosks
    editor = Editor(fleet)
    for host in fleet.network.hosts:
        host.lose(LOSS)
    faults = [
        (first.host.cut, first.host.heal),
        (lambda: kill(second), lambda: revive(second)),
        (fleet.warehouse.daemon.kill, fleet.warehouse.daemon.start),
        (fleet.broker.kill, fleet.broker.start),
    ]
    for cause, mend in faults * ROUNDS:
        editor.edit()
        cause()
        editor.edit()
        if cause == first.host.cut:
            wait_for_holdings(third, editor.bodies)
            assert not editor.observe(), "the partition holds"
        mend()
        wait_until(editor.observe, "every kiosk to have the warehouse's pages", 2 * PATIENCE)
    fleet.wait_until_current()
    assert editor.observe()
    assert fleet.warehouse.holdings() == first.holdings()
    assert all(host.packets_lost() for host in fleet.network.hosts)
    for kiosk in fleet.kiosks:
        for target, body in editor.bodies.items():
            reply = kiosk.get(target)
            assert reply.hit and reply.body == body


def test_multicast_repairs_its_own_losses_and_spares_the_broker(make_fleet):
    fleet = start(make_fleet, [MULTICAST + "multicast_wait 60\n"] * 2)
    bodies = {"/news/film": noise(700_000), "/news/page": b"text"}
    fleet.warehouse.push("/news/page", b"from here on, losses are repaired")
    for kiosk in fleet.kiosks:
        wait_until(kiosk.holdings, "the first page", PATIENCE)
        kiosk.host.lose(LOSS)
    for target, body in bodies.items():
        fleet.warehouse.push(target, body)
    for kiosk in fleet.kiosks:
        wait_for_holdings(kiosk, bodies)
        assert kiosk.status()["bundles_by_multicast"] >= 2
        assert kiosk.host.packets_lost() > 10
    assert fleet.broker_host.bytes_sent() < len(bodies["/news/film"])


def test_multicast_with_another_key_is_refused_and_silence_falls_back_to_the_broker(make_fleet):
    fleet = start(make_fleet, ["multicast 239.77.0.2:7701\nmulticast_wait 1\n"])
    fleet.broker.key = "another key, of thirty-two characters or more"
    deaf, stranger = fleet.kiosks[0], fleet.add_kiosk("subscribe news\n" + MULTICAST)
    fleet.warehouse.push("/news/page", b"text")
    wait_for_page(deaf, "/news/page", b"text")
    wait_until(lambda: "multicast that is not authentic" in stranger.daemon.log(), "the refusal")
    assert not stranger.holdings()
    fleet.warehouse.cachectl("purge", "/news/page")
    wait_for_absence(deaf, "/news/page")
    assert deaf.status()["bundles_by_unicast"] == 1
