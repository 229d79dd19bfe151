"""A private Ethernet of network namespaces, whose links can lose packets or be cut."""

import ctypes
import json
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Sequence

from .errors import StackError
from .server import Server, run
from .workspace import Workspace

CLONE_NEWNET = 0x40000000
INTERFACE = "eth0"
TOOLS_PATH = "PATH=/usr/sbin:/sbin:/usr/bin:/bin"


def why_unavailable() -> str | None:
    """Say why namespaces cannot be made here, if they cannot."""
    done = subprocess.run(["unshare", "--net", "true"], capture_output=True, text=True)
    if done.returncode == 0:
        return None
    return f"network namespaces cannot be made here, which takes root: {done.stderr.strip()}"


def _enter(namespace: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(namespace, CLONE_NEWNET) != 0:
        raise StackError(f"cannot enter a namespace: {os.strerror(ctypes.get_errno())}")


class Namespace(Server):
    """It lasts as long as an idle process, so nothing of it outlives the workspace."""

    def prepare(self) -> Sequence[str | Path]:
        return ["unshare", "--net", "sleep", "infinity"]

    def is_ready(self) -> bool:
        return os.readlink(self.path) != os.readlink("/proc/self/ns/net")

    @property
    def path(self) -> str:
        return f"/proc/{self.pid}/ns/net"

    @property
    def prefix(self) -> list[str]:
        """What goes before a command that is to run inside."""
        return ["nsenter", f"--net={self.path}"]

    def run(self, *command: str, stdin: str = "") -> str:
        return run([*self.prefix, "env", TOOLS_PATH, *command], stdin)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets that this thread makes meanwhile are inside."""
        with open("/proc/thread-self/ns/net") as outside, open(self.path) as inside:
            _enter(inside.fileno())
            try:
                yield
            finally:
                _enter(outside.fileno())


class Host(Namespace):
    """A machine on the network, at `address`."""

    def __init__(self, switch: Namespace, number: int) -> None:
        super().__init__(switch.workspace, f"host-{number}")
        self.address = f"10.77.0.{number}"
        self._switch = switch
        self._port = f"port{number}"
        self.start()
        # One segment a packet, so that loss counts packets as a wire would.
        switch.run("ip", "-batch", "-", stdin=(
            f"link add {self._port} type veth peer name {INTERFACE} netns {self.pid}\n"
            f"link set {self._port} master switch up\n"
        ))
        self.run("ip", "-batch", "-", stdin=(
            "link set lo up\n"
            f"address add {self.address}/24 dev {INTERFACE}\n"
            f"link set {INTERFACE} gso_max_segs 1 up\n"
            f"route add 224.0.0.0/4 dev {INTERFACE}\n"
        ))

    def lose(self, share: float) -> None:
        """From now on, drop this share of the IP packets on their way to the host."""
        # Classic BPF, as netem is often not in the kernel: draw a number, drop if it is low.
        program = f"4,32 0 0 4294963256,53 1 0 {int(share * (2**32 - 1))},6 0 0 2,6 0 0 0"
        self._switch.run("tc", "-batch", "-", stdin=(
            f"qdisc replace dev {self._port} clsact\n"
            f"filter replace dev {self._port} egress protocol ip pref 1 handle 1"
            f" bpf direct-action bytecode '{program}'\n"
        ))

    def packets_lost(self) -> int:
        shown = self._switch.run("tc", "-json", "-statistics", "qdisc", "show", "dev", self._port)
        return sum(int(queue["drops"]) for queue in json.loads(shown))

    def cut(self) -> None:
        """Let nothing pass either way. The host's own link stays up, so it is not told."""
        self._switch.run("ip", "link", "set", self._port, "nomaster")

    def heal(self) -> None:
        self._switch.run("ip", "link", "set", self._port, "master", "switch")

    def bytes_sent(self) -> int:
        """Of every frame that the host has put on the wire."""
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()
        return next(int(line.split()[9]) for line in lines if f"{INTERFACE}:" in line)

    def multicast_bytes_sent(self) -> int:
        """Of the IP packets that it has sent to groups."""
        lines = Path(f"/proc/{self.pid}/net/netstat").read_text().splitlines()
        names, values = (line.split() for line in lines if line.startswith("IpExt:"))
        return int(values[names.index("OutMcastOctets")])


class Network:
    """One switch, with no way out."""

    def __init__(self, workspace: Workspace) -> None:
        self.hosts: list[Host] = []
        self._switch = Namespace(workspace, "switch")
        self._switch.start()
        self._switch.run(*"ip link add switch up type bridge mcast_snooping 0".split())

    def add_host(self) -> Host:
        self.hosts.append(Host(self._switch, len(self.hosts) + 1))
        return self.hosts[-1]
