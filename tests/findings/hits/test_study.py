"""A cohort with planted amplicons, an arm-wide gain and four kinds of promoter."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.special import logit

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.stores.result.variables import DIMS
from tests.studies import put

MB, PATIENTS = 1_000_000, [f"p{number:03d}" for number in range(120)]
SETS = {"copy_number": "500kb", "methylation": "20kb"}
AMPLICONS = {"left": 60 * MB, "right": 90 * MB, "twin": 120 * MB}  # On 8q. The twin has the left one's patients.
PROMOTERS = {"silenced": 20 * MB, "graded": 40 * MB, "amplified": 60 * MB, "enhancer": 80 * MB}  # On 1p.


def frame(rows, names):
    return pd.DataFrame(np.array(rows, "f4"), names, PATIENTS)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    path, rng, n = tmp_path_factory.mktemp("planted") / "study.zarr", np.random.default_rng(1), len(PATIENTS)
    grid = pd.DataFrame(
        [(chrom, at) for chrom in ("1", "8") for at in range(MB // 2, 140 * MB, MB // 2)], columns=["chrom", "position"]
    ).rename(index="c{}".format)
    on_8, position = (grid["chrom"] == "8").to_numpy(), grid["position"].to_numpy()
    copies = rng.normal(0, 0.02, (len(grid), n))
    copies[on_8 & (position < 44 * MB)] += rng.choice([-0.6, 0, 0.5], n)
    copies[on_8 & (position > 46 * MB)] += rng.choice([0, 0.2], n)
    amplified = {"left": rng.random(n) < 0.2, "right": rng.random(n) < 0.2}
    for name, centre in AMPLICONS.items():
        copies[on_8 & (abs(position - centre) <= MB)] += 2 * amplified.get(name, amplified["left"])
    focal = rng.random(n) < 0.3
    copies[~on_8 & (abs(position - PROMOTERS["amplified"]) <= MB)] += 2 * focal

    places = {f"arm{at}": ("8", at * MB) for at in range(2, 42, 4)}
    places |= {f"{name}{k}": ("8", at + k * MB // 2) for name, at in AMPLICONS.items() for k in (-1, 0, 1)}
    places |= {name: ("1", at) for name, at in PROMOTERS.items()}
    genes = pd.DataFrame(places, ["chrom", "position"]).T.astype({"position": int})
    own = copies[[np.flatnonzero((grid["chrom"] == c) & (position == at))[0] for c, at in places.values()]]
    expression = frame(5 + 1.5 * own + rng.normal(0, 0.4, own.shape), genes.index)

    beta = pd.DataFrame(rng.uniform(0.03, 0.07, (4, n)), list(PROMOTERS), PATIENTS)
    beta.loc[["silenced", "enhancer"], PATIENTS[:12]] = 0.7
    expression.loc[["silenced", "enhancer"], PATIENTS[:12]] -= 2
    beta.loc["graded"] = rng.uniform(0.02, 0.25, n)  # Lower with methylation, though nobody is methylated.
    expression.loc["graded"] -= (10 * beta.loc["graded"]).astype("f4")
    beta.loc["amplified"] = np.where(focal, 0.1, 0.5) + rng.normal(0, 0.02, n)  # Its extra copies are unmethylated.
    probes = genes.loc[list(PROMOTERS)].assign(position=lambda table: table["position"] + [100, 100, 100, 15_000])

    put(path, "a", "expression", expression, genes)
    put(path, "a", "copy_number", frame(copies, grid.index), grid)
    dg.ingest(path, beta, cohort="a", layer="methylation", annotation=probes, transform="logit")
    assert np.allclose(dg.open_study(path)["a/methylation"]["value"].sel(feature="graded"), logit(beta.loc["graded"]))
    result = dg.scan_to_zarr(path, path.with_name("result.zarr"), sets=SETS, permutations=0)
    return path, result.compute(), expression, frame(own, genes.index)


@pytest.fixture(scope="module")
def table(planted):
    return dg.hits(planted[1], threshold=1e-4).loc["a"]


def test_amplicons_on_one_arm_stay_apart_and_an_arm_wide_change_is_one_locus(table):
    loci = table[table["chrom"] == "8"].groupby(["locus", "locus_scale"]).groups
    assert {key: {name.rstrip("-0123456789") for name in genes} for key, genes in loci.items()} == {
        ("8p", "arm"): {"arm"},
        ("8:59500000-60500000", "focal"): {"left"},
        ("8:89500000-90500000", "focal"): {"right"},
        ("8:119500000-120500000", "focal"): {"twin"},
    }
    assert table.loc["silenced", "locus"] == ""


def test_the_strongest_association_leads_a_locus_unless_it_rests_on_few_patients(planted):
    result = planted[1]
    rank = np.arange(result.sizes["feature"])[:, None] * np.ones((1, 1, result.sizes["test"]))
    depth = dict.fromkeys(["log10_p", "log10_p_deep"], (DIMS, rank / 10 - 90))
    result = result.assign(explained=(DIMS, 0.1 + rank / 1000), n_support=(DIMS, 20 + 0 * rank), **depth)
    assert dg.hits(result).loc[("a", "left1"), "locus_lead"] == "left-1"
    result["n_support"].loc[{"feature": "left-1"}] = 2
    assert dg.hits(result).loc["a"].loc[["left-1", "left0", "left1"], "locus_lead"].tolist() == ["left0"] * 3


def test_only_a_promoter_methylated_in_patients_who_have_the_gene_lower_silences(table):
    assert table.loc[list(PROMOTERS), "methylation_call"].tolist() == ["negative"] * 4
    assert table.query("silenced").index.tolist() == ["silenced"]


def test_probes_that_are_listed_for_each_gene_silence_it_too(planted, tmp_path):
    (tmp_path / "probes.gmt").write_text("".join(f"{name}\tits probe\t{name}\n" for name in PROMOTERS))
    result = dg.scan(planted[0], sets=SETS | {"methylation": f"list:{tmp_path}/probes.gmt"}, permutations=0)
    assert dg.hits(result, only="silenced").index.tolist() == [("a", "silenced")]


def test_altered_patients_are_counted_at_the_cuts(planted, table):
    _, result, expression, own = planted
    gene, ratio = expression.loc["arm10"], own.loc["arm10"]
    neutral = gene[ratio.abs() < 0.3].mean()
    for name, altered in (("gained", ratio >= 0.3), ("lost", ratio <= -0.3)):
        assert table.loc["arm10", f"copy_number_n_{name}"] == altered.sum()
        assert table.loc["arm10", f"copy_number_{name}_log2_fold"] == pytest.approx(
            gene[altered].mean() - neutral, 1e-4
        )
    row, gene = table.loc["silenced"], expression.loc["silenced"]
    assert (row["methylation_n_methylated"], row["n_patients"]) == (12, 120)
    assert row["methylation_delta_beta"] == pytest.approx(0.65, abs=0.005)
    assert row["methylation_methylated_log2_fold"] == pytest.approx(gene[:12].mean() - gene[12:].mean(), 1e-4)
    strict = dg.hits(result, gain=1.0, methylated=0.8).loc["a"]
    assert strict.loc["arm10", "copy_number_n_gained"] == 0
    assert not strict["silenced"].any()


def one_gene(path, expression, name, values, *, extent=None, clinical=None, ingest=None, **settings):
    """The hit of a study with one gene, and one covariate at its position."""
    place = pd.DataFrame({"chrom": "1", "position": MB}, ["gene"])
    put(path, "a", "expression", frame([expression], ["gene"]), place.assign(**extent or {}))
    dg.ingest(path, frame([values], ["gene"]), cohort="a", layer=name, annotation=place, **ingest or {})
    if clinical:
        put(path, "a", "samples", pd.DataFrame(clinical, PATIENTS))
    return dg.hits(dg.scan(path, sets={name: "20kb"}, permutations=0, **settings)).iloc[0]


NOISE = np.random.default_rng(2).normal(0, 0.1, len(PATIENTS))
COPIES = np.repeat([1, 2, 4], [10, 90, 20])


@pytest.mark.parametrize(
    ("scale", "values"), [("log-ratio", np.log2(COPIES / 2)), ("ratio", COPIES / 2), ("absolute", COPIES)]
)
def test_gains_and_losses_are_the_same_on_every_scale_of_copy_number(tmp_path, scale, values):
    hit = one_gene(tmp_path, np.log2(COPIES) + NOISE, "copy_number", values, ingest={"scale": scale})
    assert (hit["copy_number_n_lost"], hit["copy_number_n_gained"]) == (10, 20)
    assert hit["copy_number_gained_log2_fold"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("values", [COPIES, COPIES / 2, np.log2(1 + COPIES / 2)])
def test_no_gains_are_counted_in_copy_number_of_an_unknown_scale(tmp_path, caplog, values):
    hit = one_gene(tmp_path, np.log2(COPIES) + NOISE, "copy_number", values)
    assert hit["dosage"]
    assert "copy_number_n_gained" not in hit
    assert "Gains and losses are not counted" in caplog.text


@pytest.mark.parametrize(("start", "has_promoter"), [(MB, True), (MB - 50_000, False)])
def test_the_midpoint_of_a_gene_without_a_strand_is_no_promoter(tmp_path, caplog, start, has_promoter):
    beta = np.repeat([0.7, 0.05], [12, 108])
    hit = one_gene(tmp_path, 5 - 3 * beta + NOISE, "methylation", beta, extent={"start": start, "end": MB + 50_000})
    assert (hit["silenced"], "methylation_n_methylated" in hit) == (has_promoter, has_promoter)
    assert ("Genes without a strand" in caplog.text) != has_promoter


@pytest.mark.parametrize("setting", ["adjust", "strata"])
def test_a_drop_that_the_batch_accounts_for_is_no_silencing(tmp_path, setting):
    batch, beta = np.repeat(["x", "y"], [30, 90]), np.repeat([0.7, 0.05], [20, 100])
    expression = 5 - 2 * (batch == "x") - 0.3 * (beta > 0.3) + NOISE
    hit = one_gene(tmp_path, expression, "methylation", beta, clinical={"batch": batch}, **{setting: "batch"})
    assert (hit["methylation_call"], hit["silenced"]) == ("negative", False)


def test_a_study_in_memory_gives_the_same_table(planted, table):
    tree = dg.open_study(planted[0])
    pd.testing.assert_frame_equal(dg.hits(planted[1], threshold=1e-4, study=tree).loc["a"], table)


def test_a_study_that_was_not_scanned_is_refused(planted, cohort):
    with pytest.raises(dg.InputError, match="not what the result was computed from"):
        dg.hits(planted[1], study=cohort[0])


def test_the_command_lists_the_silenced_genes(planted):
    outcome = CliRunner().invoke(main, ["hits", str(planted[0].with_name("result.zarr")), "--only", "silenced"])
    assert [line.split("\t")[:2] for line in outcome.stdout.splitlines()] == [["cohort", "feature"], ["a", "silenced"]]
    assert "methylated means a beta of 0.3 or more" in outcome.stderr
