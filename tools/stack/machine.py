"""A throw-away copy of this machine, booted with systemd and cut off from the network.

Its files are an overlay in memory, so nothing that is installed in it outlasts it. Needs root.
"""

import subprocess
from pathlib import Path
from typing import Sequence

from . import packages
from .errors import StackError
from .server import read_log
from .waiting import wait_until
from .workspace import Workspace

ARCHIVES = packages.UNPACKED / "archives"
BOOT = """
    mount -t tmpfs -o mode=755 tmpfs "$1"
    cd "$1"
    mkdir changes work root
    mount -t overlay -o lowerdir=/,upperdir=changes,workdir=work overlay root
    rm -f root/usr/sbin/policy-rc.d root/etc/machine-id root/etc/dpkg/dpkg.cfg.d/docker
    rm -rf root/etc/systemd/system/*.wants
    systemd-machine-id-setup --root root
    exec systemd-nspawn --quiet --directory root --machine "$2" --register=no --keep-unit \
        --private-network --link-journal=no --console=passive --boot -- --unit=basic.target
"""
CLEAN_ENVIRONMENT = {
    "PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
    "DEBIAN_FRONTEND": "noninteractive",
    "LANG": "C.UTF-8",
}


class Machine:
    def __init__(self, workspace: Workspace) -> None:
        self._log = workspace.path / "machine.log"
        folder = workspace.path / "machine"
        folder.mkdir()
        name = workspace.path.name.replace("_", "x")
        with self._log.open("w") as log:
            self._keeper = subprocess.Popen(
                ["setpriv", "--pdeathsig=TERM", "unshare", "--mount", "sh", "-ec", BOOT, "sh",
                 folder, name],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
            )
        workspace.callback(self._stop)
        self._init = wait_until(self._find_init, "the machine's systemd")
        wait_until(lambda: self.attempt("systemctl is-active basic.target").returncode == 0,
                   "the machine to boot")

    def attempt(self, script: str) -> subprocess.CompletedProcess[str]:
        """Run shell commands as root. Both of their streams are in stdout."""
        return subprocess.run(
            ["nsenter", "--all", "--root", "--wd", "--target", str(self._init),
             "bash", "-ec", script],
            env=CLEAN_ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, timeout=600,
        )

    def run(self, script: str) -> str:
        done = self.attempt(script)
        if done.returncode:
            journal = self.attempt("journalctl --lines 15 --output cat").stdout
            raise StackError(f"{script}\nfailed:\n{done.stdout[-2000:]}\nJournal:\n{journal}")
        return done.stdout

    def path(self, inside: str) -> Path:
        """One of its files, as this process reaches it."""
        return Path(f"/proc/{self._init}/root{inside}")

    def copy(self, sources: Sequence[Path], folder: str) -> None:
        self.run(f"mkdir -p {folder}")
        subprocess.run(["cp", "-a", *sources, self.path(folder)], check=True)

    def install(self, *names: str) -> None:
        """Install Debian's packages, which this machine downloads for it."""
        (ARCHIVES / "partial").mkdir(parents=True, exist_ok=True)
        options = ["--yes", "--quiet", "--no-install-recommends"]
        subprocess.run(
            ["apt-get", "install", *options, "--download-only",
             "-o", f"Dir::Cache::archives={ARCHIVES}", "-o", "DPkg::Lock::Timeout=300", *names],
            check=True, capture_output=True,
        )
        self.copy(sorted(ARCHIVES.glob("*.deb")), "/var/cache/apt/archives")
        self.run(" ".join(["apt-get install --no-download", *options, *names]))

    def _find_init(self) -> int:
        if self._keeper.poll() is not None:
            raise StackError(f"the machine did not boot: {read_log(self._log)}")
        pid = self._keeper.pid
        for child in read_log(Path(f"/proc/{pid}/task/{pid}/children")).split():
            if read_log(Path(f"/proc/{child}/comm")) == "systemd\n":
                return int(child)
        return 0

    def _stop(self) -> None:
        self._keeper.terminate()  # systemd-nspawn then shuts it down in order
        self._keeper.wait(timeout=120)
