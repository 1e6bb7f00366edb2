import itertools

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from tests.studies import assert_same_tests, loci, noise, put

LISTS = {"UP": ["g0", "g1", "g2"], "OTHER": ["g5", "g9", "g11"], "LONE": ["g3"]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng, samples = (
        tmp_path_factory.mktemp("clinical"),
        np.random.default_rng(0),
        [f"s{i:02d}" for i in range(50)],
    )
    places = loci("g", 6, 40_000_000)
    values = noise(places, samples, rng)
    signal = values.iloc[:3].sum()
    table = {
        "size": signal + rng.normal(size=50),
        "grade": np.where(signal + rng.normal(size=50) > 0, "high", "low"),
        "subtype": rng.choice(["A", "B", "C"], 50),
        "nodes": rng.poisson(3, 50) * 1.0,
        "days": rng.exponential(100 * np.exp(-signal / 2)).round() + 1,
        "status": rng.choice(["1:DECEASED", "0:LIVING", "Dead", "Alive"], 50),
        "centre": rng.integers(3, size=50) * 1.0,
    }
    clinical = pd.DataFrame(table, samples)
    clinical.loc["s03", ["size", "days"]] = np.nan
    put(folder / "s", "a", "expression", values, places)
    put(folder / "s", "a", "samples", clinical)
    (folder / "sets.gmt").write_text("".join("\t".join([name, "na", *genes]) + "\n" for name, genes in LISTS.items()))
    return folder, values, clinical


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize(
    ("family", "response"),
    [
        ("gaussian", "size"),
        ("binomial", "grade"),
        ("multinomial", "subtype"),
        ("poisson", "nodes"),
        ("cox", "days,status"),
    ],
)
def test_a_clinical_response_is_tested_against_each_listed_set(study, family, response, adjusted):
    folder, values, clinical = study
    clinical = clinical.dropna(subset=response.split(","))
    permutations = 100 if family == "gaussian" or not adjusted else 0
    sets, adjust = {"expression": f"list:{folder}/sets.gmt"}, ["factor(centre)"] * adjusted
    result = dg.scan(
        folder / "s", response, sets, family=family, adjust=adjust, permutations=permutations, early_stop=False
    ).compute()
    assert sorted(result["feature"].values) == sorted(LISTS)
    y = (clinical["days"], clinical["status"].isin(["1:DECEASED", "Dead"])) if family == "cox" else clinical[response]
    confounders = clinical[["centre"]].astype(str) if adjusted else None
    for name, genes in LISTS.items():
        table = dg.global_test(y, {"expression": values.loc[genes].T}, confounders, family, permutations=permutations)
        assert_same_tests(result.sel(cohort="a", feature=name), table)


@pytest.mark.parametrize(
    ("spelling", "sizes"),
    [
        ("arm", {"1p": 3, "1q": 3, "2p": 2, "2q": 4}),
        ("chromosome", {"1": 6, "2": 6}),
        (
            "tiles:200Mb",
            {"1:1-200000000": 5, "1:200000001-400000000": 1, "2:1-200000000": 5, "2:200000001-400000000": 1},
        ),
        ("region:2q", {"2q": 4}),
        ("all", {"all": 12}),
    ],
)
def test_stretches_of_the_genome_are_the_features(study, spelling, sizes):
    result = dg.scan(study[0] / "s", "size", {"expression": spelling}, permutations=0)
    assert result["n_covariates"].sel(cohort="a", test="expression").to_series().to_dict() == sizes


@pytest.mark.parametrize(("family", "response"), [("gaussian", "size"), ("multinomial", "subtype")])
def test_the_rank_among_random_sets_nears_that_among_all_sets_of_the_size(study, family, response):
    folder, values, clinical = study
    result = dg.scan(folder / "s", response, {"expression": f"list:{folder}/sets.gmt"}, family=family, random_sets=2000)
    result = result.sel(cohort="a", test="expression").compute()
    for name, genes in list(LISTS.items())[1:]:
        every = {str(some): values.loc[list(some)].T for some in itertools.combinations(values.index, len(genes))}
        z = dg.global_test(clinical[response].dropna(), every, family=family)["z"].drop("joint")
        exact = np.mean(np.array(z) >= result["z"].sel(feature=name).item() - 1e-9)
        assert result["p_random"].sel(feature=name) == pytest.approx(
            exact, abs=4 * np.sqrt(exact * (1 - exact) / 2000) + 1e-3
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"response": "subtype"}, "holds classes .* multinomial"),
        ({"response": "size", "family": "poisson"}, "sample s.* is not a count"),
        ({"response": "days,subtype", "family": "cox"}, "cannot tell whether"),
        ({"response": "days", "family": "cox"}, "two clinical columns"),
        ({"response": "size", "sets": {"expression": "1Mb"}}, "tiles:1Mb"),
        ({"response": "size", "adjust": "size"}, "both the response"),
        ({"response": "nodes", "family": "poisson", "adjust": "size", "permutations": 99}, "Cannot permute in a"),
        ({"response": "nodes", "family": "poisson", "offset": "days"}, r"write log\(days\)"),
        ({"response": "expression", "random_sets": 9}, "for a clinical response"),
    ],
)
def test_a_response_that_does_not_suit_is_refused(study, settings, message):
    with pytest.raises(dg.InputError, match=message):
        dg.scan(study[0] / "s", **{"sets": {"expression": "arm"}} | settings)
