"""Compare a cache of 100,000 pages with one of 1,000,000. It needs 11 GB of disk."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Callable

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "tools"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import chores
import hits
import soak
from cache import Cache
from stack.command import run_main
from stack.workspace import BUILD, Workspace
from tables import Row, markdown

CHORES = {
    "first-start": ("start without a catalog", chores.first_start),
    "restart": ("restart", chores.restart),
    "regeneration": ("regeneration", chores.regenerate),
    "eviction": ("a store and an eviction", chores.evict),
    "purge": ("a purge of everything", chores.purge_all),
}
STEPS = ("first-start", "serving", "restart", "hits", "regeneration", "eviction", "order", "soak",
         "purge")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="*", metavar="STEP", help="default: " + " ".join(STEPS))
    parser.add_argument("--pages", type=int, nargs=2, default=(100_000, 1_000_000),
                        metavar=("FEW", "MANY"))
    parser.add_argument("--minutes", type=int, default=20, help="of the soak; default: 20")
    parser.add_argument("--plot", type=Path, default=BUILD / "scale-soak.svg")
    parser.add_argument("--keep", type=Path, metavar="FOLDER",
                        help="keep the pages there for further runs; Apache's user must reach it")
    arguments = parser.parse_args()
    if unknown := set(arguments.steps) - set(STEPS):
        parser.error(f"there is no step {unknown.pop()}; the steps are {', '.join(STEPS)}")
    if not 1000 <= arguments.pages[0] < arguments.pages[1] or arguments.minutes < 1:
        parser.error("FEW must be at least 1000 and below MANY, and the soak a minute at least")
    return arguments


def measure(step: str, caches: list[Cache], arguments: argparse.Namespace) -> list[Row]:
    if step in CHORES:
        return chores.weigh(*CHORES[step], *caches)
    others: dict[str, Callable[[], list[Row]]] = {
        "serving": partial(chores.serve_after_restart, caches),
        "hits": partial(hits.compare, *caches),
        "order": partial(chores.check_order, caches),
        "soak": partial(soak.run, caches, arguments.minutes, arguments.plot),
    }
    return others[step]()


def main() -> None:
    arguments = parse_arguments()
    with Workspace() as outer:
        folder = arguments.keep.resolve() if arguments.keep else outer.folder("caches")
        caches = [Cache(outer.enter_context(Workspace()), folder, n) for n in arguments.pages]
        for cache in caches:
            cache.site.start()
            cache.fill()
        for step in arguments.steps or STEPS:
            rows = measure(step, caches, arguments)
            print("\n".join(markdown(step, arguments.pages, rows)), flush=True)


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
