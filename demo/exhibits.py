"""The sites that the demo can show."""

from abc import ABC, abstractmethod
from pathlib import Path
from urllib.parse import urlencode

from stack import account, wordpress
from stack.errors import StackError
from stack.mariadb import MariaDb
from stack.site import Site

NEWS = Path(__file__).with_name("news")
LIBRARY = Path(__file__).resolve().parents[1] / "php"


class Exhibit(ABC):
    """An application, and one page of it whose headline the tour changes."""

    page: str
    new_headline: str

    def __init__(self, site: Site, database: MariaDb) -> None:
        self.site = site
        self.database = database

    @abstractmethod
    def install(self) -> None:
        """Set up files, tables and Apache's configuration, before the site starts."""

    @abstractmethod
    def edit(self) -> list[str]:
        """Change the headline, have the cache told, and return an account of it."""

    @abstractmethod
    def hints(self) -> list[str]:
        """What a person could try next."""


class News(Exhibit):
    """Our own site, which declares its tags and sends its own notices."""

    page = "/story.php!id=7.html"
    new_headline = "Night ferry sails again tonight"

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

    def edit(self) -> list[str]:
        text = (
            "The late crossing to the islands is back a month early, with a last boat at half"
            " past eleven.\n\nThe new ferry passed its trials this morning. Tonight it is free."
        )
        form = urlencode({"headline": self.new_headline, "body": text}).encode()
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        reply = self.site.request("POST", "/edit.php?id=7", headers, form)
        if "saved=announced" not in (reply.headers.get("Location") or ""):
            raise StackError(f"the edit was not saved and announced: {reply!r}")
        return ["POST /edit.php?id=7", "The site sends the notice @story-7:N"]

    def hints(self) -> list[str]:
        return ['Open a story and press "Edit this story". The footer shows the Cache-Status.']


class Blog(Exhibit):
    """An unmodified WordPress, which knows nothing of the cache."""

    page = "/a-second-water-butt/"
    new_headline = "Rain at last"

    def __init__(self, site: Site, database: MariaDb) -> None:
        super().__init__(site, database)
        self._wordpress = wordpress.WordPress(site, database)

    def install(self) -> None:
        self._wordpress.install()
        self.site.apache.config = wordpress.CACHE_CONFIG

    def edit(self) -> list[str]:
        self._wordpress.save_post(self.page.strip("/"), self.new_headline)
        notice = f"{self.site.url(self.page)}:N"
        self.site.notify(notice)
        return ["WordPress saves the post", f"The demo sends the notice {notice}"]

    def hints(self) -> list[str]:
        login = self.site.url("/wp-login.php")
        return [
            f"Log in at {login} as {self._wordpress.user}, password {self._wordpress.password}",
            "Once logged in, you bypass the cache. Others see your edits within 600 seconds,",
            "or at once after: cachectl notify URL:N",
        ]


EXHIBITS: dict[str, type[Exhibit]] = {"news": News, "wordpress": Blog}
