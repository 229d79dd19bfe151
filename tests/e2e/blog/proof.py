"""Compares what the cache serves with uncached renders.

A render is a function of the rows that WordPress reads. So each uncached render is kept with its
SELECTs and their results, and is made again only when running them again gives another result.
That owes nothing to the plugin's tags.
"""

import difflib
import hashlib
import json
from collections import Counter
from dataclasses import dataclass

from stack import account

from .site import HERE

OPTIONS = """SELECT option_name, option_value FROM wp_options
    WHERE option_name NOT LIKE '%transient%' AND option_name <> 'cron' ORDER BY option_name"""


@dataclass
class Render:
    status: int
    text: str
    selects: list


class Proof:
    def __init__(self, blog, targets):
        self.targets = targets
        self.tally = Counter()
        self._blog = blog
        self._renders = {}
        self._digests = {}
        site = blog.site
        self._recorded = account.make_folder(site.docroot / "recorded")
        self._replayer = site.workspace.write("replay.php", (HERE / "replay.php").read_text())
        site.write("wp-content/mu-plugins/record.php", (HERE / "record.php").read_text())

    def differences(self, afresh=False):
        """Ask for every page, and describe each that is not as an uncached render would be."""
        served = {target: self._blog.site.get(target) for target in self.targets}
        self._update_renders(afresh)
        found = {}
        for target, response in served.items():
            render = self._renders[target]
            self.tally["hits" if response.hit else "misses"] += 1
            if (response.status, response.text) != (render.status, render.text):
                lines = difflib.unified_diff(response.text.split(">"), render.text.split(">"), n=0)
                found[target] = f"{response.cache_status}: {' '.join(lines)[:600]}"
        return found

    def _update_renders(self, afresh):
        now = self._replay({sql for render in self._renders.values() for sql in render.selects})
        changed = {sql for sql, digest in now.items() if digest != self._digests[sql]}
        for target in self.targets:
            old = self._renders.get(target)
            foreseen = not old or changed.intersection(old.selects)
            if foreseen or afresh:
                new = self._renders[target] = self._render(target)
                assert foreseen or new.text == old.text, f"{target} changed, but not its rows"
                self.tally["changes"] += bool(old and new.text != old.text)
        selects = {sql for render in self._renders.values() for sql in render.selects}
        self._digests = now | self._replay(selects - now.keys())

    def _render(self, target):
        name = hashlib.md5(target.encode()).hexdigest()
        response = self._blog.site.get(target, {"Cookie": f"record={name}"})
        assert response.cache_status.fwd == "bypass" and response.status < 500, response
        self.tally["renders"] += 1
        selects = json.loads((self._recorded / name).read_text())
        return Render(response.status, response.text, [OPTIONS, *selects])

    def _replay(self, selects):
        if not (selects := list(selects)):
            return {}
        socket = str(self._blog.database.socket)
        output = self._blog.site.php.run(self._replayer, socket, stdin=json.dumps(selects))
        return dict(zip(selects, json.loads(output)))
