import numpy as np
import pandas as pd
import pytest

from tests.studies import loci, noise

ANALYSIS = """
study = "study.zarr"
genome = "hg19"

[layers]
expression = { files = "{cohort}/expression.tsv", annotation = "genes.tsv" }
copy_number = { files = "{cohort}/copy_number.tsv", annotation = "probes.tsv" }
protein = { files = "{cohort}/protein.tsv", annotation = "genes.tsv" }
samples = "{cohort}/clinical.tsv"

[cohorts]
a = {}
b.protein = false

[scans.cis]
sets = { copy_number = "1Mb", protein = "1kb" }
adjust = ["age"]
permutations = 200
table = "out/cis.tsv"

[cluster]
workers = 1
"""


@pytest.fixture
def analysis(tmp_path, monkeypatch):
    """The files of three cohorts, and a function that writes the analysis above with some text replaced."""
    folder, rng = tmp_path / "project", np.random.default_rng(0)
    genes, probes = loci("g", 6, 900_000), loci("c", 20, 300_000)
    for cohort, n in {"a": 20, "b": 24, "c": 16}.items():
        samples = [f"{cohort}{number:02d}" for number in range(n)]
        tables = {"expression": genes, "copy_number": probes, "protein": genes}
        tables = {name: noise(features, samples, rng).rename_axis("id") for name, features in tables.items()}
        tables["clinical"] = pd.DataFrame(
            {"age": rng.normal(60, 9, n), "sex": list("fm") * (n // 2)}, pd.Index(samples, name="sample")
        )
        (folder / cohort).mkdir(parents=True)
        for name, table in tables.items():
            table.to_csv(folder / cohort / f"{name}.tsv", sep="\t")
    for name, features in {"genes": genes, "probes": probes}.items():
        features.rename_axis("id").to_csv(folder / f"{name}.tsv", sep="\t")
    monkeypatch.chdir(tmp_path)  # Not the file's folder, to which its paths are relative.

    def write(*replacements):
        text = ANALYSIS
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        (folder / "analysis.toml").write_text(text)
        return folder / "analysis.toml"

    return write
