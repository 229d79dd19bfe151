"""nginx with proxy_cache, in front of an origin on loopback."""

from pathlib import Path
from typing import Sequence

from . import account, packages
from .certificate import self_signed
from .server import Server, accepts
from .workspace import Workspace

CONFIG = """
daemon off;
pid nginx.pid;
error_log stderr;
worker_processes 1;
events { worker_connections 8192; }
http {
    access_log off;
    sendfile %(sendfile)s;
    open_file_cache max=100;
    keepalive_requests 1000000000;
    client_body_temp_path body;
    fastcgi_temp_path fastcgi;
    proxy_temp_path proxy;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    proxy_cache_path cache keys_zone=pages:1m inactive=1d;
    server {
        listen 127.0.0.1:%(port)d backlog=4096 %(tls)s;
        location / {
            proxy_pass http://127.0.0.1:%(origin_port)d;
            proxy_cache pages;
        }
    }
}
"""


class Nginx(Server):
    def __init__(
        self, workspace: Workspace, origin_port: int, tls: bool = False, sendfile: bool = False
    ) -> None:
        super().__init__(workspace, "nginx")
        self.port = workspace.reserve_port()
        pem = self_signed(workspace) if tls else None
        self._config = CONFIG % {
            "port": self.port,
            "origin_port": origin_port,
            "tls": f"ssl http2; ssl_certificate {pem}; ssl_certificate_key {pem}" if tls else "",
            "sendfile": "on" if sendfile else "off",
        }

    def prepare(self) -> Sequence[str | Path]:
        return [
            *account.COMMAND_PREFIX,
            self.workspace.program(packages.require("usr/sbin/nginx", "bench")),
            "-e", "stderr",
            "-p", self.workspace.folder("nginx-data"),
            "-c", self.workspace.write("nginx.conf", self._config),
        ]

    def is_ready(self) -> bool:
        return accepts(self.port)
