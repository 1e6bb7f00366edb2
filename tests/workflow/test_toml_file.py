"""What an analysis file means."""

import re

import pytest

from daskglobal.workflow import toml_file
from daskglobal.workflow.toml_file import read_analysis
from tests.processes import ROOT

MANUAL = (ROOT / "docs/clusters.md").read_text()


def test_a_cohort_adds_to_overrides_and_takes_back_what_the_layers_give(analysis):
    shared = '"genes.tsv" }', '"genes.tsv", transform = "log2p1", key = "symbol" }'
    own = (
        "a = {}",
        'a.expression = { transform = false, annotation = ["x.gtf", "/y.gtf"] }\na.mirna = ["m1", "s3://b/m2"]',
    )
    path = analysis(shared, own)
    layers = {ingest.heading: ingest for ingest in read_analysis(path).ingests}
    ours, theirs = layers["cohorts.a.expression"], layers["cohorts.b.expression"]
    assert ours.files == [f"{path.parent}/a/expression.tsv"]
    assert (ours.options.transform, ours.options.key, theirs.options.transform) == (None, "symbol", "log2p1")
    assert ours.options.annotation == [f"{path.parent}/x.gtf", "/y.gtf"]
    assert layers["cohorts.a.mirna"].files == [f"{path.parent}/m1", "s3://b/m2"]
    assert "cohorts.b.protein" not in layers


def test_a_list_of_cohorts_takes_every_layer(analysis):
    path = analysis(("[cohorts]\na = {}\nb.protein = false", ""), ("[layers]", 'cohorts = ["b", "a"]\n[layers]'))
    every = ["expression", "copy_number", "protein", "samples"]
    assert list(read_analysis(path).layers.items()) == [("b", every), ("a", every)]


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL))
def test_the_manuals_examples_are_read(tmp_path, example):
    whole = example if "study =" in example else f'study = "s"\n[scans.cis]\nsets.copy_number = "1Mb"\n{example}'
    (tmp_path / "a.toml").write_text(whole)
    assert read_analysis(tmp_path / "a.toml").scans


def test_the_manual_names_every_key():
    keys = *toml_file.TOP_KEYS, *toml_file.LAYER_KEYS, *toml_file.SCAN_KEYS, *toml_file.CLUSTER_KEYS
    keys += tuple(key for options in toml_file.OUTPUT_KEYS.values() for key in options)
    assert [key for key in keys if not re.search(rf"`\[?{key}\b", MANUAL)] == []
