"""How the database watcher logs in, what it says of missing rights, and probing without them."""

import subprocess

import pytest

from dbwatch_shop import NOTES, PEN, RESTOCK, RULES, SHOP, WHOLE
from dbwatch_support import MYSQL, Watched, start_server, wait_for_mode, watch_status
from stack.certificate import self_signed
from stack.mariadb import WATCHER_PASSWORD
from stack.workspace import LOOPBACK, Workspace
from support import wait_until

QUICK = "database_probe_interval 1s 1s\n"


@pytest.fixture(scope="module")
def watch(make_shared_site):
    site = make_shared_site(daemon_config="", fpm_workers=4)
    server = start_server(site, binlog=True, tls=True)
    yield lambda rules, **rights: Watched(site, server, SHOP, rules, **rights)
    assert WATCHER_PASSWORD not in site.daemon.log()


def wait_for_problem(shop, text):
    wait_until(lambda: text in (watch_status(shop.site)["problem"] or ""), f"the problem {text!r}")


def test_probes_pass_over_what_the_rules_do_and_see_the_rest(watch):
    shop = watch(QUICK + RULES, log_rights=False)
    assert "probed: we may not read the binary log" in shop.site.cachectl("status")
    shop.expect("UPDATE Items SET views = 7; UPDATE Items SET price = 9 WHERE id = 3; "
                "BEGIN; DELETE FROM notes; ROLLBACK", "", f"{WHOLE} {NOTES}")
    shop.expect("UPDATE Items SET price = 12 - price WHERE id < 3", WHOLE, NOTES)
    shop.expect("DROP TABLE notes", "notes notes:*", WHOLE)


def test_probe_may_be_an_expression_or_a_query_and_never_writes(watch):
    shop = watch(None, log_rights=False)
    shop.sql(f"GRANT DELETE ON {shop.name}.* TO {shop.user}@localhost;"
             "INSERT INTO visits SET id = 1;"
             "\nDELIMITER //\nCREATE FUNCTION wipe() RETURNS INT DETERMINISTIC "
             "BEGIN DELETE FROM visits; RETURN 1; END//"
             f"GRANT EXECUTE ON {shop.name}.* TO {shop.user}@localhost//")
    shop.configure(shop.login + QUICK + """database_invalidation hard
        watch items probe="MAX(price)"
        watch notes probe="SELECT id FROM notes WHERE text <> '#; x'"
        watch visits probe=wipe()
    """)
    shop.catch_up()
    shop.expect(f"{RESTOCK} INSERT INTO notes VALUES (2, '')", "notes visits", "items")
    shop.expect("UPDATE Items SET price = 99", "items", "notes")
    wait_until(lambda: "visits counts as changed whenever its probe fails" in shop.log(),
               "the log's line")
    assert shop.sql("SELECT id FROM visits") == [["1"]]


@pytest.mark.parametrize("right", ["USAGE", "REPLICATION CLIENT"])
def test_the_statement_in_the_log_mends_missing_log_rights(watch, right):
    shop = watch(None, log_rights=False)
    shop.sql(f"GRANT {right} ON *.* TO {shop.user}@localhost")
    shop.configure(f"{shop.login}{QUICK}database_invalidation hard{RULES}")
    wait_for_mode(shop.site, "probe")
    shop.sql(shop.wait_for_log("GRANT REPLICATION .*;")[0])
    wait_for_mode(shop.site, "binlog")
    shop.catch_up()
    shop.expect(RESTOCK, PEN, "items:*")


def test_the_statements_in_the_log_mend_a_missing_account_and_settings(watch):
    shop = watch(None)
    shop.sql(f"DROP USER {shop.user}@localhost; SET GLOBAL binlog_format = MIXED")
    shop.configure(shop.login + QUICK + RULES + "watch absent\nwatch notes ignore=txet")
    creation = shop.wait_for_log("CREATE USER .*?;")[0]
    shop.sql(creation.replace("'the password'", f'"{WATCHER_PASSWORD}"'))
    for advice in ("check the database's name, or run: (.*)", "(GRANT REPLICATION .*;)",
                   "(SET GLOBAL .*;)"):
        shop.sql(shop.wait_for_log(advice)[1])
    wait_for_mode(shop.site, "binlog")
    assert shop.sql("SELECT @@binlog_format") == [["ROW"]]
    assert shop.log().count("there is no table absent") == 1
    assert shop.log().count("the table notes has no column txet") == 1


def test_password_file_is_read_again_and_as_people_save_it(watch):
    shop = watch(None)
    path = shop.site.workspace.path / "saved.password"
    shop.configure(f"{shop.login}database_password_file saved.password{RULES}")
    wait_for_problem(shop, f"cannot read the password file {path}")
    shop.site.workspace.write(path.name, f"[client]\npassword={WATCHER_PASSWORD}\n")
    wait_for_problem(shop, "the password alone")
    path.write_bytes(f"{WATCHER_PASSWORD}\r\n\r\n".encode("utf-16"))
    wait_for_mode(shop.site, "binlog")


def test_tls_is_required_and_the_certificate_is_checked(watch):
    shop = watch(None)
    shop.sql(f"ALTER USER {shop.user}@localhost REQUIRE X509")
    own, login = shop.server.certificate, f"{shop.login}database_host {LOOPBACK}:{shop.server.port}"
    with Workspace() as elsewhere:
        stranger = shop.site.workspace.write("stranger.pem", self_signed(elsewhere).read_text())
    for tls, problem in [("off", "Access denied"), (f"on ca={stranger}", "self-signed")]:
        shop.configure(f"{login}\ndatabase_tls {tls}{RULES}")
        wait_for_problem(shop, problem)
    shop.configure(f"{login}\ndatabase_tls on ca={own} cert={own} key={own}\n"
                   f"database_invalidation hard{RULES}")
    shop.catch_up()
    shop.expect(RESTOCK, PEN, "items:*")
    shop.server.options = ["--tls-version=" if MYSQL else "--skip-ssl"]
    try:
        shop.sql(f"ALTER USER {shop.user}@localhost REQUIRE NONE")
        shop.server.restart()
        wait_for_problem(shop, "does not support it")
    finally:
        shop.server.options = []


@pytest.mark.parametrize("line, error", [
    ("database_password hunter2", "database_password_file"),
    ("watch items kye=id", 'not "kye=id"'),
    ("watch items", 'add the line "database NAME"'),
])
def test_wrong_line_is_refused_without_quoting_a_password(line, error):
    with Workspace() as workspace:
        command = [workspace.built("cachemgrd"), "--check", "--config", workspace.write("c", line)]
        result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2 and error in result.stderr and "hunter2" not in result.stderr
