"""An HTTP response as it came off the wire, and its Cache-Status (RFC 9211)."""

import gzip
import re
from dataclasses import dataclass, field
from typing import Iterable

from .errors import StackError

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_MEMBER = re.compile(rf'(?:{_QUOTED}|[^,"])+')
_PARAMETER = re.compile(rf';\s*([a-z*][\w.*-]*)(?:=({_QUOTED}|[^;\s]*))?')


class Headers:
    """Header lines in their order. Names match in any case; repeats are kept."""

    def __init__(self, lines: Iterable[tuple[str, str]]) -> None:
        self.lines = list(lines)

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.lines if key.lower() == name.lower()]

    def get(self, name: str) -> str | None:
        """All the header's values, joined by commas, or None."""
        return ", ".join(self.all(name)) if name in self else None

    def names(self) -> set[str]:
        """The names, in lower case."""
        return {name.lower() for name, _ in self.lines}

    def __getitem__(self, name: str) -> str:
        if (value := self.get(name)) is None:
            raise KeyError(f"no {name} among {self}")
        return value

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.names()

    def __repr__(self) -> str:
        return repr(self.lines)


@dataclass(frozen=True)
class CacheStatus:
    hit: bool
    fwd: str | None
    stored: bool
    ttl: int | None
    detail: str | None
    parameters: dict[str, str] = field(repr=False)  # all of them; a bare flag is "?1"

    @staticmethod
    def parse(header: str) -> "CacheStatus | None":
        """Read the last member of the header that CacheAware wrote."""
        members = [m for m in _MEMBER.findall(header) if m.split(";")[0].strip() == "CacheAware"]
        if not members:
            return None
        found = {name: _unquote(value or "?1") for name, value in _PARAMETER.findall(members[-1])}
        return CacheStatus(
            hit=found.get("hit") == "?1",
            fwd=found.get("fwd"),
            stored=found.get("stored") == "?1",
            ttl=int(found["ttl"]) if "ttl" in found else None,
            detail=found.get("detail"),
            parameters=found,
        )


def _unquote(value: str) -> str:
    return re.sub(r"\\(.)", r"\1", value[1:-1]) if value.startswith('"') else value


@dataclass(repr=False)
class Response:
    version: str
    status: int
    headers: Headers
    body: bytes = b""  # without the chunking, but still in its Content-Encoding
    complete: bool = True  # False if the connection ended before the body did

    @property
    def content(self) -> bytes:
        """The body with gzip undone."""
        encoding = self.headers.get("Content-Encoding")
        if encoding not in (None, "gzip"):
            raise StackError(f"the body is in {encoding}: decode Response.body yourself")
        return gzip.decompress(self.body) if encoding else self.body

    @property
    def text(self) -> str:
        return self.content.decode(errors="replace")

    @property
    def cache_status(self) -> CacheStatus:
        if status := self._cache_status():
            return status
        raise StackError(f"CacheAware gave no Cache-Status: {self!r}")

    @property
    def hit(self) -> bool:
        status = self._cache_status()
        return status is not None and status.hit

    def _cache_status(self) -> CacheStatus | None:
        return CacheStatus.parse(self.headers.get("Cache-Status") or "")

    def __repr__(self) -> str:
        return f"<{self.status} [{self.headers.get('Cache-Status')}] {self.body[:80]!r}>"
