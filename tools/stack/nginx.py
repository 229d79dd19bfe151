"""nginx with proxy_cache, in front of an origin on loopback."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .server import Server, accepts
from .workspace import Workspace

CONFIG = """
daemon off;
pid nginx.pid;
error_log stderr;
worker_processes 1;
events {}
http {
    access_log off;
    sendfile off;  # cheaper for small pages
    open_file_cache max=100;
    keepalive_requests 1000000000;
    client_body_temp_path body;
    fastcgi_temp_path fastcgi;
    proxy_temp_path proxy;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    proxy_cache_path cache keys_zone=pages:1m inactive=1d;
    server {
        listen 127.0.0.1:%(port)d;
        location / {
            proxy_pass http://127.0.0.1:%(origin_port)d;
            proxy_cache pages;
        }
    }
}
"""


class Nginx(Server):
    def __init__(self, workspace: Workspace, origin_port: int) -> None:
        super().__init__(workspace, "nginx")
        self.port = workspace.reserve_port()
        self._origin_port = origin_port

    def prepare(self) -> Sequence[str | Path]:
        config = CONFIG % {"port": self.port, "origin_port": self._origin_port}
        return [
            *account.COMMAND_PREFIX,
            self.workspace.program(packages.require("usr/sbin/nginx", "bench")),
            "-e", "stderr",
            "-p", self.workspace.folder("nginx-data"),
            "-c", self.workspace.write("nginx.conf", config),
        ]

    def is_ready(self) -> bool:
        return accepts(self.port)
