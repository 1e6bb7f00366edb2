"""Which samples a scan takes. The right p-value is that of `global_test` on the samples chosen here by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import daskglobal as dg
from tests.inputs.ingest.bench import Bench

N = 12


def layer(samples, seed, chrom="1", n_features=3):
    values = np.random.default_rng(seed).normal(size=(n_features, len(samples))).astype("f4")
    places = {"chrom": ("feature", [chrom] * n_features), "position": ("feature", 1000 + np.arange(n_features))}
    names = {"feature": [f"f{row}" for row in range(n_features)], "sample": list(samples)}
    return xr.Dataset({"value": (("feature", "sample"), values)}, names | places)


def study(samples, clinical=None, other_samples=None, chrom="1"):
    """A cohort in memory. Its clinical table has been through no reader, like one that release 0.1.0 stored."""
    layers = {"c/expression": layer(samples, 0, chrom, 1), "c/cn": layer(other_samples or samples, 1, chrom)}
    if clinical is not None:
        layers["c/samples"] = xr.Dataset.from_dataframe(clinical.rename_axis("sample"))
    return xr.DataTree.from_dict(layers)


def scanned(tree, **settings):
    """The first p-value, and the cohort's attributes."""
    result = dg.scan(tree, **{"sets": {"cn": "1Mb"}, "permutations": 0} | settings)
    return result["p"].isel(cohort=0, feature=0, test=0).compute().item(), result.attrs["cohorts"]["c"]


def expected(tree, samples, other_samples=None, confounders=None):
    y = tree["c/expression"]["value"].sel(sample=samples).to_numpy()[0]
    x = tree["c/cn"]["value"].sel(sample=other_samples or samples).to_numpy().T
    return pytest.approx(dg.global_test(y, {"cn": x}, confounders)["p"]["cn"], rel=1e-6)


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def three_each(
    patient_heading="donor", tissue_heading="Specimen Type", words=("Relapse", "primary", "adjacent normal")
):
    names = [f"lib{number:02d}" for number in range(3 * N)]
    columns = {patient_heading: np.repeat(np.arange(N) + 100.0, 3), tissue_heading: list(words) * N}
    return names, pd.DataFrame(columns, names)


@pytest.mark.parametrize(
    "table",
    [
        three_each(),
        three_each("Participant ID", "material", ("metastasis", "Tumour", "Non-tumour")),
        three_each("case_submitter_id", "group", ("TM", "TP", "NT")),
    ],
)
def test_the_clinical_table_leaves_one_tumour_of_each_patient(table, caplog):
    names, clinical = table
    tree = study(names, clinical)
    p, attrs = scanned(tree)
    assert (p, attrs["samples"]) == (expected(tree, names[1::3]), names[1::3])
    assert attrs["n_left_out"] == {"patients_lost": 0, "patients_not_chosen": 0, "normals": N, "repeats": N}
    assert f"The column {clinical.columns[0]} names the patients" in caplog.text
    assert not warnings(caplog)


@pytest.mark.parametrize(("value", "first"), [("relapse", 0), ("adjacent normal", 2)])
def test_a_condition_chooses_among_a_patients_samples(value, first, caplog):
    names, clinical = three_each()
    tree = study(names, clinical)
    assert scanned(tree, keep_where=[f"specimen type={value}"])[0] == expected(tree, names[first::3])
    assert ("12 of the 12 samples are normal tissue" in caplog.text) == (first == 2)


def test_repeats_stay_where_the_model_has_the_patient():
    names, clinical = three_each()
    tree, tumours = study(names, clinical), [name for number, name in enumerate(names) if number % 3 < 2]
    patients = clinical.loc[tumours, ["donor"]].astype(str).reset_index(drop=True)
    assert scanned(tree, adjust=["factor(donor)"])[0] == expected(tree, tumours, confounders=patients)


def test_tissue_as_the_response_keeps_every_sample_and_says_that_patients_repeat(caplog):
    names, clinical = three_each()
    _, attrs = scanned(study(names, clinical), response="Specimen Type", family="multinomial", sets={"cn": "all"})
    assert attrs["samples"] == names
    assert "36 samples are of 12 patients, and count as independent. Give --strata donor" in caplog.text


def test_a_layer_named_by_patient_is_paired_with_the_primary_tumour():
    names, clinical = three_each()
    patients = [str(100 + number) for number in range(N)]
    tree = study(names, clinical, patients[::-1])
    assert scanned(tree)[0] == expected(tree, names[1::3], patients)


def test_a_study_of_normal_tissue_is_scanned_and_said_to_be_one(caplog):
    names = [f"s{number:02d}" for number in range(N)]
    tree = study(names, pd.DataFrame({"tissue": "normal colon"}, names))
    assert scanned(tree)[0] == expected(tree, names)
    assert "since there are no tumours" in caplog.text


@pytest.mark.parametrize(
    "column",
    [
        {"pam50": ["Normal", "LumA", "Basal"]},
        {"karyotype": ["normal", "complex", "normal"]},
        {"case": [0, 1, 1]},
        {"patient": ["yes", "no", "no"]},
        {"smoker": ["T", "N", "N"]},
        {"tumor_status": ["tumor free", "with tumor", "tumor free"]},
    ],
)
def test_a_column_that_only_looks_like_patients_or_tissues_leaves_nobody_out(column, caplog):
    names = [f"s{number:02d}" for number in range(N)]
    clinical = pd.DataFrame({heading: cells * 4 for heading, cells in column.items()}, names)
    assert scanned(study(names, clinical))[1]["samples"] == names
    assert not warnings(caplog)


def test_a_doubtful_normal_is_warned_of_until_the_user_settles_it(tmp_path, caplog):
    bench, names = Bench(tmp_path), [f"s{number:02d}" for number in range(N)]
    clinical = pd.DataFrame({"type": ["normal", "HER", "basal"] * 4, "who": list("aabbccddeeff")}, names)
    tree = study(names)
    for name in ("expression", "cn"):
        bench.ingest(tree["c"][name]["value"], layer=name)
    bench.ingest(clinical, layer="samples")
    assert len(scanned(bench.study)[1]["samples"]) == N
    assert "type is 'normal' for 4 samples, which are scanned as tumours" in caplog.text
    for flags, count in (({"tissue_column": "type"}, 8), ({"tissue_column": "none", "patient_column": "who"}, 6)):
        caplog.clear()
        bench.ingest(clinical, layer="samples", **flags)
        assert len(scanned(dg.open_study(bench.study))[1]["samples"]) == count
        assert not warnings(caplog)
    bench.refuses("--tissue-column who names no tissue", clinical, layer="samples", tissue_column="who")


@pytest.mark.parametrize(
    ("patterns", "warning"),
    [
        (["C3L-000{:02d}", "C3L-000{:02d}.N"], "named like normal tissue (C3L-00000.N"),
        (["T{}", "N{}"], "named like normal tissue (N0"),
        (["liver{}", "Adjacent_{}"], "named like normal tissue (Adjacent_0"),
        (["C3N-000{:02d}-01", "C3N-000{:02d}-06"], "samples of one patient (C3N-00000-01, C3N-00000-06"),
        (["CRUK{}_R1", "CRUK{}_R2"], "samples of one patient (CRUK0_R1, CRUK0_R2"),
        (["plate1_A{}", "plate1_N{}"], None),
        (["C3N-000{:02d}", "C3L-000{:02d}"], None),
    ],
)
def test_names_that_suggest_normals_or_repeats_are_warned_of(patterns, warning, caplog):
    scanned(study([pattern.format(number) for number in range(6) for pattern in patterns]))
    assert any(warning in line for line in warnings(caplog)) if warning else not warnings(caplog)


def test_targets_primary_marrow_is_taken_on_every_platform():
    patients = [f"TARGET.10.PAR{letter}XY" for letter in "ABCDEFGHIJKL"]
    rna = [f"{patient}.{kind}A.01R" for patient in patients for kind in ("04", "09", "14")]
    dna = [f"{patient.replace('.', '-')}-{kind}A-01D" for patient in patients for kind in ("10", "09", "04")]
    tree = study(rna, other_samples=dna)
    assert scanned(tree)[0] == expected(tree, rna[1::3], dna[1::3])


def test_gtex_samples_find_their_donors_genotypes_and_covariates():
    donors = [f"GTEX-1{letter}17F" for letter in "ABCDEFGHIJKL"]
    samples = [f"{donor}-0226-SM-5GZZ7" for donor in donors]
    age = pd.DataFrame({"age": np.arange(N) % 5 + 40.0})
    tree = study(samples, age.set_axis(donors), donors)
    assert scanned(tree, adjust=["age"])[0] == expected(tree, samples, donors, age)


def test_a_sample_sheet_gives_patients_and_tissues_to_every_layer(tmp_path, caplog):
    bench, values = Bench(tmp_path), np.random.default_rng(0).normal(size=(2, N, 3)).round(3)
    kinds = {"expression": ("01", "06", "01"), "cn": ("02", "31", "07")}
    for number, name in enumerate(kinds):
        sheet = "File~ID File~Name Case~ID Sample~ID Sample~Type\n"
        for case in range(N):
            for column, tissue in enumerate(("Primary~Tumor", "Solid~Tissue~Normal", "Primary~Tumor")):
                file = f"{case}_{column}.tsv"
                bench.file(f"id chrom position value\nf 1 1000 {values[number, case, column]}\n", f"{name}/{file}")
                sheet += f"u {file} 11BR{case:03d} 11BR{case:03d}-{kinds[name][column]} {tissue}\n"
        bench.ingest([bench.file(sheet), tmp_path / name], layer=name, format="single")
    age = pd.DataFrame({"age": np.arange(N) % 5 + 40.0})
    table = age.assign(case_id=[f"uuid{n}" for n in range(N)], case_submitter_id=[f"11BR{n:03d}" for n in range(N)])
    bench.ingest(table, layer="samples")
    right = dg.global_test(values[0, :, 0], {"cn": values[1, :, :1]}, age)["p"]["cn"]
    for source in (bench.study, dg.open_study(bench.study)):
        p, attrs = scanned(source, adjust=["age"])
        assert (p, attrs["n_left_out"]["normals"]) == (pytest.approx(right, rel=1e-4), 2 * N)
    assert not warnings(caplog)


def test_words_for_not_known_and_other_spellings_are_no_categories():
    names = [f"s{number:02d}" for number in range(18)]
    grade = ["High grade", "low", "HIGH\u00a0GRADE", "Low ", "Not Evaluated", "low"] * 3
    tree = study(names, pd.DataFrame({"grade": grade}, names))
    known = [name for name, level in zip(names, grade, strict=True) if level != "Not Evaluated"]
    p, attrs = scanned(tree, adjust=["grade"])
    assert p == expected(tree, known, confounders=pd.DataFrame({"high": [1.0, 0, 1, 0, 0] * 3}))
    assert (attrs["confounders"], attrs["n_left_out"]["patients_lost"]) == (["grade (2 levels)"], 3)


def test_a_stored_code_for_missing_is_warned_of(caplog):
    names = [f"s{number:02d}" for number in range(N)]
    scanned(study(names, pd.DataFrame({"bmi": [-99, *range(20, 31)]}, names)), adjust=["bmi"])
    assert "bmi is -99 in 1 row, which is taken for a number" in caplog.text


@pytest.mark.parametrize("informative", [True, False])
def test_it_is_said_when_those_without_a_time_are_the_living(informative, caplog):
    names = [f"s{number:02d}" for number in range(30)]
    clinical = pd.DataFrame({"days": np.arange(30.0) + 5, "status": ["Dead", "Dead", "Alive"] * 10}, names)
    clinical.loc[names[2::3] if informative else names[3:27:2], "days"] = np.nan
    _, attrs = scanned(study(names, clinical), response="days,status", family="cox", sets={"cn": "all"})
    assert ("status is Alive in 10 of 10 of them, and in 0 of 20 kept" in caplog.text) == informative
    assert len(attrs["sample_warnings"]) == informative


def test_those_left_out_are_compared_on_columns_that_the_scan_does_not_use(caplog):
    names = [f"s{number:02d}" for number in range(30)]
    clinical = pd.DataFrame({"age": np.arange(30.0) + 50, "size": [*np.arange(20.0) % 7, *[np.nan] * 10]}, names)
    scanned(study(names, clinical), adjust=["size"])
    assert "the median of age is 74.5 in them, and 59.5 in those kept" in caplog.text


def test_an_event_column_that_may_mark_the_censored_is_warned_of(caplog):
    names = [f"s{number:02d}" for number in range(N)]
    clinical = pd.DataFrame({"days": np.arange(N) + 5.0, "censored": [0, 1, 0] * 4}, names)
    scanned(study(names, clinical), response="days,censored", family="cox", sets={"cn": "all"})
    assert "1 or yes in censored counts as the event" in caplog.text


@pytest.mark.parametrize(
    ("chrom", "sexes", "settings", "warns"),
    [
        ("X", ["F", "M"], {}, True),
        ("X", [1, 2], {"adjust": ["age"]}, True),
        ("X", ["F", "M"], {"adjust": ["Gender"]}, False),
        ("X", [1, 2], {"strata": "factor(Gender)"}, False),
        ("X", ["F", "M"], {"keep_where": ["gender=f"]}, False),
        ("X", ["F", "female"], {}, False),
        ("7", ["F", "M"], {}, False),
    ],
)
def test_chromosome_x_in_both_sexes_needs_sex_in_the_model(chrom, sexes, settings, warns, caplog):
    names = [f"s{number:02d}" for number in range(N)]
    clinical = pd.DataFrame({"Gender": sexes * 6, "age": np.arange(N) + 40.0}, names)
    scanned(study(names, clinical, chrom=chrom), **settings)
    assert ["Add --adjust Gender" in line for line in warnings(caplog)] == [True] * warns


@pytest.mark.parametrize(
    ("chrom", "features", "sentence"),
    [
        ("1", ["f0", "f1", "other"], "Of 4 features, 2 are in all 2 cohorts, 2 in two or more, and 2 in one alone"),
        ("1", ["ENSG1", "ENSG2", "ENSG3"], "Warning: Most features of c (f0, f1), d (ENSG1, ENSG2) are in no other"),
        ("2", ["g0", "g1", "g2"], "Of 6 features, 0 are in all 2 cohorts"),
    ],
)
def test_a_scan_says_how_far_its_cohorts_features_overlap(chrom, features, sentence, caplog):
    names = [f"s{number:02d}" for number in range(N)]
    layers = {"c/expression": layer(names, 0), "d/expression": layer(names, 0, chrom).assign_coords(feature=features)}
    scanned(xr.DataTree.from_dict(layers | {"c/cn": layer(names, 1), "d/cn": layer(names, 1, chrom)}))
    assert sentence in caplog.text
    assert ("Most features" in caplog.text) == ("Most features" in sentence)


def test_without_tissues_a_name_like_a_normals_is_passed_over_and_the_choice_is_warned_of(caplog):
    names = [f"P{number:02d}_{end}" for number in range(N) for end in "NT"]
    tree = study(names, pd.DataFrame({"subject": [name[:3] for name in names]}, names))
    assert scanned(tree)[0] == expected(tree, names[1::2])
    assert "no column says which is the tumour" in warnings(caplog)[0]


@pytest.mark.parametrize("column", [{"is_tumor": [0, 1]}, {"Normal": ["Yes", "No"]}])
def test_a_column_of_yes_and_no_may_give_the_tissue(column):
    names = [f"s{number:02d}" for number in range(2 * N)]
    tree = study(names, pd.DataFrame({heading: cells * N for heading, cells in column.items()}, names))
    assert scanned(tree)[1]["samples"] == names[1::2]
