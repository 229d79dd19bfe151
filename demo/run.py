"""Start a private site behind CacheAware, show it at work, and leave it open to try."""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))

from exhibits import EXHIBITS, Exhibit
from stack.command import keep_running, run_main
from stack.console import Console
from stack.mariadb import MariaDb
from stack.site import Site, SiteOptions
from stack.waiting import wait_until
from stack.workspace import BUILD, Workspace
from tour import give_tour


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", choices=EXHIBITS, default="news")
    parser.add_argument(
        "--minutes", type=float, default=120,
        help="how long the site stays open after the tour (default: %(default)s)",
    )
    return parser.parse_args()


def has_caught_up(site: Site, database: MariaDb) -> bool:
    status = site.cachectl.json("status")["database"] or {}
    position = status.get("file", ""), status.get("offset", 0)
    return status.get("mode") == "binlog" and position >= database.log_position()


def start(workspace: Workspace, kind: type[Exhibit]) -> tuple[Exhibit, Console]:
    print(f"Starting MariaDB, PHP-FPM, cachemgrd and Apache in {workspace.path}", flush=True)
    database = MariaDb(workspace, binlog=True)
    site = Site(workspace, SiteOptions(opcache=True, fpm_workers=8))
    exhibit = kind(site, database)
    database.start()
    exhibit.install()
    console = Console(site)
    site.apache.config += console.config
    site.start()
    site.get(exhibit.page, {"Cookie": "uncached=1"})  # an application may write at its first page
    wait_until(lambda: has_caught_up(site, database), "cachemgrd to follow the binary log")
    return exhibit, console


def invite(exhibit: Exhibit, console: Console, minutes: float) -> None:
    lines = [
        "",
        f"Open {exhibit.site.url()}",
        *exhibit.hints(),
        "Or change a row at the database's prompt, and reload the page:",
        f"   {exhibit.prompt()}",
        f"   {exhibit.edit_sql('Written at the prompt')}",
        f"Watch it in the console: {console.url}",
        f"Look inside with: {BUILD / 'cachectl'} --root {exhibit.site.root} list",
        "",
        f"Press Ctrl-C to stop. The demo ends by itself in {minutes:g} minutes.",
    ]
    print("\n".join(lines), flush=True)


def main() -> None:
    arguments = parse_arguments()
    workspace = Workspace()
    try:
        exhibit, console = start(workspace, EXHIBITS[arguments.site])
        give_tour(exhibit)
        invite(exhibit, console, arguments.minutes)
        keep_running([exhibit.database, *exhibit.site.servers()], arguments.minutes * 60)
    finally:
        workspace.close()
        print(f"\nStopped the servers and removed {workspace.path}")


if __name__ == "__main__":
    run_main(main, interrupted_status=0)
