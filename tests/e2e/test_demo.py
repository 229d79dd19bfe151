"""The demo, run as a person runs it, and the news site that it leaves open."""

import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import pytest

from stack import procfs
from stack.client import Client
from stack.notice_queue import NoticeQueue
from stack.packages import CHECKOUT
from support import wait_until

OPEN = "Press Ctrl-C"


class Demo:
    def __init__(self, process, output_path):
        self.process = process
        self._output_path = output_path

    def output(self):
        return self._output_path.read_text()

    def wait_for(self, text):
        wait_until(lambda: text in self.output() or self.process.poll() is not None, text, 120)
        assert text in self.output()

    def folder(self):
        return Path(re.search(r"Apache in (\S+)", self.output())[1])

    def client(self):
        return Client(int(re.search(r"Open http://127\.0\.0\.1:(\d+)/", self.output())[1]))

    def descendants(self):
        return [info.pid for info in procfs.family(self.process.pid)[1:]]


@contextmanager
def running_demo(*arguments):
    with tempfile.NamedTemporaryFile() as output:
        command = [sys.executable, CHECKOUT / "demo/run.py", "--minutes", "5", *arguments]
        with subprocess.Popen(command, stdout=output, stderr=output) as process:
            try:
                yield Demo(process, Path(output.name))
            finally:
                process.terminate()


@pytest.fixture(scope="module")
def news():
    with running_demo() as demo:
        demo.wait_for(OPEN)
        yield demo.client()


def edit(news, story, headline, headers=()):
    headers = {"Content-Type": "application/x-www-form-urlencoded", **dict(headers)}
    form = urlencode({"headline": headline, "body": "Some text."}).encode()
    return news.request("POST", f"/edit.php?id={story}", headers, form)


@pytest.mark.parametrize("site", ["news", "wordpress"])
def test_demo_shows_miss_hit_and_regeneration_then_cleans_up_on_ctrl_c(site):
    with running_demo("--site", site) as demo:
        demo.wait_for(OPEN)
        miss, hit, regenerated = re.findall(r"Cache-Status: CacheAware; (.*)", demo.output())
        first, second, last = re.findall(r"Headline: (.*)", demo.output())
        assert "stored" in miss and hit.startswith("hit") and regenerated.startswith("hit")
        assert first == second != last
        assert last in demo.client().get("/").text
        console = re.search(r"in the console: (\S+)", demo.output())[1]
        assert b"console.js" in subprocess.check_output(["curl", "-sf", "--noproxy", "*", console])

        prompt, statement = re.search(r"reload the page:\n(.*)\n(.*)", demo.output()).groups()
        subprocess.run(prompt.split(), input=statement, text=True, check=True)
        wait_until(lambda: "Written at the prompt" in demo.client().get("/").text, "the edit")

        servers = demo.descendants()
        queue = NoticeQueue(demo.folder() / "var/cache")
        assert servers and queue.exists()
        key = queue.key()

        demo.process.send_signal(signal.SIGINT)

        assert demo.process.wait(60) == 0
        assert not any(map(procfs.is_alive, servers))
        assert not demo.folder().exists()
        assert str(key) not in Path("/proc/sysvipc/msg").read_text().split()


def test_demo_cleans_up_when_interrupted_while_starting():
    with running_demo() as demo:
        demo.wait_for("Starting")
        wait_until((demo.folder() / "mariadb/data").exists, "the database to be set up")
        children = demo.descendants()

        demo.process.send_signal(signal.SIGINT)

        assert demo.process.wait(60) == 0
        wait_until(lambda: not any(map(procfs.is_alive, children)), "its children to end")
        assert not demo.folder().exists()


def test_demo_ends_by_itself_when_its_time_is_up():
    with running_demo("--minutes", "0") as demo:
        assert demo.process.wait(120) == 0
        assert OPEN in demo.output()
        assert not demo.folder().exists()


def test_front_page_links_to_stories_by_their_type_b_names(news):
    links = re.findall(r'href="(/story\.php[^"]*)"', news.get("/").text)
    assert len(links) > 1
    for link in links:
        story = re.fullmatch(r"/story\.php!id=(\d+)\.html", link)[1]
        type_b, type_a = news.get(link), news.get(f"/story.php?id={story}")
        assert type_b.status == 200 and type_a.hit and type_a.body == type_b.body


def test_edit_reaches_the_cached_story_and_front_page_escaped(news):
    pages = ["/", "/story.php!id=3.html"]
    for page in pages:
        news.get(page)

    assert edit(news, 3, "<b>Seals</b> & 'gulls'").status == 303

    escaped = "&lt;b&gt;Seals&lt;/b&gt; &amp; &#039;gulls&#039;"
    for page in pages:
        wait_until(lambda: escaped in news.get(page).text, f"the edit on {page}")
        response = news.get(page)
        assert response.hit and "<b>" not in response.text


@pytest.mark.parametrize("story, headline, headers, status", [
    (2, " ", {}, 422),
    (2, "x" * 121, {}, 422),
    (2, "From elsewhere", {"Origin": "http://other.invalid"}, 403),
    (99, "No such story", {}, 404),
], ids=["empty", "too long", "other origin", "missing"])
def test_bad_edit_is_refused_and_changes_nothing(news, story, headline, headers, status):
    form = news.get("/edit.php?id=2")
    assert edit(news, story, headline, headers).status == status
    again = news.get("/edit.php?id=2")
    assert not again.hit and again.body == form.body
