"""What the tests of the cluster share. They import the fixtures that they use."""

import hashlib
import os
import random
from contextlib import ExitStack

import pytest

from stack import network
from stack.fleet import PATIENCE, Fleet
from stack.workspace import Workspace
from support import wait_until

SEED = int(os.environ.get("CACHEAWARE_SEED", 1))


def fleet_factory(make_site):
    with ExitStack() as workspaces:

        def make(namespaces=False):
            if namespaces and (reason := network.why_unavailable()):
                pytest.skip(reason)
            workspace = workspaces.enter_context(Workspace())
            return Fleet(
                workspace,
                network.Network(workspace) if namespaces else None,
                lambda: make_site(start=False, fpm_workers=4),
            )

        yield make


@pytest.fixture
def make_fleet(make_site):
    yield from fleet_factory(make_site)


@pytest.fixture(scope="module")
def make_shared_fleet(make_shared_site):
    yield from fleet_factory(make_shared_site)


@pytest.fixture
def fleet(make_fleet):
    """A broker on loopback, with no node yet."""
    return make_fleet()


def noise(size, seed=0):
    return random.Random(f"{SEED} {seed}").randbytes(size)


def md5(body):
    return hashlib.md5(body).hexdigest()


def wait_for_page(node, target, body):
    """Wait until a page has been delivered, without a request that could fetch it."""
    wait_until(
        lambda: node.holdings(target).get(target) == md5(body),
        f"{target} to reach {node.name}", PATIENCE,
    )


def wait_for_absence(node, target):
    wait_until(
        lambda: target not in node.holdings(target), f"{target} to leave {node.name}", PATIENCE
    )


def wait_for_holdings(node, bodies, prefix="/"):
    """Wait until a node has these pages under the prefix, and no others."""
    wanted = {target: md5(body) for target, body in bodies.items()}
    wait_until(
        lambda: node.holdings(prefix) == wanted, f"{node.name} to have every page", PATIENCE
    )


def requests_for(node, target):
    return [line for line in node.site.apache.access_log() if f'"GET {target} ' in line]
