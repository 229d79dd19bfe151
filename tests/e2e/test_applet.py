"""Query applets as visitors, admins and applications meet them."""

import json
import re
import unicodedata
from xml.etree import ElementTree

import pytest

from applet_support import configure_applets, outcome, start_database, target
from dbwatch_support import wait_until_caught_up
from stack.mysql import FOLDER as MYSQL
from support import in_parallel, wait_until

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
HOSTILE = "<script>\"x\" & 'y'</script>"
SCHEMA = f"""
    CREATE TABLE books (id INT PRIMARY KEY, title VARCHAR(80), price DECIMAL(6,2), blurb TEXT)
        COLLATE utf8mb4_general_ci;
    INSERT INTO books VALUES (1, 'Dune', 9.5, REPEAT('sand ', 900)), (2, 'Dune Messiah', 12, ''),
        (3, 'Émile', NULL, NULL), (4, '{HOSTILE.replace("'", "''")}', 1200, 'javascript:x');
    CREATE VIEW shelf AS SELECT * FROM books;
    CREATE VIEW window_shelf AS SELECT *, price / 9 AS share FROM books;
    CREATE TABLE letters (id INT PRIMARY KEY);
    CREATE TABLE drafts LIKE books;
    CREATE TABLE loans LIKE books;"""
SETTINGS = """watch books
watch window_*
watch drafts ignore=price skip=title:x*
applet_views books loans
"""
FIELDS = """
field id integer key
field title text utf8mb4_general_ci
field price decimal(6,2)
parameter q keywords title
parameter most <= price
parameter cost range price
parameter where filter
parameter sort order
parameter show fields
parameter page page
parameter size page_size
parameter format format
parameter go ignored
format json
"""
BOOKS = f"""applet 1
view books
tags catalogue
{FIELDS}
field blurb text utf8mb4_general_ci
template
<input value="{{{{form.q}}}}">{{{{error}}}}
{{{{#rows}}}}<a href="{{{{blurb}}}}">{{{{title}}}}</a>{{{{/rows}}}}
{{{{#next}}}}<a href="{{{{next}}}}">more</a>{{{{/next}}}}
"""
CONFIG = """CacheAware On
CacheAwarePurgeAllow 127.0.0.1
CacheAwareUserCookie member
<Location /rows.php>
    Require ip 192.0.0.8
</Location>
<If "req_novary('X-Banned') == 'yes'">
    Require all denied
</If>"""


@pytest.fixture(scope="module")
def shop(make_shared_site):
    site = make_shared_site(CONFIG, start=False, tls=True)
    database, login = start_database(site, SCHEMA)
    configure_applets(site, login + SETTINGS, {
        "books": BOOKS,
        "short": f"applet 1\nview books\nmax_rows 2\n{FIELDS}",
        "brief": f"applet 1\nview books\nlifetime 1s\n{FIELDS}",
        "shelf": f"applet 1\nview shelf\ntables books\n{FIELDS}",
        "blind": f"applet 1\nview shelf\n{FIELDS}",
        "window": f"applet 1\nview window_shelf\n{FIELDS}",
        "shares": f"applet 1\nview window_shelf\nfield share decimal(10,6)\n{FIELDS}",
        "drafts": f"applet 1\nview drafts\n{FIELDS}",
        "joined": f"applet 1\nview shelf\ntables Books loans\n{FIELDS}",
        "wrong": f"applet 1\nview books\n{FIELDS.replace('general', 'unicode')}",
        "plain": f"applet 1\nrows /rows.php\nrows_limit 3\n{FIELDS}",
    })
    site.start()
    site.database = database
    wait_until_caught_up(site, database)
    return site


@pytest.fixture
def site(shop):
    shop.cachectl.json("purge", "--all")
    return shop


def ask(site, name="books", headers=(), **parameters):
    """How the search was answered, and the ids that it found."""
    reply = site.get(target(name, **parameters), headers)
    rows = json.loads(reply.text)["rows"] if reply.text.startswith("{") else None
    return outcome(reply), rows if rows is None else [row["id"] for row in rows]


def write_rows(site, body, headers=()):
    site.write("rows.txt", body)
    site.script("rows.php", "readfile('rows.txt');", headers=headers)


def row(number, title="Dune", price="1.00"):
    return {"id": number, "title": title, "price": price}


def test_applet_tells_passive_and_active_hits_and_keeps_no_contained_query(site):
    assert ask(site, q="dune") == ("miss", [1, 2])
    assert ask(site, q=" DÜNE ", go="Search", utm_source="x") == ("passive", [1, 2])
    assert ask(site, q="dune", size=1, page=2) == ("passive", [2])
    assert ask(site, q="dune", most="$10") == ("active", [1])
    assert ask(site, q="dune", most="$10") == ("active", [1])
    assert ask(site, q="dune", sort="price desc") == ("active", [2, 1])
    assert ask(site, q="dun") == ("miss", [1, 2])
    assert ask(site, "shelf", q="dune") == ("miss", [1, 2])


def test_applet_needs_the_fields_of_a_refinement_in_the_cached_result(site):
    assert ask(site, q="dune", show="id") == ("miss", [1, 2])
    assert ask(site, q="dune messiah", show="id") == ("active", [2])
    assert ask(site, q="dune", show="id", most=10) == ("miss", [1])


def test_applet_never_refines_a_cut_result(site):
    assert ask(site, "short", size=2) == ("miss", [1, 2])
    assert ask(site, "short", size=1, page=2) == ("passive", [2])
    assert ask(site, "short", size=2, page=2) == ("miss", [3, 4])
    assert ask(site, "short", size=2, page=2) == ("passive", [3, 4])
    assert ask(site, "short", most=2000) == ("miss", [1, 2, 4])


def test_applet_asks_the_database_about_characters_that_it_does_not_know(site):
    assert ask(site) == ("miss", [1, 2, 3, 4])
    assert ask(site, q="emile") == ("active", [3])
    assert ask(site, q=unicodedata.normalize("NFD", "émile"))[0] == "miss"


def test_applet_answers_posts_without_invalidating_itself(site):
    replies = [site.request("POST", "/books.php?size=1", FORM | {"Origin": site.url("")}, body)
               for body in (b"q=dune", b"q=dune", b"q=dune+messiah")]
    assert [outcome(each) for each in replies] == ["miss", "passive", "active"]
    assert json.loads(replies[2].text)["rows"][0]["title"] == "Dune Messiah"


@pytest.mark.parametrize("body", [b"q=dune&delete=7", b"q=" + b"x" * 200_000], ids=["small", "big"])
def test_applet_leaves_a_post_whole_for_the_origin(site, body):
    reply = site.request("POST", "/books.php", FORM, body)
    assert reply.body == b"origin " + body and reply.cache_status.fwd == "bypass"


def test_applet_writes_values_as_text_in_each_format(site):
    as_json = json.loads(site.get(target("books", q="script")).text)
    assert as_json["rows"] == [row(4, HOSTILE, "1200.00") | {"blurb": "javascript:x"}]
    rows = ElementTree.fromstring(site.get(target("books", format="xml")).body).find("books")
    assert rows[3].findtext("title") == HOSTILE and len(rows[0].findtext("blurb")) == 4500
    assert [field.tag for field in rows[2]] == ["id", "title"]
    page = site.get(target("books", q="<script> OR dune", format="html", size=1, sort="-id"))
    assert page.headers["Content-Type"].startswith("text/html") and "<script" not in page.text
    assert 'value="&lt;script&gt; OR dune"' in page.text and 'href="javascript%3Ax"' in page.text
    assert 'href="?q=%3Cscript%3E%20OR%20dune&amp;' in page.text and 'page=2"' in page.text


def test_applet_template_shows_only_the_chosen_fields_whatever_is_cached(site):
    wanted = target("books", q="messiah", show="id", format="html")
    fetched = site.get(wanted)
    ask(site)
    refined = site.get(f"{wanted}&most=20")
    assert (outcome(fetched), outcome(refined)) == ("miss", "active")
    assert fetched.text == refined.text and "Dune" not in refined.text


def test_applet_answers_a_matching_validator_with_304(site):
    etag = site.get("/books.php").headers["ETag"]
    assert site.get("/books.php", {"If-None-Match": etag}).status == 304
    assert site.get("/books.php?q=dune", {"If-None-Match": etag}).status == 200
    assert site.request("HEAD", "/books.php").headers["ETag"] == etag


def test_applet_takes_input_as_people_type_it(site):
    for typed, found in [
        ({"cost": "9,50 - 12 €"}, [1, 2]), ({"cost": "£10 to 1,200.00"}, [2, 4]),
        ({"q": "“dune messiah”"}, [2]), ({"q": "dune -messiah", "most": ""}, [1]),
        ({"q": "(émile"}, [3]), ({"q": "%"}, []), ({"q": "'; DROP TABLE books; --"}, []),
        ({"where": "Price is null or TITLE like ‘%h’"}, [2, 3]),
    ]:
        assert ask(site, **typed)[1] == found, typed


@pytest.mark.parametrize("query", [
    "most=cheap", "cost=1..2..3", "page=0", "size=9999", "sort=secret", "show=secret", "q=%FF",
    "q=a%00", "q=dune+OR", "q=a&q=b", "where=id=1;DROP+TABLE+books", "q=" + "x" * 300,
    "where=" + "+OR+".join(f"(id>{n}+AND+price<{n})" for n in range(30)), "where=" + "(" * 99,
], ids=lambda query: query[:20])
def test_applet_names_the_field_that_is_wrong(site, query):
    reply = site.get(f"/books.php?{query}")
    assert (reply.status, json.loads(reply.text)["field"]) == (400, query.split("=")[0])
    page = site.get(f"/books.php?format=html&{query}")
    assert page.status == 400 and f"{query.split('=')[0]}: " in page.text


def test_applet_answers_only_those_who_may_share_pages(site):
    assert ask(site)[0] == "miss"
    for headers in ({"Cookie": "session=1"}, {"Cookie": "member=1"}, {"X-Api-Key": "k"},
                    {"Authorization": "Basic YTpi"}):
        reply = site.get("/books.php", headers)
        assert (reply.text, reply.cache_status.fwd) == ("origin ", "bypass"), headers
    assert site.get("/books.php", {"X-Banned": "yes"}).status == 403
    assert ask(site, headers={"Cookie": "_ga=1"})[0] == "passive"
    assert ask(site, headers={"Host": "other.example"})[0] == "miss"
    assert ask(site, lang="fr") == ("applet: undeclared parameter lang", None)


@pytest.mark.parametrize("invalidate", [
    lambda site: site.request("PURGE", "/", {"CacheAware-Tags": "catalogue"}),
    lambda site: site.request("PURGE", "/books.php"),
    lambda site: site.request("PURGE", "/books.php?q=dune"),
    lambda site: site.request("PURGE", "/boo*"),
    lambda site: site.notify("@catalogue:N"),
    lambda site: site.notify("@db:books:D"),
], ids=["tag", "form", "url", "prefix", "soft notice", "notice"])
def test_applet_results_are_invalidated_as_pages_are(site, invalidate):
    ask(site)
    site.request("PURGE", "/", {"CacheAware-Tags": "unrelated"})
    assert ask(site, q="dune")[0] == "active"
    invalidate(site)
    wait_until(lambda: ask(site, q="dune")[0] == "miss", "the result to go")


def test_applet_results_follow_the_binary_log_and_their_lifetime(site):
    names = ("books", "shelf", "window")
    assert [ask(site, name, most=10) for name in names] == [("miss", [1])] * 3
    for price, found in ((10, [1, 2]), (12, [1])):
        site.database.sql(f"UPDATE books SET price = {price} WHERE id = 2", "shop")
        wait_until_caught_up(site, site.database)
        assert [ask(site, name, most=10) for name in names] == [("miss", found)] * 3
    ask(site, "brief")
    wait_until(lambda: ask(site, "brief")[0] == "miss", "the result to expire")


def test_applet_refuses_a_view_that_is_not_as_declared(site):
    assert ask(site, "wrong")[1] is None and ask(site, "blind")[1] is None
    complaint = "title is varchar(80) utf8mb4_general_ci in the database"
    wait_until(lambda: complaint in site.daemon.log(), "the log's line")
    wait_until(lambda: "shelf is a view; watch it, or name its tables" in site.daemon.log(),
               "the log's line")


def test_applet_compares_a_quotient_only_where_the_database_compares_what_it_shows(site):
    equal = site.database.sql("SELECT id FROM window_shelf WHERE share = 1.333333", "shop")
    ask(site, "shares")
    answer = ask(site, "shares", where="share = 1.333333")
    if MYSQL:
        assert (equal, answer[1]) == ([], None) and "computed field share" in site.daemon.log()
    else:
        assert (equal, answer) == ([["2"]], ("active", [2]))


def test_applet_warns_of_changes_that_no_watch_line_would_see(site):
    announce(site, "lent", f"applet 1\nview loans\n{FIELDS}")
    assert ask(site, "lent") == ("miss", [])
    warnings = re.findall(r"applet (\S+): (.*), so results can be out of date", site.daemon.log())
    assert set(warnings) == {
        ("blind", "no watch line covers shelf"),
        ("joined", "no watch line covers loans"),
        ("drafts", "the watch line of drafts ignores its field price"),
        ("drafts", "the watch line of drafts skips rows that it shows"),
        (site.url("/lent.php"), "no watch line covers loans"),
    }


@pytest.mark.parametrize("document", [
    json.dumps([row(2, "b", 2.5), row(1, "a", None)]),
    "\ufeff" + json.dumps({"total": 2, "rows": [row("2", "b", "2.50"), row(1, "a", None)]}),
    "<db><t><r><id> 2 </id><title>b</title><price>2.5</price></r>"
    "<r><id>1</id><title><![CDATA[a]]></title></r></t></db>",
], ids=["array", "object", "xml"])
def test_applet_reads_an_origins_rows(site, document):
    write_rows(site, document, ["CacheAware-Tags: from-origin"])
    reply = site.get(target("plain", most="$1,200", size=5))
    assert json.loads(reply.text)["rows"] == [row(1, "a", None), row(2, "b", "2.50")]
    asked = site.php_runs("rows.php")[-1]
    assert (asked.query, site.get("/rows.php").status) == ("most=1200.00", 403)
    assert ask(site, "plain", most=3) == ("active", [2])
    site.request("PURGE", "/", {"CacheAware-Tags": "from-origin"})
    assert ask(site, "plain", most=3)[0] == "miss"


@pytest.mark.parametrize("document, header, reason", [
    ([], "Cache-Control: private", "private"),
    ([], "Set-Cookie: a=1", "sets a cookie"),
    ([], "Vary: Accept-Language", "varies on accept-language"),
    ([], "HTTP/1.1 500 Broken", "status 500"),
    ({"error": "down"}, None, "not a list of rows"),
    ({"error": "down", "rows": []}, None, "not a list of rows"),
    ("<error/>", None, "not a list of rows"),
    ('<rows error="down"/>', None, "not a list of rows"),
    ('<rows><row id="1" title="Dune"/></rows>', None, "id is a key, and is missing"),
    ({"total": 2.0, "rows": [row(1)]}, None, "cut by a limit"),
    ('[{"id": 1, "tit', None, "not valid JSON"),
    ([row(1, price="1.234")], None, "price is not of its declared type"),
    ({"more": True, "rows": [row(1)]}, None, "cut by a limit"),
    ([row(1), row(2), row(3)], None, "cut by a limit"),
    ([row(1), row(1)], None, "only the database knows the order"),
], ids=range(15))
def test_applet_leaves_doubtful_rows_to_the_origin(site, document, header, reason):
    text = document if isinstance(document, str) else json.dumps(document)
    write_rows(site, text, [header] if header else [])
    for _ in range(2):
        reply = site.get("/plain.php")
        assert reply.text == "origin " and reason in outcome(reply)


def test_applet_fetches_once_for_many_and_keeps_nothing_that_was_overtaken(site):
    def hold_up(gate, meanwhile, visitors):
        site.script("rows.php", f"wait_at_gate('{gate}'); echo '[]';", tags="rows")

        def act(number):
            if number:
                return outcome(site.get(target("plain", q=gate)))
            site.wait_for_gate(gate)
            meanwhile()
            return site.open_gate(gate)

        return sorted(in_parallel(act, range(1 + visitors))[1:])

    assert hold_up("one", lambda: None, 6) == ["miss"] + ["passive"] * 5
    hold_up("two", lambda: site.request("PURGE", "/", {"CacheAware-Tags": "rows"}), 1)
    assert ask(site, "plain", q="two")[0] == "miss"


def announce(site, name, declaration, link=None):
    site.write(f"{name}.applet", declaration)
    site.script(f"{name}.php", "echo 'origin ';", refresh="N",
                headers=[f"CacheAware-Applet: {link or name + '.applet'}"])
    reply = site.get(f"/{name}.php?q=first")
    assert reply.text == "origin " and "CacheAware-Applet" not in reply.headers


def test_applet_is_announced_changed_and_withdrawn_by_its_origin(site):
    write_rows(site, json.dumps([row(1), row(2, "Dune Messiah")]))
    announce(site, "own", f"applet 1\nrows /rows.php\n{FIELDS}")
    assert ask(site, "own", q="dune") == ("miss", [1, 2])
    assert ask(site, "own", q="dune -messiah") == ("active", [1])
    site.write("own.applet", f"applet 1\nview books\norder -id\n{FIELDS}")
    site.request("PURGE", "/own.applet")
    assert ask(site, "own", q="dune") == ("miss", [2, 1])
    (site.docroot / "own.applet").unlink()
    site.request("PURGE", "/own.applet")
    assert ask(site, "own", q="dune") == ("applet: /own.applet: status 404", None)


def test_applet_that_is_announced_stays_on_its_host_and_in_its_views(site):
    announce(site, "nosy", f"applet 1\nview letters\n{FIELDS}")
    assert ask(site, "nosy") == ("applet: the daemon's applet_views does not name letters", None)
    announce(site, "far", "", link="http://elsewhere.invalid/far.applet")
    assert site.get("/far.php").cache_status.stored
    assert "must name a URL of this host" in site.apache.log()


def search_in_every_way(site, client):
    """Needs the applet "plain"."""
    write_rows(site, json.dumps([row(1), row(2, "Dune Messiah")]))
    replies = [
        client.get("/plain.php?q=dune"),
        client.request("POST", "/plain.php", FORM, b"q=dune"),
        client.request("POST", "/plain.php?q=dune+messiah", FORM, b""),
    ]
    assert [(outcome(each), json.loads(each.text)["total"]) for each in replies] == [
        ("miss", 2), ("passive", 2), ("active", 1)]
    for body in (b"q=dune&delete=7", b"q=" + b"x" * 200_000):
        assert client.request("POST", "/plain.php", FORM, body).body == b"origin " + body


@pytest.mark.parametrize("tls, http2", [(True, False), (True, True), (False, True)])
def test_applet_answers_over_tls_and_http2(site, tls, http2):
    search_in_every_way(site, site.client(tls, http2, host="shop.example"))


def test_applet_answers_under_prefork_with_mod_php(make_site):
    site = make_site(start=False, mpm="prefork", php="mod_php")
    configure_applets(site, "", {"plain": f"applet 1\nrows /rows.php\n{FIELDS}"})
    site.start()
    search_in_every_way(site, site.client())


def test_applet_answers_as_a_fragment_of_a_cached_shell(site):
    includes = "".join(
        f'<esi:include src="/books.php?format=html&amp;{query}"/>|'
        for query in ("q=messiah", "q=messiah&amp;most=10", "most=cheap", "lang=fr"))
    site.script("shell.php", f"echo '{includes}';", refresh="N",
                headers=['Surrogate-Control: content="ESI/1.0"'])
    for price in (10, 12):
        site.database.sql(f"UPDATE books SET price = {price} WHERE id = 2", "shop")
        wait_until_caught_up(site, site.database)
        reply = site.get("/shell.php")
        wide, narrow, wrong, declined, _ = reply.text.split("|")
        assert "Dune Messiah" in wide and ("Dune Messiah" in narrow) == (price == 10)
        assert (wrong, declined) == ("", "origin ")
    assert reply.hit and site.runs("shell.php") == 1
    assert ask(site, q="messiah")[0] == "passive"


def test_applet_outlives_reloads_and_a_restart_of_the_database(site):
    def reload(config):
        count = site.daemon.log().count("settings ")
        site.daemon.reload(config)
        wait_until(lambda: site.daemon.log().count("settings ") > count, "the reload")

    good = site.daemon.config
    assert ask(site)[0] == "miss"
    broken = site.workspace.write("broken.applet", "applet 1\nview books\nfield id number")
    reload(f"{good}\napplet broken {broken}")
    wait_until(lambda: 'broken.applet: line 3: ' in site.daemon.log(), "the log's line")
    site.workspace.write("short.applet", f"applet 1\nview books\norder -id\n{FIELDS}")
    reload(good)
    assert ask(site)[0] == "passive" and ask(site, "short") == ("miss", [4, 3, 2, 1])
    site.cachectl.json("purge", "--all")
    site.database.stop()
    assert ask(site, "short", q="dune")[1] is None
    site.database.start()
    assert ask(site, "shelf", q="dune")[1] == [1, 2]
    wait_until_caught_up(site, site.database)


def test_applet_leaves_forms_to_the_origin_while_the_daemon_is_away(site):
    site.daemon.kill()
    reply = site.request("POST", "/books.php", FORM, b"q=dune")
    assert (reply.text, outcome(reply)) == ("origin q=dune", "applet: cachemgrd is down")
    site.daemon.start()
    assert ask(site, q="dune")[1] == [1, 2]
    (site.root / "channel").unlink()
    wait_until(lambda: ask(site, q="dune")[1], "the socket to be made again")
