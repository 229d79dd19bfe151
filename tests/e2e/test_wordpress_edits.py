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
from dbwatch_support import wait_for_mode, wait_until_settled, watch_status
from stack.wordpress import DATABASE, PLUGIN, SETTINGS
from support import wait_until

POSTS = int(os.environ.get("CACHEAWARE_POSTS") or 20)
EDITS = int(os.environ.get("CACHEAWARE_EDITS") or 6)
PAGES = int(os.environ.get("CACHEAWARE_PAGES") or 10)
SEED = int(os.environ.get("CACHEAWARE_SEED") or 1)

SPECIAL_PAGES = ["/", "/about/", "/feed/", "/comments/feed/", "/?s=kale+plum", "/first-frost/feed/"]
SETTLING_SECONDS = 600


@pytest.fixture(scope="module")
def watched(make_shared_site):
    """Each test leaves the site fit for the next."""
    blog = Blog(make_shared_site, binlog=True)
    content = Content(blog, Random(SEED), POSTS)
    wait_for_mode(blog.site, "binlog")
    settle(blog)
    yield blog, content
    assert "plugins/cacheaware" not in blog.site.php.log()


def settle(blog):
    wait_until_settled(blog.site, blog.database, SETTLING_SECONDS)


def sample(content):
    """Posts, and the pages to compare: those posts' own, and listings of every kind."""
    random = Random(SEED)
    listings, room = content.listings()[1:], PAGES - len(SPECIAL_PAGES)
    listings = random.sample(listings, min(room // 3, len(listings)))
    older = random.sample(content.posts[:-2], min(room - len(listings), POSTS) - 2)
    posts = content.posts[-2:] + older
    return posts, [*SPECIAL_PAGES, *listings, *content.post_pages(posts)]


def prove(blog, content, count, routes):
    posts, targets = sample(content)
    editor = Editor(blog, content, Random(SEED), posts)
    plan = editor.plan(count, routes)
    proof = Proof(blog, targets)
    assert proof.differences() == {}
    for number, (kind, route) in enumerate(plan, 1):
        edit = editor.edit(kind, route)
        if blog.database.binlog:
            settle(blog)
        assert proof.differences() == {}, f"after edit {number} of seed {SEED}: {edit}"
        if number % 20 == 0:
            print(f"\n{number} edits: {dict(proof.tally)}", end="", flush=True)
    assert proof.differences(afresh=True) == {}
    taken = dict(Counter(route for _, route in plan))
    print(f"\n{POSTS} posts, {len(targets)} pages, edits {taken}: {dict(proof.tally)}")
    assert proof.tally["hits"] and proof.tally["changes"]


def test_editing_one_posts_text_rebuilds_few_pages(watched):
    """A post is on its own page and on five listings' pages, and feeds and searches follow all."""
    blog, content = watched
    site, post = blog.site, content.posts[POSTS // 2]
    targets = list(dict.fromkeys([*SPECIAL_PAGES, *content.listings(), *content.post_pages()]))
    assert all(site.get(target).cache_status.stored for target in targets)

    def edit_through_wordpress(text):
        blog.call("wp_update_post", {"ID": post, "post_content": text}, True)

    def edit_by_sql(text):
        blog.sql(f"UPDATE wp_posts SET post_content = '{text}' WHERE ID = {post}")

    for edit in (edit_through_wordpress, edit_by_sql):
        settle(blog)
        earlier = site.runs()
        edit(text := f"Words of {edit.__name__}")
        settle(blog)
        showing = [target for target in targets if text in site.get(target).text]
        rebuilt = {run.uri for run in site.php_runs()[earlier:] if run.method == "GET"}
        share = len(rebuilt) / len(targets)
        print(f"\n{edit.__name__}: {len(rebuilt)} of {len(targets)} pages rebuilt ({share:.2%})")
        assert len(showing) >= 6 and rebuilt <= {*showing, *SPECIAL_PAGES}
        assert share < 0.05 or POSTS < 1000


def test_edits_through_wordpress_and_by_sql_leave_every_page_right(watched):
    blog, content = watched
    blog.site.cachectl("purge", "--all")
    settle(blog)
    prove(blog, content, EDITS, ["wordpress", "sql"])


SWITCHED = """<?php
function update_post_of_site($site, $fields) {
    switch_to_blog($site);
    return wp_update_post($fields);
}
"""


def test_sites_of_a_network_are_kept_fresh_and_apart(watched):
    blog, site = watched[0], watched[0].site
    blog.wordpress.install_must_use_plugin()
    site.write("wp-content/mu-plugins/switched.php", SWITCHED)
    blog.make_network()
    for name in ("tables.conf", "network.conf"):
        settings = site.workspace.write(name, (SETTINGS / name).read_text())
    site.daemon.reload("")  # the plugin alone, at first
    wait_until(lambda: not watch_status(site), "the watch to end")
    other = {"Host": "other.test"}
    in_folder = blog.call("wp_insert_site", {"domain": other["Host"], "path": "/plot/"})
    on_host = blog.call("wp_insert_site", {"domain": other["Host"], "path": "/"})
    pages = {1: ("/about/", {}), in_folder: ("/plot/", other), on_host: ("/", other)}

    def runs_of(target):
        return len([run for run in site.php_runs() if run.uri == target])

    def store():
        wait_until(lambda: all([site.get(*page).hit for page in pages.values()]), "hits", 60)

    store()
    runs = runs_of("/about/")
    blog.call("wp_insert_post", {"post_title": "Own edit", "post_status": "publish"}, headers=other)
    assert "Own edit" in site.get("/", other).text
    blog.call("update_post_of_site", in_folder, {"ID": 1, "post_title": "From the first site"})
    site.wait_for_hit("/plot/", other, text="From the first site")
    assert site.get("/about/").hit and runs_of("/about/") == runs

    store()
    blog.call("update_blog_status", in_folder, "archived", "1")
    wait_until(lambda: site.get("/plot/", other).status == 410, "the archived site to go")

    site.daemon.reload(f"{blog.database.create_watcher(DATABASE)}include {settings}")
    wait_for_mode(site, "binlog")
    settle(blog)
    del pages[in_folder]
    store()
    blog.sql(f"UPDATE wp_{on_host}_posts SET post_title = 'By SQL' WHERE ID = 1")
    site.wait_for_hit("/", other, text="By SQL")
    blog.sql(f"UPDATE wp_blogs SET deleted = 1 WHERE blog_id = {on_host}")
    wait_until(lambda: site.get("/", other).status == 410, "the deleted site to go")


def test_must_use_plugin_alone_keeps_every_page_right_at_once(make_site):
    blog = Blog(make_site)
    blog.wordpress.install_must_use_plugin()
    blog.call("deactivate_plugins", PLUGIN)
    prove(blog, Content(blog, Random(SEED), POSTS), max(3, EDITS // 10), ["wordpress"])
    assert "system-plugin" not in blog.site.php.log()
