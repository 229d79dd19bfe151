"""Finds the files of Debian packages, whether installed or only unpacked."""

from pathlib import Path

from .errors import StackError

CHECKOUT = Path(__file__).resolve().parents[2]

# tools/install-packages unpacks here what would bring a system service with it.
UNPACKED = CHECKOUT / ".packages"


def find(pattern: str) -> Path | None:
    """Return the last match of a glob such as "usr/sbin/php-fpm*", if any."""
    for prefix in (UNPACKED, Path("/")):
        if matches := sorted(prefix.glob(pattern)):
            return matches[-1]
    return None


def require(pattern: str, group: str) -> Path:
    """Like find, but fail with the command that brings the file."""
    if path := find(pattern):
        return path
    raise StackError(f"/{pattern} is missing: run tools/install-packages {group}")
