"""cachectl push."""

import json
import os

import pytest

from push_support import PUSHABLE, response
from stack import account


@pytest.fixture(scope="module")
def site(make_shared_site):
    return make_shared_site(PUSHABLE, daemon=False, tls=True)


@pytest.fixture
def folder(site, request):
    return site.workspace.folder(request.node.originalname)


def write(folder, name, content):
    return str(account.write_file(folder / name, content))


def test_a_file_is_sent_with_its_type_date_and_headers(site, folder):
    file = write(folder, "look.css", "b {}")
    os.utime(file, (1_000_000_000, 1_000_000_000))
    command = ("push", file, site.url("/style"), "--header", "CacheAware-Tags: looks")
    assert site.cachectl(*command).split() == ["created", site.url("/style")]
    assert site.cachectl(*command).startswith("replaced")
    page = site.get("/style")
    assert (page.text, page.headers["Content-Type"]) == ("b {}", "text/css")
    assert page.headers["Last-Modified"] == "Sun, 09 Sep 2001 01:46:40 GMT"
    os.utime(file, (1, 1))
    assert site.cachectl(*command, "--keep-fresher").startswith("kept")
    site.cachectl("purge", "@looks")
    assert site.get("/style").status == 404


def test_a_folder_is_sent_under_the_urls_that_browsers_use(site, folder):
    targets = {"index.html": "", "a b/50% é#?.txt": "a%20b/50%25%20%C3%A9%23%3F.txt",
               "x:y/index.html": "x:y/", ".well-known/key": ".well-known/key", "empty": "empty",
               "film.mp4": "film.mp4"}
    contents = {name: name.encode() for name in targets}
    contents |= {"empty": b"", "film.mp4": bytes(3 << 20)}
    for name, content in (contents | {".git/config": b"hidden"}).items():
        write(folder, name, content)
    assert site.cachectl.json("push", str(folder), site.url("/docs"))["pushed"] == 8
    for name, target in targets.items():
        page = site.get(f"/docs/{target}")
        assert (page.status, page.body) == (200, contents[name])
    assert site.get("/docs/.git/config").status == 404


def test_a_whole_response_goes_to_the_server_named(site, folder):
    file = write(folder, "saved", response("whole", "X-Own: 1"))
    site.cachectl("push", "--response", file, "https://a.example/saved", "--connect", site.url(""))
    assert site.client(tls=True, host="a.example").get("/saved").headers["X-Own"] == "1"
    site.cachectl("push", "--response", file, "http://b.example/saved",
                  "--connect", site.client().authority)
    assert site.client(host="b.example").get("/saved").text == "whole"


def test_one_refusal_does_not_stop_the_rest(site, folder):
    write(folder, "a", "no response\n")
    write(folder, "b", response())
    done = site.cachectl.attempt("--json", "push", "--response", str(folder), site.url("/some/"))
    refused, created = json.loads(done.stdout)["pages"]
    assert (done.returncode, created["outcome"]) == (1, "created")
    assert "status line" in refused["reason"]


def test_the_token_comes_from_a_file(make_site, folder):
    site = make_site(PUSHABLE + "\nCacheAwarePushToken s3cret", daemon=False)
    files = site.workspace.folder("files")
    command = ("push", write(files, "page.html", "x"), site.url("/page"))
    done = site.cachectl.attempt(*command)
    assert done.returncode == 1 and "CacheAwarePushToken" in done.stderr
    site.cachectl(*command, "--token-file", write(files, "token", "s3cret\r\n".encode("utf-16")))
    assert site.get("/page").text == "x"


def test_a_server_without_the_cache_is_no_success(make_site):
    site = make_site("", module=False)
    file = site.script("page.php", "echo 'any method';")
    done = site.cachectl.attempt("push", str(file), site.url("/page.php"))
    assert done.returncode == 1 and "not from the cache" in done.stderr


@pytest.mark.parametrize("words, cause", [
    (("/no/such/file", "URL"), "/no/such/file"),
    (("FILE", "/path"), "not a URL"),
    (("FILE", "URL", "--header", "A: b\r\nC: d"), "not a header"),
    (("FILE", "URL", "--response", "--header", "A: b"), "--response"),
    (("FILE", "URL", "--connect", "a b"), "--connect"),
])
def test_wrong_usage_sends_nothing(site, folder, words, cause):
    names = {"FILE": write(folder, "page", "x"), "URL": site.url("/unsent")}
    done = site.cachectl.attempt("push", *(names.get(word, word) for word in words))
    assert done.returncode == 2 and cause in done.stderr
    assert site.get("/unsent").status == 404
