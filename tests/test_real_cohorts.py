"""Findings on TCGA patients that were obtained independently, from the files as they were downloaded."""

import daskglobal as dg


def ingested(shared, folder, name, **layers):
    files = {"copy_number": "copy_number.seg.gz", "samples": "clinical.tsv"}
    for layer, options in layers.items():
        if "annotation" in options:
            options = options | {"annotation": shared / f"data/annotation/{options['annotation']}.tsv.gz"}
        source = shared / "data/cohorts" / name / files.get(layer, f"{layer}.tsv.gz")
        dg.ingest(folder, source, cohort="tcga", layer=layer, **options)
    return folder


def test_breast_cancer_on_chromosome_17(shared, tmp_path):
    expression = {"annotation": "genes_hg19_symbol", "transform": "logcpm"}
    methylation = {"annotation": "hm27_hg19", "transform": "logit"}
    study = ingested(shared, tmp_path, "brca_chr17", expression=expression, copy_number={}, methylation=methylation)
    result = dg.scan(study, sets={"copy_number": "1Mb", "methylation": "50kb"}, tests=["balanced", "omnibus"])
    p = result["p"].sel(cohort="tcga").to_pandas().dropna()
    assert len(result.attrs["cohorts"]["tcga"]["samples"]) == 271
    assert len(p) == 683
    assert (p <= 0.001).sum().to_dict() == {
        "copy_number": 464,
        "methylation": 273,
        "joint": 546,
        "balanced": 548,
        "omnibus": 551,
    }
    assert p["joint"].nsmallest(3).index.tolist() == ["ERBB2", "STARD3", "GRB7"]


def test_kidney_cancer_with_sixteen_patients_and_missing_values(shared, tmp_path):
    expression, methylation = {"annotation": "genes_hg19_symbol"}, {"annotation": "hm27_hg19", "transform": "logit"}
    study = ingested(
        shared, tmp_path, "kirp_genomewide", expression=expression, copy_number={}, methylation=methylation
    )
    result = dg.scan(
        study, sets={"copy_number": "1Mb", "methylation": "50kb"}, tests=["balanced", "omnibus"], permutations=0
    )
    p = result["p"].sel(cohort="tcga").to_pandas().dropna()
    p = p.drop(["C6orf50", "C10orf68", "Gcom1", "C20orf135"], errors="ignore")  # The annotation has them in capitals.
    assert [len(p), *(p <= 0.001).sum()] == [13_151, 147, 152, 214, 173, 192]


def test_survival_in_uveal_melanoma_follows_loss_of_3_and_gain_of_8q(shared, tmp_path):
    study = ingested(shared, tmp_path, "uvm_genomewide", copy_number={}, samples={})
    result = dg.scan(study, ("os_days", "os_event"), {"copy_number": "arm"}, family="cox", permutations=0)
    top = result.sel(cohort="tcga", test="copy_number").to_dataframe().nsmallest(3, "p")
    assert top["direction"].round().to_dict() == {"3p": -1, "3q": -1, "8q": 1}
