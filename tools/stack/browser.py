"""Headless Chromium, driven over WebDriver. It can reach loopback and nothing else.

    browser = Browser(workspace)
    browser.start()
    browser.set_cookie(site.url(), "user", "ann")
    view = browser.visit(site.url("/"))
    print(view.text, view.links)
"""

import http.client
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

from . import account, packages
from .errors import StackError
from .server import Server, accepts
from .waiting import wait_until
from .workspace import LOOPBACK, Workspace

TIMEOUT = 60
ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # WebDriver's key for a reference to one
FLAGS = (
    "--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
    "--no-sandbox",  # containers seldom allow it, and the pages are our own
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-extensions", "--disable-crash-reporter", "--no-pings", "--no-proxy-server",
    "--ignore-certificate-errors",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}, EXCLUDE localhost",
)
READ_VIEW = """
    await (self.CacheAware || {}).ready;
    const links = Array.from(document.links, (link) => [link.innerText.trim(), link.href]);
    return [location.href, document.title, document.body.innerText, links];
"""


@dataclass(frozen=True)
class View:
    """What a reader has in front of them, after scripts have run."""

    url: str
    title: str
    text: str  # the visible text, with the browser's line breaks
    links: list[tuple[str, str]]  # the text and the absolute URL of each, in order


class Browser(Server):
    """One window with a profile of its own. Starting is slow: share it, and call forget()."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "chromedriver")
        self.port = workspace.reserve_port()
        home = str(workspace.folder("browser"))
        self.environment.update(HOME=home, TMPDIR=home, XDG_CONFIG_HOME=home, XDG_CACHE_HOME=home)
        self._session = ""

    def prepare(self) -> Sequence[str | Path]:
        driver = packages.require("usr/bin/chromedriver", "test")
        return [*account.COMMAND_PREFIX, driver, f"--port={self.port}"]

    def is_ready(self) -> bool:
        return accepts(self.port)

    def start(self) -> None:
        super().start()
        options = {"binary": str(packages.require("usr/bin/chromium", "test")), "args": FLAGS}
        wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}}
        reply = self._request("/session", {"capabilities": {"alwaysMatch": wanted}})
        self._session = f"/session/{reply['sessionId']}"

    def visit(self, url: str) -> View:
        """Load a page with its scripts, and read it."""
        self._command("/url", url=url)
        return self.view()

    def view(self) -> View:
        url, title, text, links = self.evaluate(READ_VIEW)
        return View(url, title, text, [(label, target) for label, target in links])

    def wait_for_text(self, text: str) -> View:
        return wait_until(lambda: view if text in (view := self.view()).text else None, repr(text))

    def evaluate(self, body: str, *arguments: Any) -> Any:
        """Run the body of an async function in the page, and return its result."""
        script = f"return (async function () {{ {body} }}).apply(null, arguments);"
        return self._command("/execute/sync", script=script, args=arguments)

    def click(self, selector: str) -> None:
        self._act(selector, "click")

    def type(self, selector: str, text: str) -> None:
        self._act(selector, "value", text=text)

    def resize(self, width: int, height: int) -> None:
        """Give the page a viewport of this size."""
        self._devtools(
            "Emulation.setDeviceMetricsOverride",
            width=width, height=height, deviceScaleFactor=1, mobile=False,
        )

    def set_cookie(self, url: str, name: str, value: str) -> None:
        """Set a cookie for the whole of the URL's host."""
        self._devtools("Network.setCookie", url=url, name=name, value=value, path="/")

    def cookies(self) -> dict[str, str]:
        found = self._devtools("Network.getAllCookies")["cookies"]
        return {cookie["name"]: cookie["value"] for cookie in found}

    def errors(self) -> list[str]:
        """The console's errors since the last call, except about a missing icon."""
        entries = self._command("/se/log", type="browser")
        return [entry["message"] for entry in entries if "favicon.ico" not in entry["message"]]

    def forget(self) -> None:
        """Become a new visitor: no page, no cookies and an empty cache."""
        self._command("/url", url="about:blank")
        self._devtools("Network.clearBrowserCookies")
        self._devtools("Network.clearBrowserCache")
        self.errors()

    def _act(self, selector: str, action: str, **parameters: Any) -> None:
        """A live page may replace the element between finding it and acting on it."""

        def attempt() -> bool:
            found = self._command("/element", using="css selector", value=selector)
            try:
                self._command(f"/element/{found[ELEMENT]}/{action}", **parameters)
            except StackError as error:
                if "stale element reference" not in str(error):
                    raise
                return False
            return True

        wait_until(attempt, f"{selector} to stand still")

    def _devtools(self, method: str, **parameters: Any) -> Any:
        return self._command("/goog/cdp/execute", cmd=method, params=parameters)

    def _command(self, path: str, **parameters: Any) -> Any:
        return self._request(self._session + path, parameters)

    def _request(self, path: str, parameters: dict[str, Any]) -> Any:
        connection = http.client.HTTPConnection(LOOPBACK, self.port, timeout=TIMEOUT)
        try:
            connection.request("POST", path, json.dumps(parameters).encode())
            reply = connection.getresponse()
            value = json.load(reply)["value"]
        finally:
            connection.close()
        if reply.status != 200:
            raise StackError(f"Chromium failed at {path}: {value['message']}")
        return value
