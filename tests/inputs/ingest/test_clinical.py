"""Joining clinical tables, and adding columns to a stored one."""

import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from tests.inputs.ingest.bench import Stored

PATIENTS = "patient age\nTCGA-AA-0001 50\nTCGA-AA-0002 60\n"
PURITY = "array purity\nTCGA-AA-0001-06 0.9\nTCGA-AA-0001-01 0.4\nTCGA-AA-0002-01 0.7\nTCGA-ZZ-0009-01 0.1\n"


def add(bench, text, **options):
    return bench.ingest(text, layer="samples", add_columns=True, **{"replace": False} | options).table


def test_numbered_patients_join_their_samples(bench):
    table = bench.ingest(["patient_id age\n7 50\n8 60\n", "sample_id patient_id\na 8\nb 7\n"], layer="samples").table
    assert table["age"].to_dict() == {"a": 60, "b": 50}


@pytest.mark.parametrize("at_once", [True, False])
def test_each_tumour_gets_its_own_purity_and_its_patients_age(bench, at_once):
    bench.ingest("id TCGA.AA.0001.06A TCGA.AA.0002.01A\ng 1 2\n")
    bench.ingest([PATIENTS, PURITY] if at_once else PATIENTS, layer="samples")
    if not at_once:
        assert "TCGA-ZZ-0009-01" not in add(bench, PURITY).index
    layer = dg.match_samples(bench.study)["c/x"]
    assert (layer["purity"].values.tolist(), layer["age"].values.tolist()) == ([0.9, 0.7], [50, 60])


def test_a_patients_columns_reach_all_their_samples(bench):
    bench.ingest("sample donor site\nT-1 P1 colon\nT-2 P1 liver\nT-3 P2 colon\n", layer="samples")
    assert add(bench, "subject age\nP2 60\nP1 50\n")["age"].to_dict() == {"T-1": 50, "T-2": 50, "T-3": 60}
    table = add(bench, "id size\nT.3 4\nt.1 2\n")
    assert table["size"].fillna(0).to_dict() == {"T-1": 2, "T-2": 0, "T-3": 4}
    assert table["site"].tolist() == ["colon", "liver", "colon"]


def test_a_column_that_exists_is_replaced_only_on_request(bench):
    bench.ingest("id age sex\na 50 f\nb 60 m\n", layer="samples")
    with pytest.raises(dg.InputError, match=r"already has age\. Add --replace"):
        add(bench, "id Age\na 51\nb 61\n")
    assert add(bench, "id Age\na 51\nb 61\n", replace=True).to_dict("list") == {"age": [51, 61], "sex": ["f", "m"]}


def test_columns_of_strangers_or_for_a_matrix_are_refused(bench):
    bench.ingest(PATIENTS, layer="samples")
    bench.refuses("No sample of…is in c", "id size\nz 1\n", layer="samples", add_columns=True)
    bench.refuses("--add-columns is for the clinical table", "id a\ng 1\n", add_columns=True)
    assert list(Stored(bench.study, "samples").table) == ["age"]


def test_the_command_and_an_analysis_file_add_columns_once(bench, caplog):
    bench.ingest(PATIENTS, layer="samples")
    words = ["ingest", str(bench.study), str(bench.file(PURITY)), "--cohort", "c", "--layer", "samples"]
    assert CliRunner().invoke(main, [*words, "--add-columns"]).exit_code == 0
    bench.file("patient size\nTCGA-AA-0002 3\n", "size.tsv")
    toml = b'study = "study.zarr"\n[cohorts.c]\nsamples = { files = "size.tsv", add_columns = true }\n'
    for _ in range(2):
        dg.run(bench.file(toml, "analysis.toml"))
    assert Stored(bench.study, "samples").table.loc["TCGA-AA-0002-01"].to_dict() == {
        "age": 60,
        "purity": 0.7,
        "size": 3,
    }
    assert caplog.text.count("Kept 1 of 1 layer") == 1


def test_gtex_samples_get_their_donors_values(bench):
    samples = "SAMPID SMRIN\nGTEX-AAAA-0226-SM-1 7\nGTEX-BBBBB-0011-R10a-SM-2 8\n"
    table = bench.ingest([samples, "SUBJID SEX\nGTEX-BBBBB 2\nGTEX-AAAA 1\n"], layer="samples").table
    assert table.iloc[:2].to_dict("list") == {"SMRIN": [7, 8], "SEX": [1, 2]}
