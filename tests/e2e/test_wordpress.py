"""Debian's WordPress, unmodified, behind the cache. The tests share one installation."""

import itertools
from urllib.parse import urlencode

import pytest

from stack.mariadb import MariaDb
from stack.wordpress import CACHE_CONFIG, WordPress
from support import wait_until

UNKNOWN_COOKIE = {"Cookie": "unknown=1"}

post_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def wordpress(make_shared_site):
    site = make_shared_site(CACHE_CONFIG, start=False, opcache=True, fpm_workers=4)
    database = MariaDb(site.workspace)
    database.start()
    wordpress = WordPress(site, database)
    wordpress.install()
    site.start()
    return wordpress


@pytest.fixture
def blog(wordpress):
    return wordpress.site


@pytest.fixture
def slug(wordpress):
    """A new post, titled "Original title", that no other test has seen."""
    slug = f"post-{next(post_numbers)}-of-the-tests"
    wordpress.save_post(slug, "Original title")
    return slug


def runs_for(blog, target):
    return sum(run.uri == target for run in blog.php_runs())


def post_form(blog, target, fields):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    return blog.request("POST", target, headers, urlencode(fields).encode())


def cookies_set_by(response):
    pairs = [line.split(";")[0] for line in response.headers.all("Set-Cookie")]
    assert pairs, response
    return {"Cookie": "; ".join(dict.fromkeys(pairs))}


def log_in(wordpress):
    fields = {"log": wordpress.user, "pwd": wordpress.password}
    return cookies_set_by(post_form(wordpress.site, "/wp-login.php", fields))


@pytest.mark.parametrize("target, text", [
    ("/", "Allotment Notes"),
    ("/first-frost/", "the dahlias were black"),
    ("/about/", "These notes are made up"),
    ("/2024/11/", "Planting garlic"),
    ("/?s=compost", "Turning the compost"),
    ("/feed/", "<rss"),
])
def test_page_is_a_hit_with_the_uncached_bytes(blog, target, text):
    uncached = blog.get(target, UNKNOWN_COOKIE)
    assert uncached.cache_status.fwd == "bypass"
    assert text in uncached.text

    miss = blog.get(target)
    runs = runs_for(blog, target)
    hit = blog.get(target)

    assert miss.cache_status.stored and hit.hit
    assert hit.body == miss.body == uncached.body
    assert hit.headers["Content-Type"] == uncached.headers["Content-Type"]
    assert hit.headers["Link"] == uncached.headers["Link"]
    assert runs_for(blog, target) == runs


def test_permalinks_do_not_share_the_entry_of_index_php(blog):
    titles = {"/planting-garlic/": "Planting garlic", "/sowing-tomatoes/": "Sowing tomatoes"}
    for target in titles:
        blog.wait_for_hit(target)
    for target, title in titles.items():
        hit = blog.get(target)
        assert hit.hit and f"<title>{title}" in hit.text


def test_page_filled_by_a_browser_serves_clients_with_and_without_gzip(blog, slug):
    miss = blog.get(f"/{slug}/", {"Accept-Encoding": "gzip"})
    compressed = blog.get(f"/{slug}/", {"Accept-Encoding": "gzip"})
    plain = blog.get(f"/{slug}/")

    assert compressed.hit and compressed.headers["Content-Encoding"] == "gzip"
    assert plain.hit and "Content-Encoding" not in plain.headers
    assert compressed.content == plain.body == miss.content


def test_logged_in_user_neither_fills_nor_reads_the_cache(wordpress, blog, slug):
    cookies = log_in(wordpress)
    before_fill = blog.get(f"/{slug}/", cookies)
    anonymous = blog.wait_for_hit(f"/{slug}/")
    after_fill = blog.get(f"/{slug}/", cookies)

    assert 'id="wpadminbar"' not in anonymous.text
    for response in (before_fill, after_fill):
        assert response.cache_status.fwd == "bypass"
        assert 'id="wpadminbar"' in response.text


def test_comment_awaiting_moderation_is_shown_only_to_its_author(wordpress, blog, slug):
    blog.wait_for_hit(f"/{slug}/")
    query = f"SELECT ID FROM wp_posts WHERE post_name = '{slug}'"
    [[post_id]] = wordpress.database.sql(query, "wordpress")
    cookies = cookies_set_by(post_form(blog, "/wp-comments-post.php", {
        "comment_post_ID": post_id,
        "comment": "Not yet approved",
        "author": "commenter",
        "email": "commenter@example.invalid",
        "wp-comment-cookies-consent": "yes",
    }))

    own_view = blog.get(f"/{slug}/", cookies)
    public_view = blog.wait_for_hit(f"/{slug}/")

    assert own_view.cache_status.fwd == "bypass" and "Not yet approved" in own_view.text
    assert "Not yet approved" not in public_view.text
    assert "commenter@example.invalid" not in public_view.text


def test_visit_to_the_login_page_does_not_end_a_visitors_hits(blog, slug):
    blog.wait_for_hit(f"/{slug}/")
    cookies = cookies_set_by(blog.get("/wp-login.php"))
    assert cookies["Cookie"].startswith("wordpress_test_cookie=")
    assert blog.get(f"/{slug}/", cookies).hit


@pytest.mark.parametrize("target, status", [("/wp-login.php", 200), ("/wp-admin/", 302)])
def test_login_and_admin_pages_always_come_from_php(blog, target, status):
    runs = runs_for(blog, target)
    assert [blog.get(target).status for _ in range(2)] == [status, status]
    assert runs_for(blog, target) == runs + 2


def test_edit_shows_after_a_notice_and_no_visitor_waits_for_it(wordpress, blog, slug):
    target = f"/{slug}/"
    blog.wait_for_hit(target)
    wordpress.save_post(slug, "Revised title")
    assert "<title>Original title" in blog.get(target).text

    blog.notify(f"{blog.url(target)}:N")

    def shows_the_edit():
        response = blog.get(target)
        assert response.hit
        return "<title>Revised title" in response.text

    wait_until(shows_the_edit, "the revised title")
    assert runs_for(blog, target) == 2
    assert blog.get(target).body == blog.get(target, UNKNOWN_COOKIE).body
