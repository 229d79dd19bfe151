"""Measure query applets on a table of books, against the same queries without them."""

import argparse
import json
import random
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import mean, median
from typing import Any, Iterator, NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from stack.command import run_main
from stack.errors import StackError
from stack.mariadb import MariaDb
from stack.server import run
from stack.site import Site, SiteOptions
from stack.waiting import wait_until
from stack.workspace import BUILD, Workspace

HERE = Path(__file__).resolve().parent
GENRES, FIRST_YEAR, YEARS, AUTHORS = 40, 1900, 125, 50_000
SPAN = 5  # years in a search: with a genre, a thousandth of the books
WORDS = (
    "river night garden winter stone letter house island shadow queen road fire glass summer "
    "mountain daughter silence harbour orchard lantern"
).split()
APPLET = """applet 1
view books
field id integer key
field title text utf8mb4_general_ci
field author text utf8mb4_general_ci
field genre text utf8mb4_general_ci
field year integer
field price decimal(8,2)
parameter genre = genre
parameter author = author
parameter from >= year
parameter to <= year
parameter most <= price
parameter q keywords title
parameter sort order title price
order title
format json
"""
CONFIG = """CacheAware On
MaxKeepAliveRequests 0
<Location /applet>
    CacheAwareApplet books
</Location>
<Location /search.php>
    CacheAware Off
    SetEnv ap_trust_cgilike_cl 1
</Location>"""

Form = dict[str, str]
Step = tuple[str, Form]


class Timed(NamedTuple):
    microseconds: float
    status: str
    rows: list[Any]


def schema(books: int) -> str:
    def draw(salt: str, count: int) -> str:
        return f"CONV(LEFT(MD5(CONCAT('{salt}', seq)), 8), 16, 10) % {count}"

    words = ", ".join(
        f"ELT(1 + {draw(salt, len(WORDS))}, {', '.join(map(repr, WORDS))})" for salt in "abc"
    )
    return f"""
        CREATE TABLE books (id INT PRIMARY KEY, title VARCHAR(80) NOT NULL,
            author VARCHAR(40) NOT NULL, genre VARCHAR(20) NOT NULL, year SMALLINT NOT NULL,
            price DECIMAL(8,2) NOT NULL) COLLATE utf8mb4_general_ci;
        INSERT INTO books SELECT seq, CONCAT_WS(' ', {words}, seq % 997),
            CONCAT('Author ', {draw('d', AUTHORS)}), CONCAT('genre ', {draw('e', GENRES)}),
            {FIRST_YEAR} + {draw('f', YEARS)}, 1 + {draw('g', 9900)} / 100 FROM seq_1_to_{books};
        ALTER TABLE books ADD KEY (genre, year, price), ADD KEY (author), ADD KEY (price),
            ADD KEY (title);
        ANALYZE TABLE books;"""


class Shop:
    def __init__(self, workspace: Workspace, books: int) -> None:
        self.random = random.Random(1)
        self.database = MariaDb(workspace, ["--innodb-buffer-pool-size=512M"])
        self.database.start()
        self.database.create_database("books")
        self.database.sql(schema(books), "books")
        config = self.database.create_watcher("books", log_rights=False)
        config += f"applet books {workspace.write('books.applet', APPLET)}"
        self.site = Site(
            workspace, SiteOptions(CONFIG, daemon_config=config, opcache=True, fpm_workers=1)
        )
        self.site.write("query_search.php", (HERE / "query_search.php").read_text())
        self.site.write("search.php", f"""<?php require 'query_search.php';
            $body = Bench\\answer(Bench\\connect('{self.database.socket}'), $_GET);
            header('Content-Length: ' . strlen($body)); echo $body;""")
        self.site.start()
        self.client = [
            "php", "-n", "-c", str(self.site.php.ini), str(HERE / "query_client.php"),
            str(self.database.socket), str(self.site.apache.port),
        ]

    def time(self, steps: list[Step]) -> list[Timed]:
        """From a cold cache."""
        self.site.cachectl.json("purge", "--tag", "db:books")
        return [Timed(*each) for each in json.loads(run(self.client, json.dumps(steps)))]

    def searches(self) -> Iterator[Form]:
        """By genre and years; none contains another."""
        starts = range(FIRST_YEAR, FIRST_YEAR + YEARS - SPAN)
        pairs = [(genre, year) for genre in range(GENRES) for year in starts]
        for genre, year in self.random.sample(pairs, len(pairs)):
            yield {"genre": f"genre {genre}", "from": str(year), "to": str(year + SPAN - 1)}

    def refine(self, form: Form) -> Form:
        price, word = {"most": str(self.random.randint(20, 80))}, {"q": self.random.choice(WORDS)}
        return form | self.random.choice([price, word, price | word, price | {"sort": "price"}])

    def load(self, clients: int, stack: ExitStack) -> None:
        """Keep the database busy until the stack is closed."""
        for _ in range(clients):
            steps = [("sql", form) for _, form in zip(range(200), self.searches())]
            child = stack.enter_context(
                subprocess.Popen([*self.client, "forever"], stdin=subprocess.PIPE, text=True)
            )
            stack.callback(child.kill)
            assert child.stdin
            child.stdin.write(json.dumps(steps))
            child.stdin.close()
        count = "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE USER = 'books'"
        wait_until(lambda: int(self.database.sql(count)[0][0]) >= clients, "the other clients")


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def check(applet: Timed, other: Timed, contained: bool) -> None:
    if applet.rows != other.rows or ("detail=active" in applet.status) != contained:
        raise StackError(f"the applet's answer is not as expected: {applet} against {other}")


def time_contained(shop: Shop, searches: list[Form]) -> tuple[float, float]:
    """The medians for MariaDB and for the applet."""
    refined = [shop.refine(form) for form in searches for _ in range(10)]
    shop.random.shuffle(refined)
    steps = [("applet", form) for form in searches]
    steps += [(way, form) for way in ("sql", "applet") for form in refined]
    timed = shop.time(steps)[len(searches):]
    direct, cached = timed[:len(refined)], timed[len(refined):]
    for applet, other in zip(cached, direct):
        check(applet, other, contained=True)
    return median(each.microseconds for each in direct), median(e.microseconds for e in cached)


def report_contained(shop: Shop) -> None:
    print("\nA contained query through Apache, and the same, prepared, on MariaDB; medians in µs")
    by_genre = [form for _, form in zip(range(100), shop.searches())]
    by_author = [{"author": f"Author {number}"} for number in range(100)]
    for name, searches in (("genre and years", by_genre), ("one author", by_author)):
        direct, cached = time_contained(shop, searches)
        target = f"target 10: {verdict(direct >= 10 * cached)}" if searches is by_genre else ""
        print(f"  refining {name:16} MariaDB {direct:6.0f}  applet {cached:5.0f}"
              f"  {direct / cached:5.1f} times as fast  {target}")


def report_directory() -> None:
    print("\nFinding a super-query among 1,000 and 100,000 cached queries; medians in ns")
    for line in run([BUILD / "bench-directory"]).splitlines():
        name, few, many = line.split("\t")
        ratio = int(many) / int(few)
        print(f"  {name:16} {few:>6} {many:>6}  ratio {ratio:.2f}  target 3: {verdict(ratio <= 3)}")


def time_stream(shop: Shop, share: int, length: int) -> tuple[float, float]:
    """The means without and with the applet. The two take turns at going first."""
    searches = shop.searches()
    places = set(shop.random.sample(range(1, length), length * share // 100))
    steps: list[Step] = []
    latest: Form = {}
    asked: list[Form] = []
    for place in range(length):
        latest = latest if place in places else next(searches)
        asked.append(shop.refine(latest) if place in places else latest)
        steps += [(way, asked[-1]) for way in ("search.php", "applet")[::(-1) ** place]]
    timed = shop.time(steps)
    plain, cached = ([each for each, step in zip(timed, steps) if step[0] == way]
                     for way in ("search.php", "applet"))
    for place, (applet, other) in enumerate(zip(cached, plain)):
        check(applet, other, place in places)
    return mean(each.microseconds for each in plain), mean(each.microseconds for each in cached)


def report_streams(shop: Shop, length: int) -> None:
    print(f"\nStreams of {length} queries from a cold cache, against PHP with none; means in ms")
    for clients in (0, 6, 12):
        with ExitStack() as stack:
            shop.load(clients, stack)
            for share in (20, 40, 60):
                plain, cached = time_stream(shop, share, length)
                print(f"  R{share}, {clients:2} other clients  no cache {plain / 1000:6.2f}"
                      f"  applet {cached / 1000:6.2f}  ratio {cached / plain:.2f}"
                      f"  target below 1: {verdict(cached < plain)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=1_000_000, help="default: 1,000,000")
    parser.add_argument("--stream", type=int, default=300, help="queries in each; default: 300")
    arguments = parser.parse_args()
    report_directory()
    print(f"\nLoading {arguments.books:,} books", flush=True)
    with Workspace() as workspace:
        shop = Shop(workspace, arguments.books)
        report_contained(shop)
        report_streams(shop, min(max(arguments.stream, 10), 4000))


if __name__ == "__main__":
    run_main(main, interrupted_status=130)
