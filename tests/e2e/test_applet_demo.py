"""The demo's book search, in a browser."""

from stack.browser import Browser
from stack.workspace import Workspace
from test_demo import OPEN, running_demo


def test_applet_demo_refines_a_search_from_the_cache():
    with running_demo() as demo, Workspace() as workspace:
        browser = Browser(workspace)
        browser.start()
        demo.wait_for(OPEN)
        assert demo.output().count("detail=active") == 2
        browser.visit(demo.client().url("/"))
        browser.visit(browser.evaluate("return document.querySelector('footer a').href"))
        browser.type("[name=q]", "cafe zurich")
        browser.click("button")
        browser.wait_for_text("the database answered it")
        browser.type("[name=most]", "$10")
        browser.click("button")
        browser.wait_for_text("Worked out from the cached result")
        rows = browser.evaluate(
            "return [...document.querySelectorAll('tr')].slice(1)"
            ".map(row => [row.cells[0].textContent, parseFloat(row.cells[3].textContent)])"
        )
        assert rows and all("Café in Zürich" in title and price <= 10 for title, price in rows)
        assert not browser.errors()
        browser.type("[name=years]", "long ago")
        browser.click("button")
        browser.wait_for_text("years: year must be a number")
