"""Debian's WordPress with the plugin and the shipped settings."""

import json
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from stack.mysql import Database
from stack.wordpress import DATABASE, WordPress

HERE = Path(__file__).parent
BYPASS = {"Cookie": "unknown=1"}


class Blog:
    def __init__(self, make_site, **database_options):
        self.site = site = make_site(start=False, opcache=True, fpm_workers=4)
        self.database = Database(site.workspace, **database_options)
        self.database.start()
        self.wordpress = WordPress(site, self.database)
        self.wordpress.install()
        self.wordpress.install_plugin()
        site.write("call.php", (HERE / "call.php").read_text())
        site.start()
        self.call("flush_rewrite_rules", False)
        site.get("/category/uncategorized/", BYPASS)  # WordPress saves options at first pages

    def make_network(self):
        """Turn the site into the first of a multisite network."""
        self.site.php.run(self.site.write("network.php", (HERE / "network.php").read_text()))
        path = self.site.workspace.path / "wordpress/settings.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {
            "MULTISITE": True, "SUBDOMAIN_INSTALL": False, "PATH_CURRENT_SITE": "/",
            "DOMAIN_CURRENT_SITE": urlsplit(self.site.url("/")).netloc,
            "SITE_ID_CURRENT_SITE": 1, "BLOG_ID_CURRENT_SITE": 1,
        }))

    def sql(self, statements):
        return self.database.sql(statements, DATABASE)

    def call(self, function, *arguments, headers=()):
        """Call a function of WordPress in a request. "query" is $wpdb->query."""
        body = json.dumps([function, arguments]).encode()
        response = self.site.request("POST", "/call.php", headers, body)
        assert response.status == 200, (function, arguments, self.site.php.log())
        return json.loads(response.text)

    def call_from_shell(self, function, *arguments):
        """The same on the command line, as WP-CLI would."""
        script = self.site.docroot / "call.php"
        return json.loads(self.site.php.run(script, stdin=json.dumps([function, arguments])))

    def post_form(self, target, fields, headers=None):
        headers = {"Content-Type": "application/x-www-form-urlencoded", **(headers or {})}
        return self.site.request("POST", target, headers, urlencode(fields).encode())

    def log_in(self, user=None):
        """The header with the user's cookies. All users have one password."""
        fields = {"log": user or self.wordpress.user, "pwd": self.wordpress.password}
        return cookies_set_by(self.post_form("/wp-login.php", fields))


def cookies_set_by(response):
    pairs = [line.split(";")[0] for line in response.headers.all("Set-Cookie")]
    assert pairs, response
    return {"Cookie": "; ".join(dict.fromkeys(pairs))}
