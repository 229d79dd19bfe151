"""The news site's book search, which a query applet answers."""

from pathlib import Path

from stack import account
from stack.mariadb import MariaDb
from stack.site import Site

BOOKS = Path(__file__).with_name("books")
FORM = "/books/"
SEARCHES = ("q=garden", "q=Garden", "q=garden&most=10", "q=garden+-winter&years=1990-1999")


def install_bookshop(site: Site, database: MariaDb) -> None:
    """Into the news site's database, once the daemon's config has that."""
    database.sql((BOOKS / "schema.sql").read_text(), "news")
    account.copy_tree(BOOKS / "public", site.docroot / "books")
    account.copy_tree(BOOKS / "src", site.docroot.parent / "books")
    site.daemon.config = f"{site.daemon.config}\nwatch books"


def show_searches(site: Site) -> list[str]:
    """Have the applet announced, and return an account of a search and its refinements."""
    site.get(FORM)
    replies = [(query, site.get(f"{FORM}?{query}")) for query in SEARCHES]
    site.cachectl.json("purge", "--tag", "db:books")  # so that a visitor's first search is new
    return [
        f"Search books at {site.url(FORM)}, where refinements come from cached results:",
        *(f"   {'?' + query:34} {reply.headers['Cache-Status']}" for query, reply in replies),
    ]
