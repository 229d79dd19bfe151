"""Puts the PHP library on a test site, and calls it."""

import json

from stack import account
from stack.packages import CHECKOUT

CLASSES = "Address, Client, Esi, Fragment, Name, Page, Script, Standalone, Url"
WORKERS = 6


def with_library(site):
    """Copy the library to where site.library says, outside the document root."""
    site.library = site.workspace.path / "library"
    account.copy_tree(CHECKOUT / "php", site.library)
    return site


def source(site, code):
    loader = f"require_once '{site.library}/cacheaware.php';"
    return f"<?php\nuse CacheAware\\{{{CLASSES}}};\n{loader}\n{code}\n"


def script(site, name, code):
    """Write a page whose code can use the library's classes by their short names."""
    return site.write(name, source(site, code))


def command_line(site, code, given=None):
    """Run code with $root and $given, and return what it printed. A warning is an exception."""
    start = (
        "set_error_handler(function ($level, $text) { throw new ErrorException($text); });"
        "$root = $argv[1]; $given = json_decode(stream_get_contents(STDIN), true);"
    )
    path = account.write_file(site.library / "command.php", source(site, start + code))
    return site.php.run(path, str(site.root), stdin=json.dumps(given))


def evaluate(site, expression, given=None):
    return json.loads(command_line(site, f"echo json_encode({expression});", given))
