"""The sites that the demo can show."""

from abc import ABC, abstractmethod
from pathlib import Path

from bookshop import install_bookshop, show_searches
from stack import account, packages, wordpress
from stack.mariadb import MariaDb
from stack.site import Site

NEWS = Path(__file__).with_name("news")
LIBRARY = Path(__file__).resolve().parents[1] / "php"


class Exhibit(ABC):
    """An application, and one page of it whose headline the tour changes."""

    page: str
    new_headline: str
    database_name: str

    def __init__(self, site: Site, database: MariaDb) -> None:
        self.site = site
        self.database = database

    @abstractmethod
    def install(self) -> None:
        """Set up files, tables and the servers' configuration, before the site starts."""

    @abstractmethod
    def edit_sql(self, headline: str) -> str:
        """The statement that gives the page this headline."""

    @abstractmethod
    def hints(self) -> list[str]:
        """What a person could try next."""

    def prompt(self) -> str:
        """The command that opens the database's prompt."""
        client = packages.require("usr/bin/mariadb", "demo")
        return f"{client} --no-defaults -S {self.database.socket} -u root {self.database_name}"


class News(Exhibit):
    """Our own site, which names no tag and sends no notice: the library's Pdo tags its pages."""

    page = "/story.php!id=7.html"
    new_headline = "Night ferry sails again tonight"
    database_name = "news"

    def install(self) -> None:
        self.database.create_database("news")
        self.database.sql((NEWS / "schema.sql").read_text(), "news")
        account.copy_tree(NEWS / "public", self.site.docroot)
        for folder in ("src", "templates"):
            account.copy_tree(NEWS / folder, self.site.docroot.parent / folder)
        account.copy_tree(LIBRARY, self.site.docroot.parent / "php")
        self.site.apache.config = (
            "CacheAware On\n"
            f'SetEnv NEWS_DATABASE_SOCKET "{self.database.socket}"\n'
        )
        self.site.daemon.config = self.database.create_watcher("news") + "watch stories"
        install_bookshop(self.site, self.database)

    def edit_sql(self, headline: str) -> str:
        return f"UPDATE stories SET headline = '{headline}' WHERE id = 7;"

    def hints(self) -> list[str]:
        return [
            'Open a story and press "Edit this story". The footer shows the Cache-Status.',
            *show_searches(self.site),
        ]


class Blog(Exhibit):
    """Debian's WordPress, with the plugin and the settings that come with it."""

    page = "/a-second-water-butt/"
    new_headline = "Rain at last"
    database_name = wordpress.DATABASE

    def __init__(self, site: Site, database: MariaDb) -> None:
        super().__init__(site, database)
        self._wordpress = wordpress.WordPress(site, database)

    def install(self) -> None:
        self._wordpress.install()
        self._wordpress.install_plugin()

    def edit_sql(self, headline: str) -> str:
        slug = self.page.strip("/")
        return f"UPDATE wp_posts SET post_title = '{headline}' WHERE post_name = '{slug}';"

    def hints(self) -> list[str]:
        login = self.site.url("/wp-login.php")
        return [
            f"Log in at {login} as {self._wordpress.user}, password {self._wordpress.password}",
            "Once logged in, you bypass the cache, and the toolbar has a purge button.",
            "Edit a post: a private window shows it at once, and other posts stay cached.",
        ]


EXHIBITS: dict[str, type[Exhibit]] = {"news": News, "wordpress": Blog}
