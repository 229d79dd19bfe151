"""A site with its console, and the calls that the console's scripts make."""

import json
from urllib.parse import urlencode

from stack.console import Console

OWN_HEADER = {"CacheAware-Console": "1"}


class CallableConsole(Console):
    def get(self, leaf="", headers=None):
        return self.site.get(self.path + leaf, self.login | (headers or {}))

    def post(self, name, headers=OWN_HEADER, **fields):
        body = urlencode(fields).encode()
        return self.site.request("POST", f"{self.path}{name}.json", self.login | headers, body)

    def ask(self, name, **fields):
        reply = self.get(f"{name}.json?{urlencode(fields)}", OWN_HEADER)
        assert reply.status == 200, reply.text
        return json.loads(reply.text)

    def found(self, text):
        """The paths of the pages that a search finds."""
        pages = self.ask("pages", text=text)["pages"]
        return [page["url"].removeprefix(self.site.url("")) for page in pages]


def start_console(make_site, config="CacheAware On", **options):
    site = make_site(config, start=False, fpm_workers=4, **options)
    console = CallableConsole(site)
    site.apache.config += console.config
    site.start()
    return console
