"""A PHP-Nuke site with the adapter, used as its visitors and its administrator would use it."""

import html
import itertools
import os
import re
from typing import Any, Callable, Mapping
from urllib.parse import unquote, urlencode

import pytest

from stack import nuke
from stack.mariadb import MariaDb
from stack.response import Response
from support import ObservedSite, wait_until

REGENERATION_ADDRESS = "192.0.0.8"
# Any cookie that the adapter does not know gets the page as PHP-Nuke makes it.
UNCACHED = "unknown=1"
VOLATILE = re.compile(
    r"(?:Page Generation:|Temps de calcul :|_PAGEGENERATION) \S+ (?:Seconds|_SECONDS)"
    r"|\d+ (?:reads|online|guest\(s\)|member\(s\)|invit|membre)"
)
BEACON = re.compile(r'<img src="([^"]*cacheaware\.php[^"]*)"[^>]*>')

each_source = pytest.fixture(scope="module", params=nuke.sources(), ids=lambda source: source.name)
real_only = pytest.mark.skipif("NUKE_DIR" not in os.environ, reason="needs NUKE_DIR")

numbers = itertools.count(1)


def article(story: int) -> str:
    return f"/modules.php?name=News&file=article&sid={story}"


def module_part(target: str) -> str:
    return f"{target}{'&' if '?' in target else '?'}cacheaware=module"


def unique(word: str) -> str:
    return f"{word} number {next(numbers)}x"


def type_a(url: str) -> str:
    return unquote(re.sub(r"\.php!(.*)\.html", r".php?\1", url))


def essence(reply: Response) -> str:
    """A page's markup, without what the adapter changes on purpose or what no two runs share."""
    text = VOLATILE.sub("", BEACON.sub("", reply.text))
    text = re.sub(r'(random_num|gfx_check)" value="\d*', "", text)
    return re.sub(r"""(?<=href=["'])[^"']*""", lambda url: type_a(html.unescape(url[0])), text)


class Portal(nuke.Nuke):
    """Each request comes from a new address, as the flood guard allows few from one."""

    site: ObservedSite

    @classmethod
    def launch(
        cls, make_site: Callable[..., ObservedSite], source: nuke.Source, base: str = "",
        settings: str = "", binlog: bool = False, **options: Any,
    ) -> "Portal":
        site = make_site(options.pop("config", ""), start=False, fpm_workers=8, **options)
        portal = cls(site, MariaDb(site.workspace, nuke.DATABASE_OPTIONS, binlog), source, base)
        portal.database.start()
        portal.install()
        if binlog:
            portal.install_with_settings()
        else:
            portal.install_adapter()
        portal.configure(settings)
        site.start()
        return portal

    def configure(self, settings: str) -> None:
        self.site.write(f"{self.base}/includes/cacheaware/settings.php",
                        f"<?php return [{settings}];")

    def request(
        self, method: str, target: str, headers: Mapping[str, str | None], body: bytes | None = None
    ) -> Response:
        number = next(numbers)
        client = self.site.client(source=f"127.1.{number // 250}.{number % 250 + 1}")
        return client.request(method, self.base + target, headers, body)

    def get(self, target: str, *cookies: str) -> Response:
        return self.request("GET", target, {"Cookie": "; ".join(filter(None, cookies)) or None})

    def post(self, target: str, *cookies: str, **fields: str | int) -> Response:
        headers = {
            "Cookie": "; ".join(filter(None, cookies)) or None,
            "Content-Type": "application/x-www-form-urlencoded",
            "Referer": self.site.url(),
        }
        return self.request("POST", target, headers, urlencode(fields).encode())

    def cached(self, target: str, *cookies: str, text: str = "") -> Response:
        """Ask until the page and all its fragments are hits, with the text in them."""
        def probe() -> Response | None:
            runs = self.visitors_runs()
            reply = self.get(target, *cookies)
            is_hit = reply.hit and text in reply.text and self.visitors_runs() == runs
            return reply if is_hit else None

        return wait_until(probe, f"a hit on {target} with {text!r}")

    def log_in(self, name: str) -> str:
        reply = self.post("/modules.php?name=Your_Account", op="login", username=name,
                          user_password=nuke.PASSWORD)
        return cookie_in(reply, "user")

    def choose_theme(self, name: str, theme: str) -> str:
        """Returns the user's new cookie."""
        reply = self.post("/modules.php?name=Your_Account", self.log_in(name), op="savetheme",
                          user_id=nuke.USERS[name], theme=theme)
        return cookie_in(reply, "user")

    def admin_cookie(self) -> str:
        return cookie_in(self.post("/admin.php", op="login", aid=nuke.ADMIN, pwd=nuke.PASSWORD),
                         "admin")

    def administer(self, op: str, **fields: str | int) -> None:
        reply = self.post("/admin.php", self.admin_cookie(), op=op, **fields)
        assert reply.status == 302, reply

    def publish(self, title: str) -> int:
        self.administer("PostAdminStory", subject=title, hometext="Some text.", topic=1, catid=0)
        return int(self.sql(f"SELECT sid FROM nuke_stories WHERE title = '{title}'")[0][0])

    def retitle(self, story: int, title: str) -> None:
        self.administer("ChangeStory", sid=story, subject=title, hometext="Some text.", topic=1)

    def save_preferences(self, **changes: str) -> None:
        names = [column[0] for column in self.sql("SHOW COLUMNS FROM nuke_config")]
        [values] = self.sql(f"SELECT {', '.join(f'HEX(CONCAT(`{n}`))' for n in names)}, 0"
                            " FROM nuke_config")
        form = {name: bytes.fromhex(value).decode("latin1") for name, value in zip(names, values)}
        form |= {"foot2": "", "foot3": "", "copyright": ""} | changes
        self.administer("ConfigSave", **{f"x{name}": value for name, value in form.items()})

    def number(self, query: str) -> int:
        return int(self.sql(query)[0][0])

    def regenerations(self, target: str) -> int:
        runs = self.site.php_runs()
        return sum(run.address == REGENERATION_ADDRESS and run.uri == target for run in runs)

    def visitors_runs(self) -> int:
        return sum(run.address != REGENERATION_ADDRESS for run in self.site.php_runs())

    def settle(self) -> None:
        """Return when the daemon has acted on a notice sent after all earlier ones."""
        sentinel = f"sentinel-{next(numbers)}.php"
        self.site.script(sentinel, "echo $_SERVER['REMOTE_ADDR'];", refresh="N")
        self.site.wait_for_hit(f"/{sentinel}")
        self.site.notify(f"/{sentinel}:N")
        self.site.wait_for_hit(f"/{sentinel}", text=REGENERATION_ADDRESS)

    def purge(self) -> None:
        self.site.cachectl("purge", "@nuke")

    def load_beacons(self, page: Response) -> None:
        for url in BEACON.findall(page.text):
            assert self.get(html.unescape(url).removeprefix(self.base)).status == 204


def cookie_in(reply: Response, name: str) -> str:
    pairs = [line.split(";")[0] for line in reply.headers.all("Set-Cookie")]
    found = [pair for pair in pairs if pair.startswith(f"{name}=")]
    assert found, reply
    return found[-1]
