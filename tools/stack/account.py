"""The account that servers run as: www-data under root, otherwise the caller."""

import os
import pwd
from pathlib import Path

IS_ROOT = os.geteuid() == 0
UID = pwd.getpwnam("www-data").pw_uid if IS_ROOT else os.geteuid()
GID = pwd.getpwnam("www-data").pw_gid if IS_ROOT else os.getegid()

# Goes before a command that does not give up root by itself.
COMMAND_PREFIX = (
    ["setpriv", f"--reuid={UID}", f"--regid={GID}", "--clear-groups", "--pdeathsig=keep"]
    if IS_ROOT
    else []
)


def make_folder(path: Path) -> Path:
    """Create a folder, and any missing parents, for the servers' account."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir()
        os.chown(path, UID, GID)
    return path


def write_file(path: Path, content: str | bytes) -> Path:
    """Give the servers' account a file. Readers see the old or the new one, whole."""
    draft = make_folder(path.parent) / f".draft-{os.urandom(6).hex()}"
    draft.write_bytes(content.encode() if isinstance(content, str) else content)
    os.chown(draft, UID, GID)
    return draft.replace(path)


def copy_tree(source: Path, target: Path) -> None:
    """Copy a folder for the servers' account, following links and skipping broken ones."""
    make_folder(target)
    for entry in source.iterdir():
        if entry.is_dir():
            copy_tree(entry, target / entry.name)
        elif entry.is_file():
            write_file(target / entry.name, entry.read_bytes())
