"""The manual agrees with the tables from which the programs take their names."""

import re
import subprocess

import pytest

from stack.packages import CHECKOUT
from stack.workspace import BUILD

PAGES = {path: path.read_text() for path in [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")]}
MANUAL = "\n".join(PAGES.values())


def page(name):
    return PAGES[CHECKOUT / "docs" / name]


def output(program, *arguments):
    return subprocess.run([BUILD / program, *arguments], capture_output=True, text=True,
                          check=True).stdout


def first_cells(text, heading):
    """The names in the first column of the tables with this first heading."""
    tables = re.findall(rf"(?m)^\| {heading} \|.*\n\|[-|: ]+\n((?:\|.*\n)+)", text)
    cells = re.findall(r"(?m)^\| (.*?) \|", "".join(tables))
    return {name for cell in cells for name in re.findall(r"(?:^|, )\[?`([A-Za-z][\w-]*)", cell)}


def test_the_directives_are_those_that_apache_lists(make_site):
    site = make_site(start=False)
    listed = subprocess.run([*site.apache.prepare(), "-L"], capture_output=True, text=True).stdout
    directives = set(re.findall(r"(?m)^(CacheAware\w*) \(", listed))
    assert "CacheAwareRoot" in directives
    assert first_cells(page("directives.md"), "directive") == directives
    assert set(re.findall(r"\bCacheAware[A-Z]\w+", MANUAL)) <= directives


def test_the_daemons_settings_are_those_of_its_help():
    settings = set(re.findall(r"(?m)^  ([a-z]\w*) ", output("cachemgrd", "--help")))
    assert first_cells(MANUAL, "setting") == settings


def test_the_defaults_in_the_manual_are_the_daemons():
    rows = re.findall(r"(?m)^\| `(\w+)` \| (\d[\w%]*)", page("daemon.md"))
    options = [f"--{name}={value}" for name, value in rows]
    assert len(rows) > 5
    assert output("cachemgrd", "--check", *options) == output("cachemgrd", "--check")


@pytest.mark.parametrize("text, message", [
    ("quota 1G\nroot /srv/cache", "main.conf, line 2: the root is no setting"),
    ("cluster_role farm", "main.conf: cluster_role needs a cluster_broker"),
])
def test_a_mistake_names_its_file(tmp_path, text, message):
    (tmp_path / "main.conf").write_text(text)
    with pytest.raises(subprocess.CalledProcessError) as refusal:
        output("cachemgrd", "--check", "--config", tmp_path / "main.conf")
    assert message in refusal.value.stderr


def test_the_counters_are_those_of_status(site):
    counters = site.cachectl.json("status")["counters"]
    assert first_cells(MANUAL, "counter") == set(counters)
    for name, meaning in re.findall(r"(?m)^([a-z_]+) +\d+ +(.*)", site.cachectl("status")):
        assert f"| `{name}` | {meaning} |" in MANUAL


def test_cachectls_commands_and_options_are_in_the_manual():
    text = output("cachectl", "--help")
    assert first_cells(page("cachectl.md"), "command") == set(re.findall(r"(?m)^  ([a-z]+)", text))
    options = re.findall(r"(?m)^ +(--[\w-]+)", text)
    assert options and [option for option in options if option not in MANUAL] == []


def anchors(text):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", text))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere_and_make_targets_exist(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists(), file
        assert not anchor or anchor in anchors(PAGES[target]), f"{file}#{anchor}"
    rules = "".join(each.read_text() for each in [CHECKOUT / "Makefile", *CHECKOUT.glob("*/*.mk")])
    for name in re.findall(r"(?m)(?:^|`|sudo )make ([a-z][\w-]*)(?=`|$| [A-Z]| +#)", PAGES[path]):
        assert re.search(rf"(?m)^{name}:", rules), name


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[CHECKOUT / "README.md"]))
    assert linked == {path.name for path in CHECKOUT.glob("docs/*.md")}
