"""Reads HTTP/1.1 responses from a stream."""

from io import BufferedIOBase
from typing import Iterator

from .response import Headers, Response


def read_head(stream: BufferedIOBase) -> Response:
    """Read a status line and headers, passing over interim (1xx) responses."""
    while True:
        status_line = stream.readline().decode("latin-1")
        if not status_line.startswith("HTTP/"):
            raise ConnectionError(f"expected a status line, got {status_line[:200]!r}")
        version, status = status_line.split()[:2]
        headers = Headers(_header_lines(stream))
        if int(status) >= 200:
            return Response(version, int(status), headers)


def read_body(stream: BufferedIOBase, headers: Headers) -> Iterator[bytes]:
    """Yield the body as it arrives. Raise ConnectionError if it is cut off."""
    if headers.get("Transfer-Encoding") == "chunked":
        while size := _chunk_size(stream):
            yield from _exactly(stream, size)
            stream.readline()
        list(_header_lines(stream))
    elif length := headers.get("Content-Length"):
        yield from _exactly(stream, int(length))
    else:
        yield from iter(stream.read1, b"")


def _header_lines(stream: BufferedIOBase) -> Iterator[tuple[str, str]]:
    while line := stream.readline().decode("latin-1").rstrip("\r\n"):
        name, _, value = line.partition(":")
        yield name, value.strip(" \t")


def _chunk_size(stream: BufferedIOBase) -> int:
    line = stream.readline()
    try:
        return int(line.split(b";")[0], 16)
    except ValueError:
        raise ConnectionError(f"expected a chunk size, got {line[:200]!r}") from None


def _exactly(stream: BufferedIOBase, size: int) -> Iterator[bytes]:
    while size > 0:
        if not (piece := stream.read1(min(size, 1 << 16))):
            raise ConnectionError(f"the body ended {size} bytes early")
        size -= len(piece)
        yield piece
