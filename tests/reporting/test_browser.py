"""The report in a real browser."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from tests.findings.summaries.handmade import colon_and_breast, result_of
from tests.plots.handmade import with_effects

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


@pytest.fixture(scope="module")
def usual_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("browser") / "usual.html"
    dg.report(with_effects(), path, top=0)
    return path


@pytest.fixture
def visit(browser, usual_report, tmp_path):
    """Opens a result's report. Afterwards, the page must have asked for nothing and complained of nothing."""
    contexts, requests, complaints = [], [], []

    def opened(result=None, *, scripts=True):
        path = usual_report if result is None else tmp_path / "report.html"
        if result is not None:
            dg.report(result, path, top=0)
        window = {"width": 1280, "height": 720}
        contexts.append(browser.new_context(offline=True, java_script_enabled=scripts, viewport=window))
        page = contexts[-1].new_page()
        page.on("request", lambda request: requests.append(request.url.replace(path.as_uri(), "data:itself")))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(path.as_uri())
        if scripts:
            page.wait_for_selector("body[data-ready]", timeout=60_000)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not [url for url in requests if not url.startswith(("data:", "blob:"))]
    assert not complaints


def column(table, title):
    """The cells under the first heading of this title."""
    at = table.locator("thead th").all_text_contents().index(title)
    return table.locator(f"tbody tr > :nth-child({at + 1})")


def rows(table):
    return [row.locator("th, td").all_text_contents() for row in table.locator("tbody tr").all()]


def downloaded(page, table):
    with page.expect_download() as download:
        table.get_by_role("button", name="Download").click()
    return pd.read_csv(download.value.path(), sep="\t")


def look_up(page, name):
    page.keyboard.press("Escape")
    page.locator("#look-up input").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_be_visible()
    return page.locator("dialog")


def test_the_first_screen_counts_each_cohort_s_calls_and_a_count_lists_them(visit):
    page = visit()
    summary = page.locator("#summary-table")
    # Patients and those left out; then for each set the tested, a bar, the positive, the negative and the indirect.
    assert rows(summary) == [
        ["colon", "3", "0", "5", "", "3", "0", "5", "", "0", "2", "0"],
        ["breast", "3", "0", "5", "", "1", "1", "5", "", "0", "0", "1"],
        ["lung", "3", "0", "4", "", "1", "0", "Not tested: there is no me layer"],
    ]
    expect(summary).to_be_in_viewport(ratio=1)
    summary.get_by_role("link", name="2").click()
    expect(column(page.locator("#hits-table"), "Gene")).to_have_text(["MLH1", "FLIP"])


def test_hits_are_listed_by_effect_with_a_sign_for_each_set(visit):
    hits = visit().locator("#hits-table")
    expect(column(hits, "Gene")).to_have_text(["MYC", "MYC", "MYC", "MLH1", "FLIP", "FLIP", "IFNA16"])
    assert column(hits, "Note").all_text_contents()[-1] == "few patients"
    # FLIP's own slope on me is positive, and the call follows the conditional test.
    cn, me = ["positive", "18%", "+0.60", "1.0e-6", "probe"], ["negative", "12%", "−0.30", "1.0e-6", "probe"]
    assert rows(hits)[5] == ["FLIP", "colon", "8q", "", *cn, *me]


def test_hits_are_filtered_searched_sorted_and_downloaded(visit):
    page = visit()
    hits = page.locator("#hits-table")
    hits.get_by_label("Filter by call").select_option("cn: positive")
    hits.get_by_label("Filter by cohort").select_option("colon")
    expect(column(hits, "Gene")).to_have_text(["MYC", "FLIP", "IFNA16"])
    hits.get_by_role("button", name="Slope", exact=True).click()
    expect(column(hits, "Slope")).to_have_text(["+0.60", "+1.00", "+3.00"])

    table = downloaded(page, hits)
    assert table[["name", "cohort", "feature"]].to_numpy().tolist()[0] == ["FLIP", "colon", "id2"]
    expected = [[0.6, 0.2, 0.18, 1e-6], [1, 0.2, 0.3, 1e-9], [3, 0.2, 0.9, 1e-6]]
    np.testing.assert_allclose(table[["cn_slope", "cn_slope_margin", "cn_explained", "cn_q_deep"]], expected)
    assert table["me_call"].isna().tolist() == [False, True, True]

    hits.get_by_label("Filter by arm").select_option("3p")
    expect(column(hits, "Gene")).to_have_text(["MYC"])
    hits.get_by_label("Filter by arm").select_option("")
    hits.locator("input").fill("COL 8q")
    expect(column(hits, "Gene")).to_have_text(["FLIP"])


@pytest.mark.usefixtures("without_pictures")
def test_one_set_s_hits_are_listed_by_that_set_s_effect(visit):
    result = with_effects()
    result["explained"].loc["colon", "id1", "me"] = 0.15  # MLH1 now lies between FLIP's effects of cn and of me.
    hits = visit(result).locator("#hits-table")
    hits.get_by_label("Filter by cohort").select_option("colon")
    expect(column(hits, "Gene")).to_have_text(["MYC", "FLIP", "MLH1", "IFNA16"])
    hits.get_by_label("Filter by call").select_option("me: negative")
    expect(column(hits, "Gene")).to_have_text(["MLH1", "FLIP"])


def test_a_gene_that_is_no_hit_is_looked_up_with_its_forest_plot(visit):
    page = visit()
    page.locator("#hits-table input").fill("tert")
    page.get_by_role("button", name="Look up tert in every cohort").click()
    dialog = page.locator("dialog")
    expect(dialog.locator("h2")).to_contain_text("TERT")
    assert rows(dialog.locator("table").first)[1][:8] == [
        "breast",
        "100",
        "no hit",
        "",
        "−0.30 ± 0.20",
        "9%",
        "0.030",
        "0.30",
    ]
    expect(dialog).to_contain_text("Not tested in lung (no covariates)")

    forest = look_up(page, "id0").locator("table").first
    expect(forest).to_contain_text("+1.5 ± 1.2")  # The t interval of 1, 2 and 1.5.
    centres = forest.locator("rect").evaluate_all("all => all.map(r => r.x.baseVal.value + r.width.baseVal.value / 2)")
    zero = float(forest.locator("line").first.get_attribute("x1"))
    np.testing.assert_allclose((np.array(centres) - zero) / (centres[0] - zero), [1, 2, 1.5], rtol=1e-3)

    expect(look_up(page, "ML")).to_contain_text("This result has no gene ML")
    dialog.get_by_role("button", name="MLH1").click()
    expect(dialog.locator("h2")).to_contain_text("MLH1")


def test_cohorts_are_compared_with_their_signs(visit):
    across = visit().locator("#across-1-table")
    assert rows(across)[0][:5] == ["MYC", "3p", "3", "3: colon, breast, lung", "–"]
    across.get_by_label("Filter by pattern").select_option("Opposite signs")
    expect(column(across, "Gene")).to_have_text(["FLIP"])
    assert rows(across)[0][3:5] == ["1: colon", "1: breast"]


@pytest.mark.usefixtures("without_pictures")
def test_every_column_fits_the_window_even_with_long_names(visit):
    result = with_effects(
        [f"{name}_adenocarcinoma_genomewide" for name in "abc"], [f"ENSG{at:011d}.12|LOC1" for at in range(5)]
    )
    result["lead"][:] = "17:137800000"
    page = visit(result)
    look_up(page, "id2")
    overflow = "all => all.filter(box => box.checkVisibility()).map(box => box.scrollWidth - box.clientWidth)"
    assert set(page.locator("html, .scroll").evaluate_all(overflow)) == {0}


@pytest.mark.usefixtures("without_pictures")
def test_a_long_table_shows_one_page_and_searches_and_downloads_them_all(visit):
    logs = -np.linspace(4, 250, 20_000)
    result = result_of({"a": {f"G{at}": [10**log] for at, log in enumerate(logs)}}, tests=("x",), sets=("x",))
    page = visit(result)
    hits = page.locator("#hits-table")
    expect(column(hits, "Gene")).to_have_text([f"G{at}" for at in range(19_999, 19_984, -1)])
    hits.get_by_role("button", name="Next").click()
    expect(hits.locator("output")).to_have_text("16 to 30 of 20,000")
    np.testing.assert_allclose(downloaded(page, hits)["x_p"], 10 ** logs[::-1], rtol=0.05)
    hits.locator("input").fill("g12")
    expect(column(hits, "Gene")).to_have_text(["G12"])


def test_names_from_files_stay_text_in_the_page_and_its_download(visit):
    cohorts = ["</script><b id=bold>", "'><b id=bold>", r"$\frac{$ {{ 7 * 7 }}"]
    symbols = ['"><b id=bold>', "=1+1", 'a\t"b"\nc', "<!-- a&amp;b", "@基因"]
    result = with_effects(cohorts, symbols)
    result.attrs["study"] = result.attrs["settings"]["response"] = cohorts[0]
    result.attrs["cohorts"][cohorts[0]] |= {"samples": symbols, "left_out": {cohorts[1]: symbols}, "warnings": cohorts}
    page = visit(result)
    hits = page.locator("#hits-table")
    assert set(column(hits, "Gene").all_text_contents()) == set(symbols) - {symbols[3]}
    table = downloaded(page, hits)
    assert set(table["name"]) == {symbols[0], "'=1+1", symbols[2], "'@基因"}
    assert set(table["cohort"]) == set(cohorts)
    hits.get_by_label("Filter by cohort").select_option(cohorts[2])
    expect(column(hits, "Cohort")).to_have_text([cohorts[2]])
    expect(page.locator("h1")).to_contain_text(cohorts[0])
    expect(look_up(page, symbols[3]).locator("h2")).to_contain_text(symbols[3])
    expect(look_up(page, "<b id=bold>!").locator("h2")).to_contain_text("<b id=bold>!")
    assert page.locator("#bold").count() == 0


@pytest.mark.usefixtures("without_pictures")
def test_a_result_of_the_first_release_has_signs_and_says_what_it_lacks(visit):
    page = visit(colon_and_breast(permutations=9999).assign_attrs(version="0.1.0"))
    expect(page.locator("header")).to_contain_text("q_perm ≤ 0.05")
    dialog = look_up(page, "A")
    assert rows(dialog.locator("table").first)[0][3] == "+1.00"
    expect(dialog).to_contain_text("There is no forest plot. The result has no slope, since release 0.1.0 made it.")


def test_without_scripts_the_summary_and_the_first_hits_still_show(visit):
    page = visit(scripts=False)
    assert len(rows(page.locator("#summary-table"))) == 3
    assert column(page.locator("#hits-table"), "Explained").all_text_contents()[:3] == ["60%", "45%", "30%"]
