"""A site with a database, for the tests of query applets."""

import json
from pathlib import Path
from urllib.parse import urlencode

from stack.mysql import Database

ROW_QUERY = Path(__file__).resolve().parents[2] / "demo/books/src/RowQuery.php"


def start_database(site, schema):
    """Returns the database "shop", and the lines that connect the daemon to it."""
    database = Database(site.workspace, binlog=True)
    database.start()
    database.create_database("shop")
    database.sql(schema, "shop")
    return database, database.create_watcher("shop")


def configure_applets(site, login, declarations):
    """Put each declaration at /NAME.php, before the site starts."""
    site.daemon.config = login
    for name, text in declarations.items():
        path = site.workspace.write(f"{name}.applet", text)
        site.daemon.config += f"applet {name} {path}\n"
        site.apache.config += f"\n<Location /{name}.php>\nCacheAwareApplet {name}\n</Location>"
        site.script(f"{name}.php", "echo 'origin ', file_get_contents('php://input');")


def write_row_script(site, database, table, placeholders):
    """/rows.php, for "rows /rows.php json"."""
    site.write("RowQuery.php", ROW_QUERY.read_text())
    site.script("rows.php", f"""
        require 'RowQuery.php';
        $database = new mysqli(null, 'shop', null, 'shop', 0, '{database.socket}');
        $database->set_charset('utf8mb4');
        $fields = json_decode('{json.dumps(placeholders)}', true);
        $query = json_decode($_GET['query'], true);
        echo json_encode((new Books\\RowQuery($database, '{table}', $fields))->run($query));
    """, tags=f"db:{table}")


def target(name, **parameters):
    return f"/{name}.php?{urlencode(parameters, doseq=True)}"


def outcome(reply):
    """passive, active, miss, or the reason why the origin answered."""
    status = reply.cache_status
    return "miss" if status.fwd == "miss" else status.detail
