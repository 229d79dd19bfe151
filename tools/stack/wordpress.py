"""Debian's WordPress, copied unchanged into a site's document root, and our plugin for it."""

import json
import secrets
from pathlib import Path

from . import account, packages
from .mariadb import MariaDb
from .site import Site

FILES = Path(__file__).with_name("wordpress_files")
DATABASE = "wordpress"
THEME = "twentytwentythree"
SETTINGS = packages.CHECKOUT / "settings/wordpress"
PLUGIN = "cacheaware/wordpress.php"

# All that an unmodified WordPress needs in order to be cached.
CACHE_CONFIG = "CacheAware On\nCacheAwareDefault T600\n"


class WordPress:
    """The files and database rows that it adds are those of any installation."""

    user = "admin"

    def __init__(self, site: Site, database: MariaDb) -> None:
        self.site = site
        self.database = database
        self.password = secrets.token_urlsafe(12)
        self._private = site.workspace.folder("wordpress")

    def install(self) -> None:
        """The database must be running. The site need not be."""
        self.database.create_database(DATABASE)
        self._copy_files()
        account.write_file(self._private / "settings.json", json.dumps(self._settings()))
        self._run("install.php", self.user, stdin=self.password)
        self._run("save-posts.php", stdin=(FILES / "posts.json").read_text())

    def install_plugin(self) -> None:
        """Copy and activate it, and give Apache and the daemon the settings that come with it."""
        plugins = self.site.docroot / "wp-content/plugins"
        account.copy_tree(packages.CHECKOUT / "php", (plugins / PLUGIN).parent)
        self._run("activate.php", PLUGIN, stdin="")
        self.site.apache.config = (SETTINGS / "apache.conf").read_text()
        if self.database.binlog:
            tables = (SETTINGS / "tables.conf").read_text()
            self.site.daemon.config = self.database.create_watcher(DATABASE) + tables

    def install_must_use_plugin(self) -> Path:
        """Load a copy from outside the site, as cacheaware-wordpress does. Returns the loader."""
        copy = self._private / "system-plugin"
        if not copy.exists():
            account.copy_tree(packages.CHECKOUT / "php", copy)
        loader = f"<?php require_once '{copy}/wordpress.php';"
        return self.site.write("wp-content/mu-plugins/cacheaware.php", loader)

    def save_post(self, slug: str, title: str) -> None:
        """Publish or retitle a post through WordPress's own functions, on the command line."""
        self._run("save-posts.php", stdin=json.dumps([{"post_name": slug, "post_title": title}]))

    def _copy_files(self) -> None:
        core = packages.require("usr/share/wordpress/wp-load.php", "wordpress").parent
        theme = packages.require(f"usr/share/wordpress/wp-content/themes/{THEME}", "wordpress")
        account.copy_tree(core, self.site.docroot)
        account.copy_tree(theme, self.site.docroot / "wp-content/themes" / THEME)
        self.site.write("wp-config.php", (FILES / "wp-config.php").read_text())
        self.site.write(".htaccess", (FILES / "htaccess").read_text())
        self.site.write("wp-content/mu-plugins/offline.php", (FILES / "offline.php").read_text())

    def _settings(self) -> dict[str, str]:
        salts = {
            f"{use}_{kind}": secrets.token_hex(32)
            for use in ("AUTH", "SECURE_AUTH", "LOGGED_IN", "NONCE")
            for kind in ("KEY", "SALT")
        }
        return salts | {
            "CACHEAWARE_ROOT": str(self.site.root),
            "DB_HOST": f"localhost:{self.database.socket}",
            "DB_NAME": DATABASE,
            "DB_USER": DATABASE,
            "WP_HOME": self.site.url(""),
            "WP_SITEURL": self.site.url(""),
            "WP_DEFAULT_THEME": THEME,
        }

    def _run(self, name: str, *arguments: str, stdin: str) -> None:
        script = account.write_file(self._private / name, (FILES / name).read_text())
        self.site.php.run(script, str(self.site.docroot), *arguments, stdin=stdin)
