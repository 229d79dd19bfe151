"""Fixtures that give a test a running site of its own.

    def test_second_request_is_a_hit(site):
        site.script("page.php", "echo 'hello';", refresh="N")
        assert site.get("/page.php").cache_status.stored
        assert site.get("/page.php").hit
        assert site.runs("page.php") == 1

A test fails if a server or an Apache child dies of a signal. To cause that on
purpose, use site.daemon.kill(), site.apache.kill() or site.apache.kill_child().
"""

from contextlib import ExitStack, contextmanager

import pytest

from stack.site import SiteOptions
from stack.workspace import Workspace
from support import ObservedSite

LOG_LINES_SHOWN = 40
# Files that take long begin first, so that the workers end together.
SLOW_FILES = ("test_install", "test_wordpress", "test_faults", "test_replicate", "test_dbwatch")

live_sites = []


@contextmanager
def supervised_site(options):
    with Workspace() as workspace:
        site = ObservedSite(workspace, options)
        live_sites.append(site)
        workspace.callback(live_sites.remove, site)
        yield site
        site.stop()
        if crashes := site.crashes():
            pytest.fail("\n".join([*crashes, site.daemon.log()]), pytrace=False)


def site_factory():
    with ExitStack() as sites:

        def make(config="CacheAware On", *, start=True, **options):
            site = sites.enter_context(supervised_site(SiteOptions(config, **options)))
            if start:
                site.start()
            return site

        yield make


@pytest.fixture
def make_site():
    """make_site(config="CacheAware On", start=True, **other fields of SiteOptions)."""
    yield from site_factory()


@pytest.fixture(scope="module")
def make_shared_site():
    """Like make_site, for module-scoped fixtures."""
    yield from site_factory()


@pytest.fixture
def site(make_site):
    """The event MPM with "CacheAware On", PHP-FPM and cachemgrd."""
    return make_site()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        ranks = (at for at, start in enumerate(SLOW_FILES) if item.path.name.startswith(start))
        return next(ranks, len(SLOW_FILES))

    items.sort(key=rank)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """Show the end of the servers' logs with a failure."""
    report = (yield).get_result()
    if not report.failed:
        return
    for site in live_sites:
        for title, text in site.logs().items():
            if lines := text.splitlines()[-LOG_LINES_SHOWN:]:
                report.sections.append((f"{title}, {site.url()}", "\n".join(lines)))
