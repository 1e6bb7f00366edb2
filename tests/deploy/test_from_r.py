"""The code of docs/from-r.md runs in R, and finds what the same scan finds in Python."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from tests.deploy.programs import environment

PAGE = Path(__file__).parents[2] / "docs/from-r.md"
NO_PACKAGES = 77
BEFORE = f'if (!nzchar(system.file(package = "MultiAssayExperiment"))) quit(status = {NO_PACKAGES})'
AFTER = """
stopifnot(is.data.frame(hits), is.logical(hits$dosage), is.numeric(hits$copy_number_q))
write.csv(hits, "as_read.csv", row.names = FALSE)
writeBin(c(counts, log_ratios, clinical$age), "values.bin")

one_patient <- function(names) {
  map <- listToMap(list(rna = DataFrame(primary = patients[c(1, 1)], colname = names)))
  MultiAssayExperiment(list(rna = matrix(1:2, 1, dimnames = list("gene1", names))), clinical, map)
}
stopifnot(grepl("several columns", tryCatch(by_patient(one_patient(c("a", "b")), "rna"), error = conditionMessage)))
barcodes <- c("TCGA-A1-0001-01A", "TCGA-A1-0001-11A")
stopifnot(identical(colnames(by_patient(one_patient(barcodes), "rna")), barcodes))
stopifnot(inherits(try(daskglobal("--no-such-flag"), silent = TRUE), "try-error"))
"""
# The page's data have no gene without a number, as real data do. So its table is read once more, with a gap in it.
WITH_A_GAP = """
hits$copy_number_q[1] <- NA
write.table(hits, "hits.tsv", sep = "\\t", quote = FALSE, row.names = FALSE)
{reading}
stopifnot(is.numeric(hits$copy_number_q), is.na(hits$copy_number_q[1]))
"""


def test_the_page_gives_the_hits_of_the_same_scan_in_python(tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("needs R, with SummarizedExperiment and MultiAssayExperiment")
    code = re.findall(r"^```r\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    [reading] = re.findall(r"^hits <- read.*", code[-1], re.MULTILINE)
    (tmp_path / "page.R").write_text("\n".join([BEFORE, *code, AFTER, WITH_A_GAP.format(reading=reading)]))
    ended = subprocess.run(["Rscript", "page.R"], cwd=tmp_path, env=environment(), capture_output=True, text=True)
    if ended.returncode == NO_PACKAGES:
        pytest.skip("needs R's SummarizedExperiment and MultiAssayExperiment")
    assert ended.returncode == 0, ended.stderr[-3000:]
    assert "Warning:" not in ended.stderr

    genes, patients = [f"gene{at}" for at in range(1, 31)], [f"patient{at}" for at in range(1, 41)]
    counts, log_ratios, age = np.split(np.fromfile(tmp_path / "values.bin"), [1200, 2400])
    start = np.arange(1, 31) * 3_000_000
    places = pd.DataFrame({"id": genes, "chrom": "8", "start": start, "end": start + 19_999, "strand": ["+", "-"] * 15})
    study = tmp_path / "python.zarr"
    for layer, values, transform in (("expression", counts, "logcpm"), ("copy_number", log_ratios, None)):
        frame = pd.DataFrame(values.reshape(40, 30).T, genes, patients)
        dg.ingest(study, frame, cohort="a", layer=layer, annotation=places, transform=transform)
    dg.ingest(study, pd.DataFrame({"age": age}, patients), cohort="a", layer="samples")
    expected = dg.hits(dg.scan(study, sets={"copy_number": "1Mb"}, adjust=["age"]).compute()).loc["a"]

    found = pd.read_csv(tmp_path / "as_read.csv", index_col=["cohort", "feature"])
    for cohort in ("first", "second"):
        hits = found.loc[cohort]
        assert list(hits.index[:5]) == list(expected.index[:5])
        assert set(hits.index[:5]) == set(genes[:5])
        for column in ("position", "n_patients", "explained", "copy_number_slope", "copy_number_log10_p"):
            np.testing.assert_allclose(hits[column][:5], expected[column][:5], rtol=1e-5, err_msg=column)
