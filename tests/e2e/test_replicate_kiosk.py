"""A warehouse and its kiosks, on loopback."""

import re
from pathlib import Path

import pytest

from push_support import lose_power, response
from replicate_support import (
    fleet, make_fleet, make_shared_fleet, md5, noise, requests_for, wait_for_absence,
    wait_for_holdings, wait_for_page,
)
from stack.fleet import PATIENCE, SITE_NAME
from support import wait_until

__all__ = ["fleet", "make_fleet", "make_shared_fleet"]

USERS = "CacheAwareUserCookie user\nCacheAwareVaryCookie lang\n"


@pytest.fixture(scope="module")
def shop(make_shared_fleet):
    """The first kiosk has the channel of /news/, and the second that of /sport/."""
    fleet = make_shared_fleet()
    warehouse = fleet.add_warehouse("hot_kiosks 2\nhot_users 6\nhot_window 4\n", USERS)
    for channel in ("news", "sport"):
        warehouse.register(f"/{channel}/", channel)
        fleet.add_kiosk(f"subscribe {channel}\nreport_interval 1\n")
    fleet.add_kiosk("subscribe hot\nreport_interval 1\n")
    fleet.wait_until_current()
    return fleet


def story(warehouse, target, text, refresh="N", tags=None):
    """A page of the warehouse's own application, whose data is a file beside it."""
    warehouse.site.write(f"{target}.txt", text)
    warehouse.site.script(target, "readfile(__FILE__ . '.txt');", refresh=refresh, tags=tags)


def wait_for_text(node, target, text):
    wait_until(lambda: node.get(target).text == text, f"{text!r} at {node.name}", PATIENCE)


def flush(fleet):
    """Return once all that the warehouse has stored so far has reached the first kiosk."""
    body = noise(16, fleet.warehouse.status()["pages_sent"])
    fleet.warehouse.push("/news/zz-last", body)
    wait_for_page(fleet.kiosks[0], "/news/zz-last", body)


def test_a_pushed_page_reaches_subscribers_only_with_its_headers_and_age(shop):
    news, sport = shop.kiosks[:2]
    body = b"<p>pushed</p>" * 100
    headers = ["Content-Type: text/html", "Cache-Control: max-age=900", "Age: 100", "X-Desk: 7"]
    assert shop.warehouse.push("/news/pushed", body, *headers).status == 207
    wait_for_page(news, "/news/pushed", body)
    assert not sport.holdings("/news/")
    there, here = shop.warehouse.get("/news/pushed"), news.get("/news/pushed")
    assert here.hit and here.body == body and here.headers["X-Desk"] == "7"
    assert here.headers["ETag"] == there.headers["ETag"]
    assert int(here.headers["Age"]) >= int(there.headers["Age"]) >= 100
    assert len(wait_until(lambda: requests_for(shop.warehouse, "/news/pushed"), "the log")) == 1


def test_a_page_that_the_warehouse_fetches_reaches_subscribers(shop, make_site):
    origin = make_site("", module=False)
    origin.write("fetched.txt", "from afar")
    shop.warehouse.cachectl("register", origin.url("/fetched.txt"), "--channel", "news")
    kiosk = shop.kiosks[0].site
    wait_until(lambda: kiosk.cachectl.json("list", origin.url()), "the delivery", PATIENCE)
    reply = kiosk.client(host=origin.client().authority).get("/fetched.txt")
    assert reply.hit and reply.text == "from afar"


def test_a_kiosk_assembles_a_delivered_shell(shop):
    story(shop.warehouse, "/news/part.php", "part")
    shop.warehouse.site.script(
        "news/shell.php", """echo '<p><esi:include src="/news/part.php"/></p>';""", refresh="N",
        headers=['Surrogate-Control: content="ESI/1.0"'],
    )
    assert shop.warehouse.get("/news/shell.php").text == "<p>part</p>"
    flush(shop)
    reply = shop.kiosks[0].get("/news/shell.php")
    assert reply.hit and reply.text == "<p>part</p>"


def test_a_notice_at_the_warehouse_brings_the_new_page_unasked(shop):
    story(shop.warehouse, "/news/story.php", "first", tags="story-1")
    shop.warehouse.get("/news/story.php")
    wait_for_page(shop.kiosks[0], "/news/story.php", b"first")
    story(shop.warehouse, "/news/story.php", "second", tags="story-1")
    shop.warehouse.site.notify("@story-1:N")
    wait_for_page(shop.kiosks[0], "/news/story.php", b"second")
    assert shop.kiosks[0].get("/news/story.php").hit


def test_a_page_that_comes_out_the_same_is_renewed_without_its_body(shop):
    text = noise(100_000).hex()
    story(shop.warehouse, "/news/same.php", text, tags="same")
    shop.warehouse.get("/news/same.php")
    wait_for_page(shop.kiosks[0], "/news/same.php", text.encode())
    flush(shop)
    before = shop.warehouse.status()
    shop.warehouse.site.notify("@same:N")
    wait_until(lambda: shop.warehouse.status()["pages_sent"] > before["pages_sent"], "the renewal")
    flush(shop)
    after = shop.warehouse.status()
    assert sum(after[key] - before[key] for key in ("sent_bytes", "supplied_bytes")) < 5000
    assert shop.kiosks[0].cachectl.json("list", "@same")[0]["standing"] == "fresh"


def test_pages_are_bundled_and_compressed(shop):
    flush(shop)
    before = shop.warehouse.status()
    bodies = {f"/sport/{number}": b"<li>a goal</li>" * 1000 for number in range(40)}
    shop.warehouse.daemon.stop()
    for target, body in bodies.items():
        shop.warehouse.push(target, body)
    shop.warehouse.daemon.start()
    wait_for_holdings(shop.kiosks[1], bodies, "/sport/")
    wait_until(lambda: shop.warehouse.status()["pages_sent"] >= len(bodies), "the count")
    after = shop.warehouse.status()
    assert before["pages_sent"] and after["pages_sent"] == len(bodies), "nothing is sent twice"
    assert after["sent_bytes"] < sum(map(len, bodies.values())) / 10
    assert shop.kiosks[1].status()["bundles_by_unicast"] < len(bodies) / 2


def test_a_miss_goes_to_the_warehouse_and_the_copy_obeys_its_tags(shop):
    kiosk = shop.kiosks[1]
    story(shop.warehouse, "/other.php", "first", tags="other")
    assert kiosk.get("/other.php").text == "first"
    reply = kiosk.get("/other.php")
    assert reply.hit
    assert len(wait_until(lambda: requests_for(shop.warehouse, "/other.php"), "the log")) == 1
    assert "cacheaware" not in " ".join(reply.headers.names())
    for text, action in (("second", "D"), ("third", "N")):
        story(shop.warehouse, "/other.php", text, tags="other")
        shop.warehouse.site.notify(f"@other:{action}")
        wait_for_text(kiosk, "/other.php", text)


def test_only_kiosks_are_told_the_tags(shop):
    story(shop.warehouse, "/told.php", "text", tags="secret")
    assert shop.warehouse.get("/told.php").headers["CacheAware-Tags"] == "secret"
    reply = shop.warehouse.get("/told.php", source="127.0.0.2")
    assert reply.hit and "cacheaware" not in " ".join(reply.headers.names())


def test_a_copy_fetched_while_the_warehouse_regenerates_does_not_stay(shop):
    warehouse, kiosk = shop.warehouse, shop.kiosks[1]
    warehouse.site.script("slow.php", "wait_at_gate('slow'); readfile('slow.txt');", refresh="N")
    warehouse.site.write("slow.txt", "old")
    warehouse.site.open_gate("slow")
    warehouse.get("/slow.php")
    warehouse.site.close_gate("slow")
    warehouse.site.write("slow.txt", "new")
    heard = kiosk.status()["notices_received"]
    warehouse.site.notify(f"http://{SITE_NAME}/slow.php:N")
    warehouse.site.wait_for_gate("slow")
    wait_until(lambda: kiosk.status()["notices_received"] > heard, "the notice to arrive")
    assert kiosk.get("/slow.php").text == "old"
    warehouse.site.open_gate("slow")
    wait_for_text(kiosk, "/slow.php", "new")


def test_a_push_replaces_the_copy_of_a_kiosk_that_does_not_subscribe(shop):
    for text in ("first", "second"):
        shop.warehouse.push("/news/replaced", text.encode())
        wait_for_text(shop.kiosks[1], "/news/replaced", text)
        wait_until(lambda: shop.kiosks[1].get("/news/replaced").hit, "a stored copy")


def test_a_pushed_variant_replaces_the_kiosks_copies_and_the_first_is_sent_again(shop):
    def deliveries():
        status = shop.kiosks[0].status()
        return status["pages_stored"] + status["pages_outdated"]

    for language, text in (("en", "one"), ("fr", "un"), ("en", "two"), ("fr", "deux")):
        asked = {"Accept-Language": language}
        before = deliveries()
        shop.warehouse.request("PUSH", "/news/both", asked, response(text, "Vary: Accept-Language"))
        wait_until(lambda: deliveries() > before, "the first variant", PATIENCE)
        for kiosk in shop.kiosks[:2]:
            wait_until(
                lambda: (reply := kiosk.get("/news/both", asked)).hit and reply.text == text,
                f"{text!r} at {kiosk.name}", PATIENCE,
            )


def test_a_post_at_a_kiosk_spares_a_pushed_page(shop):
    shop.warehouse.site.script("news/form.php", "echo 'sent';")
    shop.warehouse.push("/news/form.php", b"form")
    wait_for_page(shop.kiosks[0], "/news/form.php", b"form")
    assert shop.kiosks[1].request("POST", "/news/form.php", body=b"").text == "sent"
    shop.warehouse.push("/news/after-form", b"text")
    shop.kiosks[1].request("PURGE", "/news/after-form")
    wait_for_absence(shop.warehouse, "/news/after-form")
    flush(shop)
    for node in (shop.warehouse, shop.kiosks[0]):
        assert "/news/form.php" in node.holdings()


def test_a_purge_at_a_kiosk_reaches_the_warehouse_and_the_other_kiosks(shop):
    shop.warehouse.push("/news/purged", b"text")
    wait_for_page(shop.kiosks[0], "/news/purged", b"text")
    assert shop.kiosks[1].request("PURGE", "/news/purged").status == 200
    for node in (shop.warehouse, shop.kiosks[0]):
        wait_for_absence(node, "/news/purged")
    assert shop.kiosks[0].get("/news/purged").status == 404


def test_a_page_that_turns_private_leaves_the_kiosks(shop):
    story(shop.warehouse, "/news/closed.php", "public", refresh="T1")
    shop.warehouse.get("/news/closed.php")
    wait_until(lambda: shop.kiosks[0].site.cached_files("closed*"), "the page to arrive")
    shop.warehouse.site.script("news/closed.php", "echo 'own';", headers=["Cache-Control: private"])
    wait_until(lambda: not shop.kiosks[0].site.cached_files("closed*"), "the page to go", PATIENCE)


def test_no_users_page_leaves_the_warehouse(shop):
    warehouse, kiosk = shop.warehouse, shop.kiosks[0]
    code = "echo 'for ', $_COOKIE['user'] ?? $_COOKIE['lang'] ?? 'nobody';"
    warehouse.site.script("news/own.php", code, refresh="N", headers=["CacheAware-User: own"])
    warehouse.site.script("news/lang.php", code, refresh="N")
    for target, cookie in (("/news/own.php", "user=alice"), ("/news/lang.php", "lang=alice")):
        warehouse.get(target, {"Cookie": cookie})
        assert warehouse.get(target, {"Cookie": cookie}).hit
        assert kiosk.get(target, {"Cookie": cookie}).text == "for alice"
    flush(shop)
    assert not [path for path in kiosk.site.cached_files() if b"alice" in path.read_bytes()]
    assert kiosk.get("/news/own.php").text == "for nobody"


def test_a_page_read_by_enough_users_at_enough_kiosks_is_hot_until_it_cools(shop):
    one, two, third = shop.kiosks
    for target in ("/popular", "/one-kiosk", "/one-user"):
        shop.warehouse.push(target, b"text")

    def read():
        for user in range(2, 10):
            one.get("/one-kiosk", source=f"127.0.0.{user}")
            for kiosk in (one, two):
                kiosk.get("/popular", source=f"127.0.0.{user}")
                kiosk.get("/one-user")
        return third.holdings()

    def hot_pages():
        return sum(c["pages"] for c in shop.warehouse.status()["channels"] if c["name"] == "hot")

    assert list(wait_until(read, "a hot page", PATIENCE)) == ["/popular"]
    assert wait_until(hot_pages, "the hot channel to show") == 1
    assert third.get("/popular").hit
    wait_until(lambda: not hot_pages(), "the page to cool", PATIENCE)
    shop.warehouse.push("/popular", b"changed")
    wait_for_absence(third, "/popular")


def test_the_warehouse_shows_its_kiosks_and_channels(shop):
    def kiosks():
        return [(k["name"], k["state"], k["channels"]) for k in shop.warehouse.status()["nodes"]]

    wanted = [
        ("kiosk-1", "current", ["news"]), ("kiosk-2", "current", ["sport"]),
        ("kiosk-3", "current", ["hot"]),
    ]
    flush(shop)
    wait_until(lambda: kiosks() == wanted, "every kiosk's report")
    wait_until(lambda: re.search(r"^news +[1-9]", shop.warehouse.cachectl("cluster"), re.M), "news")
    shop.kiosks[2].daemon.kill()
    wait_until(lambda: kiosks()[2][1] == "silent", "the kiosk to be missed")
    shop.kiosks[2].daemon.start()


def start(fleet, settings=""):
    warehouse = fleet.add_warehouse(settings)
    warehouse.register("/", "all")
    kiosk = fleet.add_kiosk("subscribe all\n")
    kiosk.wait_until_current()
    return warehouse, kiosk


def wait_until_sent(warehouse, pages):
    wait_until(lambda: warehouse.status()["pages_sent"] >= pages, "the pages to go", PATIENCE)


def test_a_kiosk_that_catches_up_stores_no_page_that_was_purged_since(fleet):
    warehouse, kiosk = start(fleet)
    kiosk.daemon.kill()
    for target in ("/by-url", "/by-tag", "/by-prefix/page", "/at-the-kiosk", "/kept"):
        warehouse.push(target, b"text", f"CacheAware-Tags: tag{target}")
    wait_until_sent(warehouse, 5)
    warehouse.cachectl("purge", "/by-url", "@tag/by-tag", "/by-prefix/*")
    kiosk.cachectl("purge", "/at-the-kiosk")
    wait_until(lambda: warehouse.status()["notices_sent"] >= 9, "the purge to go")
    warehouse.daemon.kill()
    kiosk.daemon.start()
    kiosk.wait_until_current()
    status = kiosk.status()
    assert (status["pages_stored"], status["pages_outdated"]) == (1, 4)
    assert kiosk.holdings() == {"/kept": md5(b"text")}
    assert not status["resynchronisations"]


def test_a_late_or_repeated_delivery_brings_back_no_old_page(fleet):
    warehouse, kiosk = start(fleet)
    place = kiosk.site.root / "cluster" / "channel+all.place"
    beginning = place.read_bytes()
    for body in (b"first", b"second"):
        warehouse.push("/page", body)
        wait_for_page(kiosk, "/page", body)
    kiosk.daemon.stop()
    warehouse.daemon.stop()
    warehouse.push("/page", b"third")
    kiosk.page_file("/page").unlink()
    wait_for_text(kiosk, "/page", "third")
    place.write_bytes(beginning)
    kiosk.daemon.start()
    kiosk.wait_until_current()
    assert (kiosk.status()["pages_stored"], kiosk.status()["pages_outdated"]) == (0, 2)
    assert kiosk.holdings() == {"/page": md5(b"third")}


def test_a_version_that_is_purged_before_it_is_sent_ends_the_one_before(fleet):
    warehouse, kiosk = start(fleet)
    warehouse.push("/page", b"first", "CacheAware-Tags: first")
    wait_for_page(kiosk, "/page", b"first")
    fleet.broker.kill()
    warehouse.push("/page", b"second", "CacheAware-Tags: second")
    wait_until(lambda: sum(c["waiting"] for c in warehouse.status()["channels"]), "the debt")
    warehouse.cachectl("purge", "@second")
    fleet.broker.start()
    wait_for_absence(kiosk, "/page")


def test_a_kiosk_resynchronises_when_the_channel_has_moved_past_it(fleet):
    warehouse, kiosk = start(fleet, "backlog_size 1M\n")
    for target in ("/changed", "/purged"):
        warehouse.push(target, b"old")
        wait_for_page(kiosk, target, b"old")
    kiosk.daemon.kill()
    bodies = {"/changed": b"new", **{f"/{n}": noise(300_000, n) for n in range(6)}}
    for target, body in bodies.items():
        warehouse.push(target, body)
    warehouse.cachectl("purge", "/purged")
    wait_until_sent(warehouse, 2 + len(bodies))
    kiosk.daemon.start()
    wait_for_holdings(kiosk, bodies)
    kiosk.wait_until_current()
    assert kiosk.status()["resynchronisations"] == 1


def test_when_the_broker_loses_its_disk_pushed_pages_stay_and_a_lost_purge_counts(fleet):
    warehouse, kiosk = start(fleet)
    story(warehouse, "/made.php", "old")
    warehouse.get("/made.php")
    for target in ("/kept", "/purged"):
        warehouse.push(target, b"text")
    wait_for_holdings(kiosk, {"/made.php": b"old", "/kept": b"text", "/purged": b"text"})
    kiosk.daemon.kill()
    sent = warehouse.status()["notices_sent"]
    warehouse.cachectl("purge", "/purged")
    wait_until(lambda: warehouse.status()["notices_sent"] > sent, "the purge to go")
    fleet.broker.kill()
    fleet.broker.lose_streams()
    fleet.broker.start()
    kiosk.daemon.start()
    wait_for_holdings(warehouse, {"/kept": b"text"})
    wait_for_holdings(kiosk, {"/kept": b"text"})
    warehouse.daemon.reload(warehouse.daemon.config + "pushed_on_loss purge\n")
    for node in (warehouse, kiosk):
        wait_for_holdings(node, {})


def test_a_warehouse_whose_machine_crashes_keeps_pushed_pages_and_obeys_what_it_missed(fleet):
    warehouse, kiosk = start(fleet)
    for target in ("/kept", "/purged"):
        warehouse.push(target, b"text")
        wait_for_page(kiosk, target, b"text")
    lose_power(warehouse.site)
    kiosk.cachectl("purge", "/purged")
    wait_until(lambda: kiosk.status()["notices_sent"], "the purge to go", PATIENCE)
    warehouse.site.apache.start()
    assert kiosk.get("/purged").text == "text", "the warehouse has yet to hear"
    stored = kiosk.status()["pages_stored"]
    warehouse.daemon.start()
    wait_until(lambda: kiosk.status()["pages_stored"] > stored, "the channel to come", PATIENCE)
    for node in (warehouse, kiosk):
        wait_for_holdings(node, {"/kept": b"text"})


def test_a_kiosk_that_has_lost_its_queue_gets_its_channels_again(fleet):
    warehouse, kiosk = start(fleet)
    story(warehouse, "/made.php", "text")
    warehouse.get("/made.php")
    wait_for_page(kiosk, "/made.php", b"text")
    before = kiosk.status()["resynchronisations"]
    kiosk.site.queue.remove()
    wait_until(lambda: kiosk.status()["resynchronisations"] > before, "the channel", PATIENCE)
    assert kiosk.holdings() == {"/made.php": md5(b"text")}


def test_pages_deleted_or_unknown_to_a_damaged_ledger_are_put_right(fleet):
    warehouse, kiosk = start(fleet)
    bodies = {target: b"text" for target in ("/kept", "/first", "/second")}
    for target, body in bodies.items():
        warehouse.push(target, body)
    wait_for_holdings(kiosk, bodies)
    for name in ("first", "second"):
        warehouse.daemon.stop()
        for path in warehouse.site.cached_files(f"{name}!*"):
            path.unlink()
        if name == "second":
            (warehouse.site.root / "cluster" / "ledger.db").write_bytes(noise(8192))
        warehouse.daemon.start()
        del bodies[f"/{name}"]
        wait_for_holdings(kiosk, bodies)


def peak_memory(node):
    status = Path(f"/proc/{node.daemon.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024


def test_a_large_object_arrives_in_constant_memory_and_serves_ranges(fleet):
    nodes = warehouse, kiosk = start(fleet)
    warehouse.push("/small", noise(2 << 20))
    wait_for_page(kiosk, "/small", noise(2 << 20))
    before = [peak_memory(node) for node in nodes]
    body = noise(1 << 20, "film") * 28
    warehouse.push("/film", body, "Content-Type: video/mp4")
    wait_for_page(kiosk, "/film", body)
    assert max(peak_memory(node) - peak for node, peak in zip(nodes, before)) < 12 << 20
    reply = kiosk.get("/film", {"Range": "bytes=20000000-20000099"})
    assert reply.hit and reply.status == 206 and reply.body == body[20000000:20000100]
