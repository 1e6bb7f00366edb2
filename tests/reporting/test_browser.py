"""The report in a real browser."""

import os
import shutil

import numpy as np
import pytest

import daskglobal as dg
from tests.findings.summaries.handmade import ARMS, COLON, colon_and_breast, result_of

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, from the test extra")
expect = playwright.expect

# With these, the browser contacts nothing on its own account either.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=program, args=OFFLINE, chromium_sandbox=os.geteuid() != 0)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's report. Afterwards, the page must have asked for nothing and complained of nothing."""
    path, contexts, requests, complaints = tmp_path / "report.html", [], [], []

    def opened(result, *, scripts=True):
        dg.report(result, path, top=0)
        contexts.append(browser.new_context(offline=True, java_script_enabled=scripts))
        page = contexts[-1].new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(path.as_uri())
        if scripts:
            expect(page.locator("[data-rows]")).to_have_count(0, timeout=60_000)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}
    assert not complaints


def column(table, title):
    at = table.locator("th").all_text_contents().index(title)
    return table.locator(f"td:nth-child({at + 1})").all_text_contents()


def test_hits_are_searched_and_sorted(visit):
    page = visit(colon_and_breast())
    hits = page.locator("#hits-table")
    expect(hits.locator("output")).to_have_text("1 to 11 of 11")

    hits.locator("input").fill("BREAST")
    assert column(hits, "Feature") == ["b", "g", "i"]
    hits.locator("input").fill("col 2q")
    assert column(hits, "Driver") == ["joint", "me", "cn"]
    hits.locator("input").fill("nothing like it")
    expect(hits.locator("output")).to_have_text("Nothing matches")

    hits.locator("input").fill("colon")
    heading = hits.get_by_role("button", name="me", exact=True)
    heading.click()
    assert column(hits, "me") == ["5.0e-4"] * 2 + ["0.0010"] + ["0.50"] * 4 + ["–"]
    assert hits.locator("tbody tr").nth(2).locator(".marked").all_text_contents() == ["0.0010"]
    heading.click()
    assert column(hits, "me") == ["0.50"] * 4 + ["0.0010"] + ["5.0e-4"] * 2 + ["–"]
    assert page.evaluate("Promise.all([...document.images].map(i => i.decode())).then(a => a.length)") == 6


def test_a_long_table_shows_one_page_and_searches_them_all(visit):
    logs = -np.linspace(4, 250, 20_000)
    result = result_of({"a": {f"G{at}": [10**log] for at, log in enumerate(logs)}}, tests=("x",), sets=("x",))
    hits = visit(result).locator("#hits-table")
    assert column(hits, "Feature") == [f"G{at}" for at in range(19_999, 19_984, -1)]
    hits.get_by_role("button", name="Next").click()
    expect(hits.locator("output")).to_have_text("16 to 30 of 20,000")
    assert column(hits, "Feature")[0] == "G19984"
    hits.locator("input").fill("g12")
    assert column(hits, "Feature") == ["G12"]


def test_names_from_files_stay_text(visit):
    names = ["</script><b id=bold>", '"><b id=bold>', "{{ 7 * 7 }}", r"$\frac{$", "<!--", "a&amp;b", "基因", "=1+1"]
    result = result_of({names[0]: COLON, names[3]: COLON}, arms=ARMS, symbols=[*names[:7], "H", "I", names[7]])
    result.attrs["study"] = result.attrs["settings"]["response"] = names[0]
    result.attrs["cohorts"][names[0]] |= {"samples": names, "left_out": {names[1]: names}}
    page = visit(result)
    assert page.locator("#bold").count() == 0
    assert set(column(page.locator("#hits-table"), "Gene")) >= set(names[:7])
    expect(page.locator("#samples dd").first).to_have_text(", ".join(names))
    expect(page.locator("h1")).to_contain_text(names[0])


def test_without_scripts_the_first_page_still_shows(visit):
    page = visit(colon_and_breast(), scripts=False)
    assert column(page.locator("#summary-table"), "Selected") == ["5", "3", "6", "3", "–", "3"]
    assert len(column(page.locator("#hits-table"), "Gene")) == 11
