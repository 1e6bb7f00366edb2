"""Expected values come from R globaltest 5.49.1 and from 40-digit quadrature."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import daskglobal as dg

CASES = json.loads((Path(__file__).parents[2] / "data/cases.json").read_text())
OPTIONS = json.loads(Path(__file__).with_name("globaltest_options.json").read_text())


def run(case):
    y = np.array(case["y"], float)
    confounders = None if case.get("confounders") is None else np.array(case["confounders"], float)
    sets = {name: np.array(values, float) for name, values in case["sets"].items()}
    response = (y, case["event"]) if case["family"] == "cox" else y
    return dg.global_test(
        response, sets, confounders, case["family"], {"x": case["weights"]} if "weights" in case else None
    )


@pytest.mark.parametrize("case", [c for c in CASES if c["family"] == "gaussian"], ids=lambda case: case["name"])
def test_gaussian_cases(case):
    table = run(case)
    assert list(table.index) == list(case["expected"])
    for test, expected in case["expected"].items():
        assert table.loc[test, "statistic"] == pytest.approx(expected["statistic"], rel=1e-9)
        assert table.loc[test, "z"] == pytest.approx(expected["z"], rel=1e-9)
        assert table.loc[test, "log10_p"] == pytest.approx(expected["log10_p"], abs=1e-8)


@pytest.mark.parametrize("case", [c for c in CASES if c["family"] != "gaussian"], ids=lambda case: case["name"])
def test_other_families_cases(case):
    table = run(case)
    linear = case["family"] in ("binomial", "poisson") and case.get("confounders") is None
    df = len(case["y"]) - 1
    for test, expected in case["expected"].items():
        assert table.loc[test, "statistic"] == pytest.approx(expected["statistic"], rel=1e-6)
        assert table.loc[test, "p"] == pytest.approx(expected["globaltest_p"], rel=1e-3)
        z = table.loc[test, "z"] * (np.sqrt(df / (df + 2)) if linear else 1)
        assert z == pytest.approx(expected["globaltest_z"], rel=1e-5)


@pytest.mark.parametrize("case", OPTIONS["cases"], ids=lambda case: " ".join([case["response"], *case["options"]]))
def test_options_give_globaltests_numbers(case):
    data = {name: np.array(values) for name, values in OPTIONS["data"].items()}
    data |= {"cox": (data["time"], data["event"]), "tied_cox": (data["tied_time"], data["event"])}
    data |= {"weights": {"x": data["weights"]}, "directional": 1, "standardize": True}
    family, options = case["response"].removeprefix("tied_"), {name: data[name] for name in case["options"]}
    found = dg.global_test(data[case["response"]], {"x": data["x"]}, family=family, **options).loc["x"]
    if family == "cox" and "strata" in options:
        # globaltest fits the confounders without the strata, and counts the variance between strata twice.
        assert found["statistic"] == pytest.approx(case["statistic"], rel=0.01 if "confounders" in options else 1e-9)
        assert found["z"] > case["z"] > 0
    else:
        assert found["statistic"] == pytest.approx(case["statistic"], rel=1e-5)  # R's glm stops about there.
        assert found["p"] == pytest.approx(case["p"], rel=1e-3)


@pytest.mark.parametrize("n", [3, 4, 7, 20, 100, 1000])
def test_one_covariate_gives_the_t_test(n):
    rng = np.random.default_rng(n)
    _, x, rest = np.linalg.qr(np.column_stack([np.ones(n), rng.normal(size=(n, 2))]))[0].T
    for p in [1e-12, 1e-9, 1e-6, 1e-3, 0.05, 0.3, 0.32, 0.5, 0.9, 0.999][2 * (n < 7) + (n < 4) :]:
        y = stats.t.isf(p / 2, n - 2) / np.sqrt(n - 2) * x + rest
        assert dg.global_test(y, {"x": x}).loc["x", "p"] == pytest.approx(p, rel=1e-7, abs=0)
