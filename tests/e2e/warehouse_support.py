"""A scripted origin on loopback, and the warehouse as cachectl shows it."""

import threading
import time
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from support import wait_until


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        status, headers, body = self.server.pages.get(self.path, (404, {}, b""))
        self.server.gates.get(self.path, self.server.open_gate).wait(30)
        pairs = (("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since"))
        if any(name in headers and headers[name] == self.headers[asked] for name, asked in pairs):
            status, body = 304, b""
        request = SimpleNamespace(path=self.path, headers=self.headers, status=status)
        request.time = time.monotonic()
        self.server.requests.append(request)
        self.send_response(status)
        if "Transfer-Encoding" not in headers:
            headers = {"Content-Length": str(len(body))} | headers
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Origin(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.pages, self.gates, self.requests = {}, {}, []
        self.open_gate = threading.Event()
        self.open_gate.set()
        self.authority = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def handle_error(self, *_):
        """The warehouse hangs up on what it does not want."""

    def url(self, target="/"):
        return f"http://{self.authority}{target}"

    def serve(self, target, body="", headers=(), status=200, kind="text/html"):
        body = body.encode() if isinstance(body, str) else body
        self.pages[target] = (status, {"Content-Type": kind} | dict(headers), body)

    def seen(self, target):
        return [request for request in self.requests if request.path == target]

    def paths(self):
        return {request.path for request in self.requests}


def objects(site, url):
    """A registration's objects by URL, each with `wait`, the seconds between its turns."""
    entries = {entry["url"]: entry for entry in site.cachectl.json("registered", "--objects")}
    members = {member["url"]: member for member in entries[url]["members"]}
    for member in members.values():
        if member["fetched"]:
            last, due = (datetime.fromisoformat(member[key]) for key in ("fetched", "next_refresh"))
            member["wait"] = (due - last).total_seconds()
    return members


def wait_for_state(site, url, state, registration=None):
    def probe():
        member = objects(site, registration or url).get(url)
        return member if member and member["state"] == state else None

    return wait_until(probe, f"{url} to be {state}")


def wait_for_crawl(site, url, expected):
    """Return once the registration has just these URLs, and each has had its turn."""
    def probe():
        members = objects(site, url)
        done = all(member["state"] != "new" for member in members.values())
        return members if done and set(members) == set(expected) else None

    return wait_until(probe, f"the crawl of {url} to find {sorted(expected)}")
