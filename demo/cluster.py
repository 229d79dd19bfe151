"""Start a broker, a warehouse and three kiosks, show them at work, and leave them open to try."""

import argparse
import sys
import textwrap
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))

from stack.command import keep_running, run_main
from stack.errors import StackError
from stack.fleet import SITE_NAME, Fleet, Node
from stack.server import Server
from stack.waiting import wait_until
from stack.workspace import BUILD, Workspace

STORY, WEATHER = "/news/story.php", "/weather.php"
PAGE = """<?php
header('CacheAware-Refresh: N');
header('CacheAware-Tags: ' . basename(__FILE__, '.php'));
echo htmlspecialchars(file_get_contents(__FILE__ . '.txt')), "\\n";
"""
# Whatever name a browser gives a node, it asks for the one site.
ONE_SITE = f"RequestHeader set Host {SITE_NAME} early\n"
HOT_USERS = 4


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--minutes", type=float, default=120,
        help="how long the servers stay up after the tour (default: %(default)s)",
    )
    return parser.parse_args()


def start(workspace: Workspace) -> Fleet:
    print("Starting nats-server, a warehouse and three kiosks", flush=True)
    fleet = Fleet(workspace)
    warehouse = fleet.add_warehouse(f"hot_users {HOT_USERS}\n", ONE_SITE)
    warehouse.register("/news/", "news")
    for target, text in ((STORY, "Satellite launched"), (WEATHER, "Sunny")):
        warehouse.site.write(target, PAGE)
        warehouse.site.write(f"{target}.txt", text)
    for _ in range(3):
        fleet.add_kiosk("subscribe news hot\nreport_interval 1\n", ONE_SITE)
    fleet.wait_until_current()
    return fleet


def step(title: str) -> None:
    print(f"\n{title}", flush=True)


def visit(node: Node, target: str, text: str, hit: bool) -> None:
    reply = node.get(target)
    print(f"   {node.name:10} {'hit ' if reply.hit else 'miss'}  {reply.text.strip()}", flush=True)
    if reply.hit != hit or text not in reply.text:
        raise StackError(f"{node.name} gave an unexpected reply: {reply!r}")


def await_delivery(kiosks: list[Node], target: str, text: str) -> None:
    def has_it(kiosk: Node) -> bool:
        return target in kiosk.holdings() and text in kiosk.page_file(target).read_text()

    wait_until(lambda: all(map(has_it, kiosks)), f"{target} to be delivered")


def show_channel(fleet: Fleet) -> None:
    warehouse = fleet.warehouse
    step("1. The warehouse builds a page of the channel news: a hit at each kiosk from the first")
    visit(warehouse, STORY, "launched", hit=False)
    await_delivery(fleet.kiosks, STORY, "launched")
    for kiosk in fleet.kiosks:
        visit(kiosk, STORY, "launched", hit=True)

    step("2. The story is edited while kiosk-3's daemon is dead; the notice is @story:N")
    *others, away = fleet.kiosks
    away.daemon.kill()
    warehouse.site.write(f"{STORY}.txt", "Satellite in orbit")
    warehouse.site.notify("@story:N")
    await_delivery(others, STORY, "orbit")
    for kiosk in others:
        visit(kiosk, STORY, "orbit", hit=True)

    step("3. kiosk-3 comes back, and catches up")
    away.daemon.start()
    await_delivery([away], STORY, "orbit")
    visit(away, STORY, "orbit", hit=True)


def show_hot_page(fleet: Fleet) -> None:
    *others, last = fleet.kiosks
    step("4. A page in no channel: a kiosk's miss goes to the warehouse")
    for kiosk in others:
        visit(kiosk, WEATHER, "Sunny", hit=False)

    step(f"5. {2 * HOT_USERS} users read it at each of those two, so it is hot, and sent to all")
    for kiosk in others:
        for user in range(2 * HOT_USERS):
            kiosk.get(WEATHER, source=f"127.0.0.{user + 2}")
    await_delivery([last], WEATHER, "Sunny")
    visit(last, WEATHER, "Sunny", hit=True)


def show_status(fleet: Fleet) -> None:
    step("6. cachectl cluster, at the warehouse")
    time.sleep(1)  # for the kiosks' next reports
    print(textwrap.indent(fleet.warehouse.cachectl("cluster"), "   "))


def invite(fleet: Fleet, minutes: float) -> None:
    for node in fleet.nodes:
        print(f"{node.name:10} {node.site.url(STORY)}")
    warehouse = fleet.warehouse.site
    print(
        f"\nEdit {warehouse.docroot}{STORY}.txt, and then run\n"
        f"    {BUILD / 'cachectl'} --root {warehouse.root} notify @story:N\n\n"
        f"Press Ctrl-C to stop. The demo ends by itself in {minutes:g} minutes.",
        flush=True,
    )


def main() -> None:
    arguments = parse_arguments()
    with Workspace() as workspace:
        fleet = start(workspace)
        show_channel(fleet)
        show_hot_page(fleet)
        show_status(fleet)
        invite(fleet, arguments.minutes)
        servers: list[Server] = [fleet.broker]
        for node in fleet.nodes:
            servers += [node.daemon, node.site.apache]
        keep_running(servers, arguments.minutes * 60)


if __name__ == "__main__":
    run_main(main, interrupted_status=0)
