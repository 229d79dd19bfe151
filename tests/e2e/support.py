"""What end-to-end tests use beyond tools/stack. The fixtures are in conftest.py."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from stack import account
from stack.errors import StackError
from stack.server import read_log
from stack.site import Site
from stack.waiting import wait_until

__all__ = ["ObservedSite", "StackError", "in_parallel", "wait_until"]

PRELUDE = Path(__file__).with_name("prelude.php")


def in_parallel(function, arguments):
    """Call the function with each argument, all at once, and return the results in order."""
    arguments = list(arguments)
    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(function, arguments))


def php_string(text):
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


class ObservedSite(Site):
    """A site whose PHP runs are recorded, and can be held up at gates."""

    def __init__(self, workspace, options):
        self._folder = workspace.folder("observed")
        prelude = workspace.write(PRELUDE.name, PRELUDE.read_text())
        ini = f"auto_prepend_file = {prelude}\ntest.folder = {self._folder}\n{options.php_ini}"
        super().__init__(workspace, replace(options, php_ini=ini))

    def script(self, name, code, refresh=None, tags=None, headers=()):
        """Write a PHP script: code without "<?php", after the header lines it should send."""
        lines = [f"CacheAware-Refresh: {refresh}"] if refresh else []
        lines += [f"CacheAware-Tags: {tags}"] if tags else []
        calls = "".join(f"header({php_string(line)}, false);\n" for line in [*lines, *headers])
        return self.write(name, f"<?php\n{calls}{code}\n")

    def php_runs(self, script=None):
        """The runs begun so far, of one script under the document root or of all.

        Each has script, method, uri, query, address and headers (names in lower case).
        """
        lines = read_log(self._folder / "runs").split("\n")[:-1]
        runs = [SimpleNamespace(**json.loads(line)) for line in lines]
        if script is None:
            return runs
        return [run for run in runs if run.script == str(self.docroot / script.lstrip("/"))]

    def runs(self, script=None):
        return len(self.php_runs(script))

    def wait_for_gate(self, name):
        """Return once a script has called wait_at_gate(name)."""
        wait_until((self._folder / f"{name}.reached").exists, f"PHP to reach the gate {name}")

    def open_gate(self, name):
        account.write_file(self._folder / f"{name}.open", "")

    def close_gate(self, name):
        """Close the gate again, and forget that it was reached. Gates begin closed."""
        for state in ("open", "reached"):
            (self._folder / f"{name}.{state}").unlink(missing_ok=True)

    def page_file(self, type_b_name, tls=False):
        """Where the page with this Type-B name lies, such as "dir/page.php!k=v.html"."""
        origin = f"{'https' if tls else 'http'}@{self.client(tls=tls).authority}"
        return self.root / "pages" / origin / type_b_name.lstrip("/")

    def cached_files(self, pattern="*"):
        """The files anywhere under ROOT/pages whose names match."""
        walk = os.walk(self.root / "pages")  # unlike rglob, it outlives a folder's removal
        paths = (Path(folder, name) for folder, _, names in walk for name in names)
        return sorted(path for path in paths if path.match(pattern) and path.is_file())

    def logs(self):
        return {
            "Apache's error log": self.apache.log(),
            "Apache's access log": "\n".join(self.apache.access_log()),
            "cachemgrd's log": self.daemon.log(),
            "PHP's error log": self.php.log(),
        }
