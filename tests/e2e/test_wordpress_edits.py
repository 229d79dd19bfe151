"""After each of many random edits, every page served equals an uncached render.

`make wordpress-proof` runs this at full size. docs/wordpress.md describes the method.
"""

import os
from collections import Counter
from random import Random

import pytest

from blog.content import Content
from blog.edits import Editor
from blog.proof import Proof
from blog.site import Blog
from support import wait_until

POSTS = int(os.environ.get("CACHEAWARE_POSTS", 120))
EDITS = int(os.environ.get("CACHEAWARE_EDITS", 12))
PAGES = int(os.environ.get("CACHEAWARE_PAGES", 24))
SEED = int(os.environ.get("CACHEAWARE_SEED", 1))

SPECIAL_PAGES = ["/", "/about/", "/feed/", "/comments/feed/", "/?s=kale+plum", "/first-frost/feed/"]


@pytest.fixture(scope="module")
def blog(make_shared_site):
    blog = Blog(make_shared_site)
    yield blog
    assert "plugins/cacheaware" not in blog.site.php.log()


@pytest.fixture(scope="module")
def content(blog):
    return Content(blog, Random(SEED), POSTS)


def settle(blog):
    def idle():
        return all(page["standing"] == "fresh" for page in blog.site.cachectl.json("list"))
    wait_until(idle, "the daemon to be idle", timeout=120)


@pytest.fixture(scope="module")
def sample(content):
    """Posts, and the pages to compare: those posts' own, and listings of every kind."""
    random = Random(SEED)
    listings, room = content.listings(), PAGES - len(SPECIAL_PAGES)
    listings = random.sample(listings[1:], min(room // 3, len(listings) - 1))
    posts = content.posts[-2:] + random.sample(content.posts[:-2], min(room - len(listings), POSTS) - 2)
    return posts, [*SPECIAL_PAGES, *listings, *(f"/note-{post}/" for post in posts)]


@pytest.fixture(scope="module")
def editor(blog, content, sample):
    return Editor(blog, content, Random(SEED), sample[0])


def prove(blog, editor, targets, plan, wait):
    blog.site.cachectl("purge", "--all")
    proof = Proof(blog, targets)
    assert proof.differences() == {}
    for number, (kind, route) in enumerate(plan, 1):
        edit = editor.edit(kind, route)
        wait(blog)
        assert proof.differences() == {}, f"after edit {number} of seed {SEED}: {edit}"
    assert proof.differences(afresh=True) == {}
    routes = dict(Counter(route for _, route in plan))
    print(f"\n{POSTS} posts, {len(targets)} pages, edits {routes}: {dict(proof.tally)}")
    assert proof.tally["hits"] > proof.tally["misses"] and proof.tally["changes"]


def test_plugin_alone_keeps_every_page_right_at_once(blog, editor, sample):
    plan = editor.plan(max(18, EDITS // 4), ["wordpress"])
    prove(blog, editor, sample[1], plan, wait=lambda blog: None)
