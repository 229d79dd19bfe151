"""An HTTP client for loopback that sends what it is given, and nothing more.

It adds Host, and Content-Length for a body, unless the caller names them; the
value None leaves a header out. Targets go out byte for byte.
"""

import io
import socket
import ssl
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Mapping, Sequence

from . import wire
from .errors import StackError
from .response import Headers, Response
from .workspace import LOOPBACK

# A mapping, or pairs if a name must be repeated.
HeaderList = Mapping[str, str | None] | Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Client:
    port: int
    tls: bool = False
    http2: bool = False  # through curl
    source: str = LOOPBACK  # any 127.0.0.x
    host: str | None = None  # the Host header and the TLS server name
    timeout: float = 30

    @property
    def authority(self) -> str:
        return self.host or f"{LOOPBACK}:{self.port}"

    def url(self, target: str = "/") -> str:
        return f"{'https' if self.tls else 'http'}://{self.authority}{target}"

    def get(self, target: str, headers: HeaderList = ()) -> Response:
        return self.request("GET", target, headers)

    def request(
        self, method: str, target: str, headers: HeaderList = (), body: bytes | None = None
    ) -> Response:
        """Make one request on a new connection."""
        if self.http2:
            return _request_with_curl(self, method, target, headers, body)
        with self.connect() as connection:
            return connection.request(method, target, headers, body)

    def connect(self) -> "Connection":
        return Connection(self)


class Connection:
    """One HTTP/1.1 connection: for keep-alive, pipelining, streaming and raw bytes."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self.socket = socket.create_connection(
            (LOOPBACK, client.port), client.timeout, (client.source, 0)
        )
        if client.tls:
            self.socket = _start_tls(self.socket, client.authority.split(":")[0])
        self._stream = self.socket.makefile("rb")

    def request(
        self, method: str, target: str, headers: HeaderList = (), body: bytes | None = None
    ) -> Response:
        self.send(method, target, headers, body)
        return self.read_response(method)

    def send(
        self, method: str, target: str, headers: HeaderList = (), body: bytes | None = None
    ) -> None:
        lines = [f"{method} {target} HTTP/1.1"]
        lines += [f"{name}: {value}" for name, value in _complete(self._client, headers, body)]
        head = "\r\n".join(lines) + "\r\n\r\n"
        self.socket.sendall(head.encode(errors="surrogateescape") + (body or b""))

    def read_response(self, method: str = "GET") -> Response:
        response = self.read_head()
        if method != "HEAD" and response.status not in (204, 304):
            body = bytearray()
            try:
                for piece in self.read_body(response):
                    body += piece
            except ConnectionError:
                response.complete = False
            response.body = bytes(body)
        return response

    def read_head(self) -> Response:
        return wire.read_head(self._stream)

    def read_body(self, response: Response) -> Iterator[bytes]:
        return wire.read_body(self._stream, response.headers)

    def close(self) -> None:
        self._stream.close()
        self.socket.close()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _complete(client: Client, headers: HeaderList, body: bytes | None) -> list[tuple[str, str]]:
    given = list(headers.items() if isinstance(headers, Mapping) else headers)
    named = Headers((name, "") for name, _ in given)
    if "Host" not in named:
        given.insert(0, ("Host", client.authority))
    if body is not None and "Content-Length" not in named and "Transfer-Encoding" not in named:
        given.append(("Content-Length", str(len(body))))
    return [(name, value) for name, value in given if value is not None]


def _start_tls(plain: socket.socket, server_name: str) -> socket.socket:
    # The peer is a loopback server of our own, with a self-signed certificate.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    return context.wrap_socket(plain, server_hostname=server_name)


def _request_with_curl(
    client: Client, method: str, target: str, headers: HeaderList, body: bytes | None
) -> Response:
    command = _curl_command(client, target, _complete(client, headers, body))
    command += ["--head"] if method == "HEAD" else ["--request", method]
    command += [] if body is None else ["--data-binary", "@-"]
    with tempfile.NamedTemporaryFile() as head_file:
        command += ["--dump-header", head_file.name]
        done = subprocess.run(command, input=body or b"", capture_output=True)
        head = Path(head_file.name).read_bytes()
    if not head:
        raise ConnectionError(done.stderr.decode())
    response = wire.read_head(io.BytesIO(head))
    if response.version != "HTTP/2":
        raise StackError(f"the server chose {response.version}; prefork has no HTTP/2")
    response.body = b"" if method == "HEAD" else done.stdout
    response.complete = done.returncode == 0
    return response


def _curl_command(client: Client, target: str, headers: list[tuple[str, str]]) -> list[str]:
    command = [
        "curl", "--disable", "--silent", "--show-error", "--insecure", "--noproxy", "*",
        "--http2" if client.tls else "--http2-prior-knowledge",
        "--connect-to", f"::{LOOPBACK}:{client.port}", "--interface", client.source,
        "--max-time", str(client.timeout), "--request-target", target, client.url(),
    ]
    for name in ("User-Agent", "Accept", "Content-Type"):
        if name not in Headers(headers):
            command += ["--header", f"{name}:"]
    for name, value in headers:
        command += ["--header", f"{name}: {value}" if value else f"{name};"]
    return command
