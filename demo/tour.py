"""Shows a miss, a hit, an edit by plain SQL and the regenerated page, from real requests."""

import html
import re
import textwrap
import time

from exhibits import Exhibit
from stack.errors import StackError
from stack.response import Response
from stack.waiting import wait_until


def give_tour(exhibit: Exhibit) -> None:
    _step("1. A miss: PHP builds the page, and the cache keeps it")
    first = _visit(exhibit)
    _expect(first.cache_status.stored, "the first reply was not stored", first)

    _step("2. A hit: the same bytes, with no PHP and no database")
    second = _visit(exhibit)
    _expect(second.hit and second.body == first.body, "the page did not come back as a hit", second)
    _detail("Tags: " + _tags(exhibit))

    _step("3. An edit by plain SQL: cachemgrd sees it in MariaDB's binary log")
    statement = exhibit.edit_sql(exhibit.new_headline)
    exhibit.database.sql(statement, exhibit.database_name)
    _detail(statement)

    _step("4. The regenerated page: cachemgrd built it in the background, so it is a hit too")
    wait_until(lambda: _shows_edit(exhibit), "the page to be regenerated")
    _visit(exhibit)


def _tags(exhibit: Exhibit) -> str:
    tags = exhibit.site.cachectl.json("show", exhibit.site.url(exhibit.page))["tags"]
    return textwrap.fill(" ".join(tags), 90, subsequent_indent=" " * 9, break_on_hyphens=False)


def _shows_edit(exhibit: Exhibit) -> bool:
    response = exhibit.site.get(exhibit.page)
    _expect(response.hit, "a visitor had to wait for PHP during the regeneration", response)
    return _headline(response) == exhibit.new_headline


def _visit(exhibit: Exhibit) -> Response:
    began = time.perf_counter()
    response = exhibit.site.get(exhibit.page)
    milliseconds = (time.perf_counter() - began) * 1000
    _expect(response.status == 200, f"{exhibit.page} failed: {exhibit.site.php.log()}", response)
    _detail(
        f"GET {exhibit.page}: {len(response.body):,} bytes in {milliseconds:.1f} ms",
        f"Cache-Status: {response.headers.get('Cache-Status')}",
        f"Headline: {_headline(response)}",
    )
    return response


def _headline(response: Response) -> str:
    heading = re.search(r"<h1[^>]*>([^<]+)</h1>", response.text)
    return html.unescape(heading[1]) if heading else "(none)"


def _expect(condition: bool, complaint: str, response: Response) -> None:
    if not condition:
        raise StackError(f"{complaint}: {response!r}")


def _step(title: str) -> None:
    print(f"\n{title}", flush=True)


def _detail(*lines: str) -> None:
    for line in lines:
        print(f"   {line}", flush=True)
