import os
from dataclasses import replace

import pandas as pd

from daskglobal.inputs.ingest import is_current
from daskglobal.inputs.ingest.api import ingest_with
from daskglobal.inputs.ingest.options import IngestOptions
from tests.inputs.ingest.bench import GENES, MATRIX


def test_a_layer_is_current_until_a_files_content_or_an_option_changes(bench):
    matrix, genes = bench.file(MATRIX, "m.tsv"), bench.file(GENES, "g.tsv")
    options = IngestOptions(cohort="c", layer="x", annotation=genes)
    assert not is_current(bench.study, matrix, options)
    ingest_with(bench.study, matrix, options)
    os.utime(matrix, (0, 0))
    assert is_current(bench.study, [bench.file(MATRIX)], replace(options, step=100_000, genome="GRCh37", replace=True))
    for change in ({"key": "symbol"}, {"genome": "hg38"}, {"annotation": None}, {"layer": "y"}, {"decimal": "comma"}):
        assert not is_current(bench.study, matrix, replace(options, **change))
    assert not is_current(bench.study, bench.file(MATRIX.replace("1.5", "1.6")), options)
    bench.file(GENES.replace("100", "101"), "g.tsv")
    assert not is_current(bench.study, matrix, options)


def test_a_name_counts_where_it_names_the_sample(bench):
    options = IngestOptions(cohort="c", layer="x")
    ingest_with(bench.study, bench.file("A 1\nB 2\n", "one.txt"), options)
    assert is_current(bench.study, bench.folder / "one.txt", options)
    assert not is_current(bench.study, bench.file("A 1\nB 2\n", "two.txt"), options)


def test_a_filtered_layer_depends_on_the_clinical_table(bench):
    matrix, options = bench.file(MATRIX), IngestOptions(cohort="c", layer="x", keep_where="sex=f")
    bench.ingest("id sex\ns1 f\ns2 m\n", layer="samples")
    ingest_with(bench.study, matrix, options)
    assert is_current(bench.study, matrix, options)
    bench.ingest("id sex\ns1 f\ns2 f\n", layer="samples")
    assert not is_current(bench.study, matrix, options)


def test_what_came_from_memory_is_never_current(bench):
    frame, options = pd.DataFrame({"s": [1.0]}, ["g"]), IngestOptions(cohort="c", layer="x")
    ingest_with(bench.study, frame, options)
    assert not is_current(bench.study, frame, options)
