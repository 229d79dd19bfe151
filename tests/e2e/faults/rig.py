"""The servers, and the disk that the cache lies on."""

import os
import subprocess

from stack import account
from stack.site import Site, SiteOptions

from . import pages
from .ledger import Ledger

# Many small children, so that others are at work when one is killed.
APACHE_CONFIG = """
CacheAware On
CacheAwarePurgeAllow 127.0.0.1
StartServers 6
ThreadsPerChild 4
MinSpareThreads 16
MaxSpareThreads 48
MaxRequestWorkers 48
"""
REGENERATION_TIMEOUT = 1
SMALL_DISK = "size=48m,nr_inodes=2000,mode=0755"


class Rig:
    def __init__(self, workspace):
        self.disk = workspace.folder("disk")
        self.why_no_small_disk = _mount_small_disk(workspace, self.disk)
        options = SiteOptions(
            APACHE_CONFIG,
            daemon_config=f"timeout {REGENERATION_TIMEOUT}",
            root=self.disk / "cache",
            opcache=True,
            fpm_workers=16,
        )
        self.site = Site(workspace, options)
        self.root = self.site.root
        self.pages = pages.install(self.site)
        self.ledger = Ledger()
        self.wants_new_urls = False  # a fault asks the readers for fills
        workspace.built("cachectl")  # copied now, before two threads race to do it
        self.site.start()

    def files(self, folder=""):
        """The files below a folder of the root. Folders may vanish meanwhile."""
        walk = os.walk(self.root / folder)
        return sorted(f"{parent}/{name}" for parent, _, names in walk for name in names)

    def drafts(self):
        return [path for path in self.files() if path.endswith(".cmr")]


def _mount_small_disk(workspace, folder):
    """Return None, or why it cannot be done."""
    if not account.IS_ROOT:
        return "mounting a tmpfs needs root"
    options = f"{SMALL_DISK},uid={account.UID},gid={account.GID}"
    done = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], capture_output=True, text=True
    )
    if done.returncode != 0:
        return f"a tmpfs cannot be mounted: {done.stderr.strip()}"
    workspace.callback(subprocess.run, ["umount", "--lazy", folder], check=True)
    return None
