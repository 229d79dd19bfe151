"""The WordPress plugin alone, with no binary log. The tests share one installation."""

import html
import itertools
import json
import re
import shutil
import time
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from blog.site import BYPASS, Blog, cookies_set_by
from stack import account
from stack.packages import CHECKOUT
from stack.server import run
from stack.wordpress import PLUGIN, SETTINGS
from support import wait_until

numbers = itertools.count(1)

# Runs the code in the parameter "case" amid a page, as another plugin might.
CASES = """<?php
add_action('wp_footer', function () {
    global $wpdb;
    match ($_GET['case'] ?? '') {
        'constant' => define('DONOTCACHEPAGE', true),
        'headers' => nocache_headers(),
        'filter' => add_filter('cacheaware_cacheable', '__return_false'),
        'flush' => wp_ob_end_flush_all(),
        'menu' => wp_nav_menu(['menu' => 'Main']),
        'select' => $wpdb->get_results(stripslashes($_GET['sql'])),
        'many' => array_map('get_post', range(1, 500)),
        default => null,
    };
});
function upload_plugin($zip) {
    require ABSPATH . 'wp-admin/includes/class-wp-upgrader.php';
    add_filter('filesystem_method', fn () => 'direct');
    return (new Plugin_Upgrader(new Automatic_Upgrader_Skin()))->install($zip);
}
function retitle_each($list, $title) {
    global $wpdb;
    for ($id = strtok($list, ','); is_numeric($id); $id = strtok(',')) {
        $wpdb->update($wpdb->posts, ['post_title' => $title], ['ID' => $id]);
    }
    return $id;
}
function queue_depths($key, ...$statements) {
    return array_map(function ($statement) use ($key) {
        $GLOBALS['wpdb']->query($statement);
        return msg_stat_queue(msg_get_queue($key))['msg_qnum'];
    }, $statements);
}
function is_cart() { return ($_GET['case'] ?? '') === 'cart'; }
"""


@pytest.fixture(scope="module")
def blog(make_shared_site):
    blog = Blog(make_shared_site)
    blog.site.write("wp-content/mu-plugins/cases.php", CASES)
    yield blog
    assert "plugins/cacheaware" not in blog.site.php.log()


@pytest.fixture
def site(blog):
    return blog.site


@pytest.fixture(scope="module")
def admin(blog):
    return blog.log_in()


def publish(blog, **fields):
    slug = f"plugin-test-{next(numbers)}"
    fields = {"post_name": slug, "post_title": slug, "post_status": "publish"} | fields
    return SimpleNamespace(id=blog.call("wp_insert_post", fields, True), url=f"/{slug}/", slug=slug)


@pytest.fixture
def post(blog):
    return publish(blog, post_content="First words", comment_status="open")


def tags_of(site, target):
    site.wait_for_hit(target)
    return set(site.cachectl.json("show", site.url(target))["tags"])


def is_never_stored(site, target, headers=()):
    replies = [site.get(target, headers) for _ in range(2)]
    assert replies[0].status == 200
    return not any(reply.hit or reply.cache_status.stored for reply in replies)


def test_page_is_tagged_by_post_term_and_author(blog, site, post):
    tags = tags_of(site, post.url)
    assert {
        f"db:wp_posts:post_name={post.slug}", "db:wp_posts:*", "db:wp_terms:term_id=1",
        "db:wp_users:id=1", f"db:wp_comments:comment_post_id={post.id}", "db:wp_options",
    } <= tags
    assert not {"db:wp_posts", "db:wp_posts:post_date", "db:wp_terms", "db:wp_users"} & tags
    assert site.get(post.url).body == site.get(post.url, BYPASS).body


def test_listing_is_tagged_by_its_posts_and_by_what_chooses_them(site, post):
    tags = tags_of(site, "/")
    assert {f"db:wp_posts:id={post.id}", "db:wp_posts:post_status", "db:wp_posts:post_date"} <= tags
    assert "db:wp_posts" not in tags


@pytest.mark.parametrize("sql, tag", [
    ("SELECT * FROM wp_posts p WHERE (p.ID = 71 OR p.ID IN ('72')) AND 1", "db:wp_posts:id=72"),
    ("SELECT post_content FROM wp_posts WHERE ID = 71 OR menu_order = 2", "db:wp_posts"),
    ("SELECT post_content FROM wp_posts WHERE NOT (ID = 71)", "db:wp_posts"),
    ("SELECT post_content FROM wp_posts WHERE ID = 71 + 1", "db:wp_posts"),
    ("SELECT ID FROM wp_posts WHERE guid = 'x AND ID = 71'", "db:wp_posts"),
    ("SELECT guid FROM wp_posts WHERE ID = 71 UNION SELECT guid FROM wp_posts", "db:wp_posts"),
    ("SELECT 1 FROM wp_posts p, wp_users u WHERE p.ID = 71", "db:wp_users"),
    ("SELECT COUNT(*) FROM wp_posts WHERE post_author > 1", "db:wp_posts:post_author"),
    ("SELECT user_url FROM wp_users WHERE ID = '1st'", "db:wp_users"),
    ("SELECT 1 `order` FROM wp_users WHERE ID = 1 || 1", "db:wp_users"),
    ("SELECT * FROM wp_posts WHERE post_name = 'ABOUT'", "db:wp_posts:post_name=about"),
    ("SELECT * FROM `wordpress`.`wp_links`", "db:wp_links"),
])
def test_another_plugins_select_tags_the_page(site, sql, tag):
    assert tag in tags_of(site, f"/first-frost/?case=select&sql={quote(sql, safe='')}")


def test_page_that_reads_hundreds_of_rows_is_tagged_with_the_table(site):
    tags = tags_of(site, "/about/?case=many")
    assert "db:wp_posts" in tags and len(tags) < 100


def test_edit_in_the_block_editor_shows_at_once_and_spares_other_posts(site, admin, post):
    for target in (post.url, "/", "/feed/", "/first-frost/"):
        site.wait_for_hit(target)
    nonce = site.get("/wp-admin/admin-ajax.php?action=rest-nonce", admin).text
    headers = admin | {"X-WP-Nonce": nonce, "Content-Type": "application/json"}
    body = json.dumps({"content": "It's \"second\" thoughts, 100%"}).encode()

    assert site.request("POST", f"/wp-json/wp/v2/posts/{post.id}", headers, body).status == 200

    for target in (post.url, "/", "/feed/"):
        assert "thoughts, 100%" in site.get(target).text
    assert site.get("/first-frost/").hit


def test_draft_and_comment_awaiting_moderation_drop_nothing(blog, site, post):
    for target in ("/", post.url):
        site.wait_for_hit(target)
    draft = publish(blog, post_status="draft")
    blog.call("wp_update_post", {"ID": draft.id, "post_title": "Still a draft"})
    comment = {"comment_post_ID": post.id, "comment": "Held", "author": "a", "email": "a@b.invalid"}
    assert blog.post_form("/wp-comments-post.php", comment).status == 302
    assert site.get("/").hit and site.get(post.url).hit

    [[held]] = blog.sql("SELECT comment_ID FROM wp_comments WHERE comment_content = 'Held'")
    blog.call("wp_set_comment_status", int(held), "approve")
    assert "<p>Held</p>" in site.get(post.url).text


def test_trashed_post_is_gone_at_once(blog, site, post):
    site.wait_for_hit(post.url)
    site.wait_for_hit("/", text=post.slug)
    blog.call("wp_trash_post", post.id)
    assert site.get(post.url).status == 404
    assert post.slug not in site.get("/").text


def test_new_menu_item_shows_at_once(blog, site):
    menu = blog.call("wp_create_nav_menu", "Main")
    for title in ("First item", "Second item"):
        site.wait_for_hit("/about/?case=menu")
        item = {"menu-item-title": title, "menu-item-url": "/", "menu-item-status": "publish"}
        blog.call("wp_update_nav_menu_item", menu, 0, item)
        assert title in site.get("/about/?case=menu").text


def test_theme_changes_show_at_once(blog, site):
    site.wait_for_hit("/about/")
    blog.call("wp_update_custom_css_post", ".hedge { color: green }")
    assert ".hedge" in site.wait_for_hit("/about/").text

    styles = blog.call("WP_Theme_JSON_Resolver::get_user_global_styles_post_id")
    site.wait_for_hit("/about/")
    design = {"version": 2, "isGlobalStylesUserThemeJSON": True}
    design["styles"] = {"color": {"background": "#123456"}}
    blog.call("wp_update_post", {"ID": styles, "post_content": json.dumps(design)})
    assert "#123456" in site.wait_for_hit("/about/").text

    site.write("wp-content/themes/bare/style.css", "/* Theme Name: Bare */")
    site.write("wp-content/themes/bare/index.php", "<html>A bare theme</html>")
    blog.call("switch_theme", "bare")
    assert "A bare theme" in site.get("/about/").text
    blog.call("switch_theme", "twentytwentythree")
    assert "These notes are made up" in site.get("/about/").text


def test_setting_shows_at_once_and_a_transient_drops_nothing(blog, site):
    site.wait_for_hit("/about/")
    blog.call("set_transient", "passing", "thought", 60)
    blog.call("delete_expired_transients")
    assert site.get("/about/").hit
    blog.call("update_option", "blogname", "Renamed Notes")
    assert "Renamed Notes" in site.get("/about/").text


@pytest.mark.parametrize("sql", [
    "UPDATE wp_posts SET post_title = CONCAT('Di', 'rect') WHERE ID = {id}",
    "UPDATE wp_posts p JOIN wp_users u ON u.ID = 1 SET post_title = 'Direct' WHERE p.ID = {id}",
    "UPDATE wp_posts SET post_title = 'Direct' WHERE ID = {id} LIMIT 1",
])
def test_another_plugins_update_shows_at_once(blog, site, post, sql):
    site.wait_for_hit(post.url)
    blog.call("query", sql.format(id=post.id))
    assert "<title>Direct" in site.get(post.url).text


def test_edit_on_the_command_line_reaches_the_cache(blog, site, post):
    site.wait_for_hit(post.url)
    blog.call_from_shell("wp_update_post", {"ID": post.id, "post_title": "From the shell"})
    site.wait_for_hit(post.url, text="<title>From the shell")


def test_following_a_write_leaves_the_callers_strtok_alone(blog, site, post):
    assert blog.call("retitle_each", f"0,{post.id},end", "In a loop") == "end"
    assert "<title>In a loop" in site.get(post.url).text


@pytest.mark.parametrize("opening, ending", [
    ("START TRANSACTION", "COMMIT"),
    ("SET autocommit = 0;", "COMMIT"),
    ("SET NAMES utf8mb4, @@session.AUTOCOMMIT=off", "SET autocommit = 1"),
])
def test_import_sends_its_notices_after_its_commit(blog, site, opening, ending):
    update = f"UPDATE wp_links SET link_rating = {next(numbers)}"
    site.daemon.stop()
    try:
        waiting = site.queue.depth()
        *before, after = blog.call_from_shell(
            "queue_depths", site.queue.key(), opening, update, "SELECT 1", ending, "SELECT 1")
    finally:
        site.daemon.start()
    wait_until(lambda: site.queue.depth() == 0, "the notices to be read")
    assert set(before) == {waiting} and after > waiting


def test_logged_in_user_and_previews_are_kept_out(site, admin, post):
    assert is_never_stored(site, post.url, admin)
    assert is_never_stored(site, f"{post.url}?preview=true")
    site.wait_for_hit(post.url, {"Cookie": "wp-settings-1=a; wp-settings-time-1=1"})
    assert 'id="wpadminbar"' in site.get(post.url, admin).text


def test_password_protected_post_is_kept_out(blog, site):
    post = publish(blog, post_content="Locked away")
    site.wait_for_hit(post.url)
    blog.call("wp_update_post", {"ID": post.id, "post_password": "secret"})
    form = blog.post_form("/wp-login.php?action=postpass", {"post_password": "secret"})
    holder = cookies_set_by(form)

    assert "Locked away" in site.get(post.url, holder).text
    assert is_never_stored(site, post.url, holder) and is_never_stored(site, post.url)
    for target in (post.url, "/", "/feed/"):
        assert "Locked away" not in site.get(target).text


@pytest.mark.parametrize("query", [
    "case=cart", "add-to-cart=7", "unapproved=1&moderation-hash=a", "case=constant", "case=headers",
    "case=filter", "case=flush",
])
def test_page_that_is_not_for_everyone_is_kept_out(site, query):
    assert is_never_stored(site, f"/about/?{query}")


def test_visitor_with_a_cart_bypasses_the_cache(site):
    site.wait_for_hit("/about/")
    reply = site.get("/about/", {"Cookie": "woocommerce_items_in_cart=1"})
    assert reply.cache_status.fwd == "bypass"


def test_scheduled_post_appears_although_no_visitor_reaches_php(blog, site):
    """WP-Cron is off in this installation."""
    def schedule(seconds):
        date = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(time.time() + seconds))
        return {"post_date": date, "post_date_gmt": date}

    later = publish(blog, post_status="future", **schedule(3600))
    before = site.wait_for_hit("/")
    assert later.slug not in before.text and before.headers["Cache-Control"] == "no-cache"
    assert 3000 < int(site.cachectl.json("show", site.url("/"))["method"][1:]) <= 3600

    # wp_update_post() would publish at once what is due within a minute.
    fields = ", ".join(f"{name} = '{date}'" for name, date in schedule(3).items())
    blog.call("query", f"UPDATE wp_posts SET {fields} WHERE ID = {later.id}")
    site.get("/")
    status = f"SELECT post_status FROM wp_posts WHERE ID = {later.id}"
    wait_until(lambda: blog.sql(status) == [["publish"]], "the post to be published")
    site.wait_for_hit("/", text=later.slug)
    assert site.get(later.url).status == 200


def purge_link(site, cookies):
    page = site.get("/", cookies).text
    link = re.search(r"/wp-admin/admin-post\.php\?action=cacheaware[^'\"]*", page)
    return link and html.unescape(link[0])


def test_purge_button_drops_every_page(site, admin):
    site.wait_for_hit("/sowing-tomatoes/")
    runs = len([run for run in site.php_runs() if run.uri == "/sowing-tomatoes/"])
    pressed = site.get(purge_link(site, admin), admin)
    site.get("/sowing-tomatoes/")

    assert len([run for run in site.php_runs() if run.uri == "/sowing-tomatoes/"]) > runs
    dashboard = site.get(pressed.headers["Location"].removeprefix(site.url("")), admin)
    assert "The cache has been purged." in dashboard.text


def test_purge_button_needs_the_capability_and_a_nonce(blog, site, admin):
    user = {"user_login": "demoted", "user_pass": blog.wordpress.password, "role": "administrator"}
    number = blog.call("wp_insert_user", user)
    demoted = blog.log_in("demoted")
    own_link, link = purge_link(site, demoted), purge_link(site, admin)
    blog.call("wp_update_user", {"ID": number, "role": "editor"})
    site.wait_for_hit("/about/")
    purges = site.cachectl.json("status")["counters"]["invalidations"]

    assert purge_link(site, demoted) is None
    assert site.get(own_link, demoted).status == 403
    assert site.get(link.partition("&")[0], admin).status == 403
    assert site.get(link).status == 400
    assert site.cachectl.json("status")["counters"]["invalidations"] == purges


def test_edit_shows_at_once_without_the_daemon(blog, site, post):
    site.daemon.stop()
    try:
        site.wait_for_hit(post.url)
        blog.call("wp_update_post", {"ID": post.id, "post_title": "No daemon"})
        assert "<title>No daemon" in site.get(post.url).text
    finally:
        site.daemon.start()


def test_site_works_without_the_cache(blog, site, post):
    rules = (site.docroot / ".htaccess").read_text()
    site.write(".htaccess", f"CacheAware Off\n{rules}")
    settings = site.workspace.path / "wordpress/settings.json"
    usual = settings.read_text()
    settings.write_text(usual.replace(str(site.root), f"{site.root}/no/such"))
    try:
        fields = {"ID": post.id, "post_title": "No cache"}
        assert blog.call_from_shell("wp_update_post", fields) == post.id
        page = site.get(post.url)
    finally:
        site.write(".htaccess", rules)
        settings.write_text(usual)
    assert "<title>No cache" in page.text
    assert not [name for name in page.headers.names() if name.startswith("cacheaware")]
    assert site.php.log().count("no/such/spool") in (1, 2)


def test_deactivation_leaves_no_page_behind(blog, site):
    site.wait_for_hit("/about/")
    blog.call("deactivate_plugins", PLUGIN)
    try:
        assert is_never_stored(site, "/about/")
    finally:
        blog.call("activate_plugin", PLUGIN)


@pytest.mark.parametrize("also_active", [False, True])
def test_must_use_plugin_does_the_same_and_only_once(blog, site, admin, post, also_active):
    tags = tags_of(site, post.url)
    loader = blog.wordpress.install_must_use_plugin()
    try:
        if not also_active:
            blog.call("deactivate_plugins", PLUGIN)
        dashboard = site.get(site.get(purge_link(site, admin), admin).headers["Location"]
                             .removeprefix(site.url("")), admin)
        assert dashboard.text.count("The cache has been purged.") == 1
        assert tags_of(site, post.url) == tags
        blog.call("wp_update_post", {"ID": post.id, "post_title": "Must use"})
        assert "<title>Must use" in site.get(post.url).text
    finally:
        loader.unlink()
        blog.call("activate_plugin", PLUGIN)
    assert "system-plugin" not in site.php.log()


def test_zipped_plugin_can_be_uploaded(blog, site, post, tmp_path):
    run(["make", "-C", CHECKOUT, f"BUILD={tmp_path}", "wordpress-plugin"])
    content = (tmp_path / "cacheaware-wordpress.zip").read_bytes()
    upload = account.write_file(site.workspace.path / "upload.zip", content)
    blog.call("deactivate_plugins", PLUGIN)
    shutil.rmtree(site.docroot / "wp-content/plugins/cacheaware")

    assert blog.call("upload_plugin", str(upload)) is True
    blog.call("activate_plugin", PLUGIN)

    assert f"db:wp_posts:post_name={post.slug}" in tags_of(site, post.url)


def test_daemon_is_given_the_plugins_own_mapping(blog):
    def known(constant):
        tables = blog.call("constant", f"CacheAware\\WordPress\\Schema::{constant}")
        return {table: watch_options(rules or {}) for table, rules in tables.items()}

    def watched(name):
        lines = re.findall("^watch wp_(.*)", (SETTINGS / name).read_text(), re.MULTILINE)
        return {table: set(rules) for table, *rules in map(str.split, lines)}

    tables = known("TABLES")
    of_each_site = {f"*_{name}": rules for name, rules in tables.items() if "user" not in name}
    assert watched("tables.conf") == tables
    assert watched("network.conf") == known("NETWORK_TABLES") | of_each_site


def watch_options(rules):
    lists = {f"{kind}=": rules[kind] for kind in ("key", "notable", "ignore") if kind in rules}
    lists |= {f"skip={column}:": values for column, values in rules.get("skip", {}).items()}
    return {start + ",".join(values) for start, values in lists.items()}
