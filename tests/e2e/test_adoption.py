"""Files that an application writes into the cache directory itself, and announces."""

import hashlib

import pytest

from daemon_support import (
    Story, catalog, php_notify, tell, wait_for_file, wait_for_log, wait_for_row, wait_for_runs,
)
from stack import account
from support import wait_until


def write_seed(site, name, text):
    return account.write_file(site.root / "pages" / name, text)


@pytest.mark.parametrize("action", ["N", "T1800", "A"])
def test_an_announced_file_is_served_without_running_php(site, action):
    site.script("calculate.php", "echo 'made';")
    write_seed(site, "calculate.php!v1=2.html", "written")
    tell(site, f"calculate.php!v1=2.html:{action}")
    md5 = hashlib.md5(b"written").hexdigest()
    wait_for_row(site, "/calculate.php?v1=2", method=action, size=7, md5=md5)
    for target in ("/calculate.php?v1=2", "/calculate.php!v1=2.html"):
        reply = site.get(target)
        assert (reply.hit, reply.text) == (True, "written")
    assert site.runs() == 0


def test_a_script_fragment_is_served_as_a_script(site):
    site.script("news/data.php", "echo 'made';")
    write_seed(site, "news/data.php!.js", "var a = 1;")
    tell(site, "news/data.php!.js:N")
    reply = site.get("/news/data.php!.js")
    assert reply.text == "var a = 1;" and "javascript" in reply.headers["Content-Type"]


def test_a_file_in_a_hosts_folder_is_that_hosts_alone(site):
    story = Story(site)
    write_seed(site, f"http@a.test/{story.id}", "written")
    tell(site, f"{story.id}:N")
    assert site.client(host="a.test").get(story.target).text == "written"
    assert site.client(host="b.test").get(story.target).text == "one"


def test_a_new_hosts_folder_is_found_among_many_files(site):
    for number in range(1500):
        write_seed(site, f"many.php!n={number}.html", "written")
    tell(site, "many.php!n=0.html:N")
    write_seed(site, "https@a.test/story.php!.html", "written")
    tell(site, "story.php!.html:N")
    assert len(site.cached_files("*.meta")) == 2


def test_a_full_url_adopts_nothing_on_another_host(site):
    story = Story(site)
    for host in ("a.test", "b.test"):
        write_seed(site, f"http@{host}/{story.id}", "written")
    tell(site, f"http://a.test/{story.id}:N")
    assert [file.parent.name for file in site.cached_files("*.meta")] == ["http@a.test"]


def test_an_adopted_page_is_regenerated_once_a_request_has_reached_it(site):
    story = Story(site, refresh=None)
    write_seed(site, story.id, "written")
    tell(site, f"{story.id}:N")
    assert story.get().text == "written"
    site.notify(f"{story.id}:N")
    wait_for_file(story.file, "one")
    assert story.get().hit


def test_a_script_that_stores_and_announces_itself_is_kept_fresh(site):
    save = f"file_put_contents('{site.root}/pages/story.php!.html', $text);"
    story = Story(site, refresh=None, then=save + php_notify(site, "story.php!.html:T1"))
    story.get()
    site.wait_for_hit(story.target, text="one")
    story.edit("two")
    wait_for_file(story.file, "two")
    wait_for_runs(site, story.script, story.runs() + 1)


def test_a_file_written_again_is_adopted_again_and_keeps_its_method(site):
    story = Story(site)
    write_seed(site, story.id, "first")
    tell(site, f"{story.id}:T1800")
    write_seed(site, story.id, "the second")
    site.daemon.restart()
    wait_for_log(site, "scanned")
    tell(site, f"{story.id}:N")
    wait_for_row(site, story.target, method="T1800", size=10)
    assert story.get().text == "the second"


def test_an_unannounced_file_is_not_served_and_survives_a_scan(site):
    story = Story(site)
    seed = write_seed(site, story.id, "written")
    site.daemon.restart()
    wait_for_log(site, "scanned")
    assert story.get().text == "one" and seed.exists()


def test_seeds_and_unannounced_files_end_with_the_maximum_age(make_site):
    site = make_site(daemon_config="max_age 1")
    forgotten = write_seed(site, "forgotten.php!.html", "written")
    announced = write_seed(site, "announced.php!.html", "written")
    tell(site, "announced.php!.html:N")
    wait_for_file(announced, None)

    def scan_removes_it():
        site.daemon.reload("max_age 1")
        return not forgotten.exists()

    wait_until(scan_removes_it, "a scan to remove the file")


def test_d_removes_an_adopted_file(site):
    story = Story(site)
    seed = write_seed(site, story.id, "written")
    tell(site, f"{story.id}:N")
    wait_for_row(site, story.target)
    site.notify(f"{story.id}:D")
    wait_for_file(seed, None)
    assert story.get().text == "one"


def test_links_and_empty_files_are_refused_with_a_cause(site):
    outside = site.write("private.txt", "private")
    (site.root / "pages/link.php!.html").symlink_to(outside)
    write_seed(site, "empty.php!.html", "")
    tell(site, "link.php!.html:N", "empty.php!.html:N", "missing.php!.html:N")
    assert site.daemon.log().count("cannot adopt") == 2
    assert not site.cached_files("*.meta") and not catalog(site)
