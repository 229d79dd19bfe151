"""The module under each MPM and PHP, with TLS, HTTP/2, virtual hosts and restarts."""

import threading
from contextlib import ExitStack

import pytest

from pages import FRONT_CONTROLLER, PURGE_ALLOWED, UNIQUE, fill, refused
from support import in_parallel, wait_until

SERVERS = [("event", "fpm"), ("worker", "fpm"), ("prefork", "fpm"), ("prefork", "mod_php")]


@pytest.fixture(scope="module", params=SERVERS, ids="-".join)
def site(request, make_shared_site):
    mpm, php = request.param
    site = make_shared_site(PURGE_ALLOWED, mpm=mpm, php=php, tls=True)
    yield site
    site.stop()


@pytest.mark.parametrize("size", [10, 30000, 2000000])
def test_miss_hit_and_purge(site, size):
    site.script("page.php", "echo str_repeat('x', $_GET['n']), random_int(0, PHP_INT_MAX);", "N")
    clients = [site.client(), site.client(tls=True)]
    if site.options.mpm != "prefork":
        clients += [site.client(http2=True), site.client(tls=True, http2=True)]
    for number, client in enumerate(clients):
        target = f"/page.php?n={size}&client={number}"
        hit = fill(client, target, {"Accept-Encoding": "gzip"})
        assert hit.complete and hit.text.startswith("x" * size)
        assert client.get(target, {"If-None-Match": hit.headers["ETag"]}).status == 304
        assert client.get(target, {"Range": "bytes=0-1"}).text == "xx"
        assert client.request("PURGE", target).status == 200
        assert client.get(target).text != hit.text


def test_cold_page_runs_php_once_for_25_requests(site):
    site.script("cold.php", "usleep(700000);" + UNIQUE, refresh="N")
    replies = in_parallel(site.get, ["/cold.php"] * 25)
    assert len({reply.text for reply in replies}) == 1
    assert site.runs("cold.php") == 1


def test_notice_regenerates_through_the_listener_that_stored_the_page(site):
    site.script("notified.php", "echo $_SERVER['REQUEST_SCHEME'], ' 1';", refresh="N")
    clients = {"http": site.client(), "https": site.client(tls=True, host="secure.test")}
    for client in clients.values():
        fill(client, "/notified.php")
    site.script("notified.php", "echo $_SERVER['REQUEST_SCHEME'], ' 2';", refresh="N")
    site.notify("notified.php!.html:N")
    for scheme, client in clients.items():
        wait_until(lambda: client.get("/notified.php").text == f"{scheme} 2", "the new page")
    assert {run.address for run in site.php_runs("notified.php")[2:]} == {"192.0.0.8"}


def test_ignored_things_are_hidden_even_after_output_has_begun(site):
    code = "echo str_repeat(' ', 9000); flush(); echo json_encode([getallheaders(), $_SERVER]);"
    site.script("late.php", code, refresh="N")
    hit = fill(site, "/late.php?utm_source=campaign77&k=1", {"Cookie": "_ga=visitor77"})
    assert "campaign77" not in hit.text and "visitor77" not in hit.text


def test_fatal_error_is_not_stored(site):
    site.script("fatal.php", "ini_set('display_errors', 1); echo 'begun'; missing();", "N")
    assert "PHP error" in refused(site, "/fatal.php")


def test_pipelined_misses_and_hits_keep_their_order(site):
    site.script("echo.php", "echo $_GET['n'];", refresh="N")
    numbers = [1, 2, 1, 3, 2, 1]
    with site.client().connect() as connection:
        for number in numbers:
            connection.send("GET", f"/echo.php?n={number}")
        assert [int(connection.read_response().text) for _ in numbers] == numbers


def test_graceful_restart_under_load_keeps_the_cache(site):
    site.script("kept.php", UNIQUE, refresh="N")
    text = fill(site, "/kept.php").text
    restarted = threading.Event()

    def work(role):
        if role == "restart":
            site.apache.graceful()
            restarted.set()
        texts = {site.get("/kept.php").text}
        while not restarted.is_set():
            texts.add(site.get("/kept.php").text)
        return texts

    assert in_parallel(work, ["restart", "read", "read"]) == [{text}] * 3
    assert site.runs("kept.php") == 1


def test_virtual_hosts_have_their_own_pages_settings_and_roots(make_site):
    site = make_site("""
        CacheAware On
        <VirtualHost *:${PORT}>
            ServerName one.test
            ServerAlias alias.test
        </VirtualHost>
        <VirtualHost *:${PORT}>
            ServerName two.test
            CacheAwareRoot "${CACHE_ROOT}-two"
        </VirtualHost>
        <VirtualHost *:${PORT}>
            ServerName off.test
            CacheAware Off
        </VirtualHost>
    """)
    site.script("page.php", "echo $_SERVER['HTTP_HOST'];", refresh="N")
    for host in ("one.test", "alias.test", "two.test"):
        assert fill(site.client(host=host), "/page.php").text == host
    assert site.client(host="ONE.test.:80").get("/page.php").hit
    assert "Cache-Status" not in site.client(host="off.test").get("/page.php").headers
    assert (site.root.with_name("cache-two") / "pages/http@two.test/page.php!.html").exists()


def test_htaccess_alone_can_turn_the_cache_on(make_site):
    site = make_site("")
    site.write(".htaccess", "CacheAware On\nCacheAwareDefault T60\n" + FRONT_CONTROLLER)
    site.script("index.php", UNIQUE)
    fill(site, "/permalink")
    assert fill(site, "/index.php?k=v").text == site.get("/index.php!k=v.html").text


def test_site_stays_up_when_the_root_cannot_be_used(make_site, tmp_path):
    site = make_site(root=tmp_path / "locked", daemon=False, start=False)
    site.root.mkdir(mode=0)
    site.start()
    site.script("page.php", "echo 'up';", refresh="N")
    assert "cache directory unusable" in refused(site, "/page.php")
    assert site.get("/page.php").text == "up" and str(site.root) in site.apache.log()
    site.root.chmod(0o700)


def test_busy_connections_that_fall_idle_hold_no_worker_and_time_out(make_site):
    site = make_site("CacheAware On\nMaxRequestWorkers 25\nServerLimit 1\nKeepAliveTimeout 4")
    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php")
    with ExitStack() as stack:
        connections = [stack.enter_context(site.client().connect()) for _ in range(40)]
        for connection in connections:
            assert all(connection.request("GET", "/page.php").hit for _ in range(5))
        assert all(connection.request("GET", "/page.php").hit for connection in connections)
        assert connections[0].socket.recv(1) == b""


@pytest.mark.parametrize("sendfile", ["Off", "On"])
def test_clients_that_stop_reading_a_large_hit_hold_no_worker(make_site, sendfile):
    site = make_site("CacheAware On\nMaxRequestWorkers 25\nServerLimit 1\nSendBufferSize 16384\n"
                     f"AsyncRequestWorkerFactor 100\nEnableSendfile {sendfile}")
    site.script("page.php", "echo bin2hex(random_bytes(450000));", refresh="N")
    body = fill(site, "/page.php").body
    with ExitStack() as stack:
        connections = [stack.enter_context(site.client().connect()) for _ in range(40)]
        heads = []
        for connection in connections:
            connection.send("GET", "/page.php")
            heads.append(connection.read_head())
        assert all(head.hit for head in heads) and site.get("/page.php").body == body
        assert b"".join(connections[0].read_body(heads[0])) == body


def test_half_a_request_after_hits_times_out_as_configured(make_site):
    site = make_site("CacheAware On\nRequestReadTimeout header=1", modules=("reqtimeout",))
    site.script("page.php", UNIQUE, refresh="N")
    fill(site, "/page.php")
    with site.client().connect() as connection:
        assert all(connection.request("GET", "/page.php").hit for _ in range(5))
        connection.socket.sendall(b"GET /page.php HTTP/1.1\r\nHost: ")
        assert connection.read_response().status == 408
