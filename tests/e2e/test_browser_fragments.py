"""The fragment loader and the form script, in Chromium."""

import json
from urllib.parse import quote

import pytest

from php_support import WORKERS, evaluate, script, with_library
from stack.browser import Browser
from support import wait_until

CONFIG = """
CacheAware On
CacheAwareUserCookie user
<Location /off>
    CacheAware Off
</Location>
"""
SCRIPTS = "Script::LOADER, Script::FORMS, __DIR__ . '/theme.js', __DIR__ . '/views.js'"
THEME = "CacheAware.theme({box: (...content) => CacheAware.element('p', {class: 'box'}, content)});"
VIEWS = """
const {element, view} = CacheAware;
view('news', (story, theme) => theme.box(element('a', {href: story.url}, story.title)));
view('greeting', (name) => `Hello, ${name}`);
"""
SHELL = f"""
(new Page())->untilNotified()->shared();
echo Fragment::slot('greeting'), Fragment::slot('news', 'Loading'),
    Fragment::load('/greeting.php'), Script::load('/scripts.php', {SCRIPTS}),
    Fragment::load('/news.php');
"""
HOSTILE = [
    "</script><script>self.ran = 1</script>", "<!--<script>", "<img src=x onerror='self.ran = 1'>",
    "\u2028\u2029", "\"');self.ran = 1;//\\", "\0\r\n", "<esi:include src='/news.php'/>", "😀 é",
]


@pytest.fixture(scope="module")
def site(make_shared_site):
    site = with_library(make_shared_site(CONFIG, fpm_workers=WORKERS))
    site.write("theme.js", THEME)
    site.write("views.js", VIEWS)
    script(site, "shell.php", SHELL)
    script(site, "scripts.php", f"Script::send({SCRIPTS});")
    script(site, "news.php", """(new Page())->untilNotified()->shared()->tag('news');
        Fragment::sendData('news', json_decode(file_get_contents('news.json')));""")
    script(site, "greeting.php", """(new Page())->untilNotified()->own();
        Fragment::sendData('greeting', $_COOKIE['user'] ?? 'guest');""")
    script(site, "find.php", """(new Page())->untilNotified();
        echo 'found ', htmlspecialchars(json_encode($_GET + $_POST));""")
    return site


@pytest.fixture(scope="module")
def chromium(site):
    browser = Browser(site.workspace)
    browser.start()
    return browser


@pytest.fixture
def browser(chromium):
    chromium.forget()
    return chromium


def publish(site, title, url="/story"):
    site.write("news.json", json.dumps({"title": title, "url": url}))
    site.cachectl("purge", "@news")


def show(site, browser, name, code):
    script(site, name, f"echo Script::inline(Script::LOADER, Script::FORMS); {code}")
    return browser.visit(site.url(f"/{name}"))


def test_one_fragment_is_regenerated_alone(site, browser):
    publish(site, "Ferry sails")
    view = browser.visit(site.url("/shell.php"))
    assert view.text.split() == ["Hello,", "guest", "Ferry", "sails"]
    assert view.links == [("Ferry sails", site.url("/story"))]
    runs = [site.runs(name) for name in ("shell.php", "scripts.php", "greeting.php")]

    site.write("news.json", json.dumps({"title": "Ferry stays", "url": "/story"}))
    assert evaluate(site, "(new Client($root))->refreshTags('news')")
    wait_until(lambda: "stays" in site.page_file("news.php!.js").read_text(), "the regeneration")

    assert "Ferry stays" in browser.visit(site.url("/shell.php")).text
    assert [site.runs(name) for name in ("shell.php", "scripts.php", "greeting.php")] == runs
    assert browser.errors() == []


def test_scripts_are_kept_by_the_browser_until_they_change(site, browser):
    publish(site, "Ferry sails")
    transferred = """return performance.getEntriesByType('resource')
        .find((entry) => entry.name.includes('scripts.php')).transferSize;"""
    browser.visit(site.url("/shell.php"))
    assert browser.evaluate(transferred) > 0
    browser.visit(site.url("/shell.php?again"))
    assert browser.evaluate(transferred) == 0

    site.write("theme.js", THEME.replace("'p'", "'h1'"))
    browser.visit(site.url("/shell.php?restyled"))
    assert browser.evaluate("return document.querySelector('.box').tagName;") == "H1"
    assert "no-store" in site.get("/scripts.php?v=outdated").headers["Cache-Control"]
    site.write("theme.js", THEME)


def test_users_share_the_shell_and_keep_their_own_fragments(site, browser):
    publish(site, "Ferry sails")
    browser.visit(site.url("/shell.php"))
    shells, greetings = site.runs("shell.php"), site.runs("greeting.php")
    for user in ("ann", "bob", "ann", "bob"):
        browser.set_cookie(site.url(), "user", user)
        assert f"Hello, {user}" in browser.visit(site.url("/shell.php")).text
    assert (site.runs("shell.php"), site.runs("greeting.php")) == (shells, greetings + 2)


@pytest.mark.parametrize("inline", [False, True])
def test_data_stays_data(site, browser, inline):
    site.write("hostile.json", json.dumps(HOSTILE))
    value = """[...json_decode(file_get_contents('hostile.json')), "bad \\xff\\xc3",
        ['__proto__' => ['ran' => 1]]]"""
    script(site, "hostile.php", f"Fragment::sendData('</script>\"', {value});")
    fragment = (f"'<script>', Fragment::data('</script>\"', {value}), '</script>'" if inline
                else "Fragment::load('/hostile.php')")

    show(site, browser, f"data{inline}.php", f"""echo Fragment::slot('</script>"'), {fragment}; ?>
        <script>CacheAware.view('<\\/script>"', (list) => (self.list = list).slice(0, -1));
        </script>""")

    texts = [*HOSTILE, "bad \ufffd\ufffd"]
    assert json.loads(browser.evaluate("return JSON.stringify(list);")) == [
        *texts, {"__proto__": {"ran": 1}}
    ]
    slot = "document.querySelector('div')"
    assert browser.evaluate(f"return [{slot}.textContent, {slot}.children.length, self.ran];") == [
        "".join(texts), 0, None
    ]


def test_data_cannot_become_a_script_through_an_attribute(site, browser):
    show(site, browser, "empty.php", "echo '<body>';")
    made = browser.evaluate("""return [
        {href: ' jaVa\\tscript:self.ran = 1'}, {href: 'data:text/html,x'}, {onClick: 'x'},
        {href: '/fine', title: 'javascript:'},
    ].map((attributes) => CacheAware.element('a', attributes).getAttributeNames());""")
    assert made == [[], [], [], ["href", "title"]]


def test_failing_view_or_fragment_leaves_the_rest(site, browser):
    view = show(site, browser, "failing.php", """
        echo Fragment::slot('bad', 'stays'), Fragment::slot('lost', 'too'), Fragment::slot('outer'),
            Fragment::load('/no-such.php'), '<script>', Fragment::data('bad', 1),
            Fragment::data('inner', 'nested'), Fragment::data('outer', 1); ?>
        const slot = (name) => CacheAware.element('div', {'data-cacheaware-slot': name});
        CacheAware.view('bad', () => { throw new Error('broken'); });
        CacheAware.view('inner', (text) => text);
        CacheAware.view('outer', () => [slot('inner'), slot('outer')]);
        </script>""")
    assert view.text.split() == ["stays", "too", "nested"]
    assert any("the view bad failed" in error for error in browser.errors())


def test_fragment_can_be_loaded_later(site, browser):
    show(site, browser, "later.php", "echo Fragment::slot('greeting');")
    browser.evaluate("""CacheAware.view('greeting', (name) => name);
        await CacheAware.load(CacheAware.typeB('/greeting.php', '', '.js'));""")
    assert browser.view().text == "guest"


def test_markup_fragments_need_not_be_balanced(site, browser):
    script(site, "markup.php", "Fragment::sendMarkup($_GET['m']);")
    script(site, "table.php", """echo Fragment::load('/markup.php', ['m' => '<table><tr><td>é']),
        '!', Fragment::load('/markup.php', ['m' => '</td></tr></table>after']);""")
    assert browser.visit(site.url("/table.php")).text.split() == ["é!", "after"]
    assert browser.evaluate("return document.querySelector('td').innerText;") == "é!"


def test_browser_fetches_includes_where_the_module_is_off(site, browser):
    script(site, "off/loop.php", "$esi = new Esi(); echo 'é', $esi->include('/off/loop.php');")
    view = show(site, browser, "off/page.php", """$esi = new Esi();
        echo '<body>[', $esi->include('/none', '/off/loop.php'), $esi->include('/none'), ']';""")
    assert view.text == "[éééé]"


def submit(site, browser, name, form):
    script(site, name, f"echo Script::inline(Script::FORMS); ?>{form}")
    browser.visit(site.url(f"/{name}"))
    browser.click("button")
    wait_until(lambda: name not in browser.evaluate("return location.href;"), "the submission")
    view = browser.wait_for_text("found")
    return view.url.removeprefix(site.url("")), json.loads(view.text.removeprefix("found "))


def test_form_goes_to_the_type_b_url_that_php_links_to(site, browser):
    fields = {"action": "a/b?c&d=é ~2F!'(*)#%", "on": "1", "go": "now"}
    target, received = submit(site, browser, "form.php", f"""
        <form data-cacheaware action="/find.php?dropped=1">
        <input name="action" value="{fields['action']}"><input name="off" type="checkbox">
        <input name="on" value="1" type="checkbox" checked><input name="no" disabled>
        <button name="go" value="now">Find</button></form>""")
    assert received == fields
    assert target == evaluate(site, "Url::link('/find.php', $given)", fields)
    assert site.get(target).hit


def test_form_on_a_type_b_page_replaces_its_parameters(site, browser):
    target, _ = submit(site, browser, "refine.php", """
        <form data-cacheaware action="/find.php!q=old.html"><input name="q" value="new"><button>""")
    assert target == "/find.php!q=new.html"


@pytest.mark.parametrize("number, attributes, field, target", [
    (1, "", "value=a", "/find.php?q=a"),
    (2, "data-cacheaware method=post", "value=a", "/find.php"),
    (3, "data-cacheaware", "value=a type=password", "/find.php?q=a"),
    (4, "data-cacheaware", "value=" + "é" * 50, "/find.php?q=" + quote("é" * 50)),
], ids=["unmarked", "post", "password", "long"])
def test_other_forms_are_submitted_as_usual(site, browser, number, attributes, field, target):
    form = f"<form action=/find.php {attributes}><input name=q {field}><button>"
    assert submit(site, browser, f"usual{number}.php", form)[0] == target


def test_script_and_library_agree_on_type_b(site, browser):
    bases = ["", "a.php", "a", "a!b", "~21~", "a,b"]
    cases = [[f"/d!/{base}", query] for base in bases for query in ["", "f", "k=/?~7E!", "x~00"]]
    show(site, browser, "empty.php", "echo '<body>';")
    in_php = evaluate(site, "array_map(fn ($c) => Url::typeB(implode('?', $c)), $given)", cases)
    in_script = browser.evaluate("return arguments[0].map((c) => CacheAware.typeB(...c));", cases)
    assert in_script == in_php
