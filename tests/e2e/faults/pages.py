"""The site's versioned pages, and what a right reply looks like."""

import gzip
import hashlib
import json
import threading
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import brotli

from stack import account

HOSTS = ("a.test", "b.test", "c.test")
LANGUAGES = ("de", "fr")
DECODERS = {"identity": bytes, "gzip": gzip.decompress, "br": brotli.decompress}
MEGABYTE = 1 << 20
CHECKSUM_LENGTH = 32

# Most pages have method N: a timer would mend what a lost purge leaves, and hide it.
# size, method, whether it varies
EDITED = [(200, "N", False), (3000, "N", True), (40_000, "N", False), (9000, "T1", False)]
SECTIONS = {
    "news": [*EDITED, (MEGABYTE + 100_000, "N", False)],
    "shop": [*EDITED, (150_000, "A", False)],
    "feed": [(2000, "N", False)] * 4,  # changed by notices alone, for the same reason
}


@dataclass(eq=False)
class Page:
    host: str
    section: str
    number: int
    size: int
    method: str
    varies: bool
    file: Path
    version: int = 0
    oldest_allowed: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def target(self):
        return f"/{self.section}/page.php?id={self.number}"

    @property
    def url(self):
        return f"http://{self.host}{self.target}"

    @property
    def tag(self):
        return f"{self.host}-{self.section}-{self.number}"

    def edit(self):
        """Give the application a new version, and return its number."""
        with self.lock:
            self.version += 1
            record = {key: getattr(self, key) for key in ("version", "size", "method", "varies")}
            record["tags"] = f"{self.section} {self.tag}"
            account.write_file(self.file, json.dumps(record))
            return self.version

    def forbid_older_than(self, version):
        with self.lock:
            self.oldest_allowed = max(self.oldest_allowed, version)


def install(site):
    """Write the application and its data, and return the pages."""
    here = Path(__file__).parent
    site.write("edit.php", (here / "edit.php").read_text())
    pages = []
    for section, shapes in SECTIONS.items():
        site.write(f"{section}/page.php", (here / "page.php").read_text())
        for host in HOSTS:
            folder = site.docroot / "data" / host / section
            for number, shape in enumerate(shapes):
                pages.append(Page(host, section, number, *shape, folder / str(number)))
                pages[-1].edit()
    return pages


def read_label(response):
    """The owner and version that the body claims, or None if body or headers are torn."""
    try:
        body = DECODERS[response.headers.get("Content-Encoding") or "identity"](response.body)
    except (OSError, EOFError, zlib.error, brotli.error):
        return None
    text, checksum = body[:-CHECKSUM_LENGTH], body[-CHECKSUM_LENGTH:]
    label = text.partition(b"\n")[0].decode(errors="replace")
    whole = hashlib.md5(text).hexdigest().encode() == checksum
    if not whole or response.headers.get("X-Label") != label:
        return None
    owner, _, version = label.rpartition(" ")
    return owner, int(version)
