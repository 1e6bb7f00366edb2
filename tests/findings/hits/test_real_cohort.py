"""What is known of chromosome 17 in breast cancer."""

import pytest

import daskglobal as dg


@pytest.fixture(scope="module")
def hits(shared, tmp_path_factory):
    study, files = tmp_path_factory.mktemp("breast") / "study.zarr", shared / "data/cohorts/brca_chr17"
    for layer, annotation, transform in (
        ("expression", "genes_hg19_symbol", "logcpm"),
        ("methylation", "hm27_hg19", "logit"),
    ):
        options = {"annotation": shared / f"data/annotation/{annotation}.tsv.gz", "transform": transform}
        dg.ingest(study, files / f"{layer}.tsv.gz", cohort="brca", layer=layer, **options)
    dg.ingest(study, files / "copy_number.seg.gz", cohort="brca", layer="copy_number")
    sets = {"copy_number": "1Mb", "methylation": "50kb"}
    return dg.hits(dg.scan(study, sets=sets, tests="methylation_given_copy_number", deep=False)).loc["brca"]


def test_brca1_is_silenced_and_erbb2_follows_its_copy_number(hits):
    assert hits.loc["ERBB2", "copy_number_call"] == "positive"
    assert hits.loc[["BRCA1", "ORMDL3"], "methylation_call"].tolist() == ["negative", "indirect"]
    assert hits.loc[["BRCA1", "ERBB2"], "silenced"].tolist() == [True, False]
    assert hits.loc["BRCA1", "methylation_n_methylated"] == 13
    assert hits.loc["BRCA1", "methylation_methylated_log2_fold"] == pytest.approx(-2.2, abs=0.05)


def test_the_amplicon_of_erbb2_is_one_focal_locus(hits):
    amplicon = hits[hits["locus"] == hits.loc["ERBB2", "locus"]]
    assert set(amplicon["locus_scale"]) == {"focal"}
    assert {"ERBB2", "GRB7", "STARD3", "TP53", "BRCA1"} & set(amplicon.index) == {"ERBB2", "GRB7", "STARD3"}
