import tracemalloc

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.genome.chromosomes import coordinate_order


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.ingest.spill.SLAB_BYTES", 200)
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", 500)


def unsorted(n_rows, n_samples):
    rng = np.random.default_rng(0)
    ids = [f"p{at}" for at in rng.permutation(n_rows)]
    values = pd.DataFrame(rng.normal(size=(n_rows, n_samples)).astype("f4"), ids).add_prefix("s")
    loci = pd.DataFrame(
        {"chrom": rng.choice(["1", "2", "10", "X"], n_rows), "position": rng.integers(1, 20, n_rows)}, ids
    )
    return values, loci


@pytest.mark.usefixtures("small_pieces")
def test_rows_are_sorted_and_keep_their_values_however_the_files_cut_them(bench):
    values, loci = unsorted(120, 6)
    order = coordinate_order(loci["chrom"].to_numpy(object), loci["position"].to_numpy(), loci.index.to_numpy(object))
    cuts = {
        "whole": [values],
        "backwards": [values[::-1]],
        "by features": [values[:50], values[50:]],
        "by samples": [values.iloc[:, :2], values.iloc[::-1, 2:]],
        "tiles": [values.iloc[:50, :3], values.iloc[:, 3:], values.iloc[50:, [2, 0, 1]]],
        "transposed": [values.T],
    }
    prints = set()
    for name, parts in cuts.items():
        stored = bench.ingest([part.to_csv().encode() for part in parts], annotation=loci)
        assert list(stored.values.index) == list(values.index[order]), name
        np.testing.assert_array_equal(stored.values, values.iloc[order], err_msg=name)
        prints.add(stored.attrs["fingerprint"])
    assert len(prints) == 1


def test_a_value_given_in_two_files_is_refused(bench):
    bench.refuses("The sample b has g2 more than once", ["id a b\ng1 1 2\ng2 3 4\n", "id b\ng2 4\n"])
    bench.refuses("cannot make one layer", ["id a\ng 1\n", "sample chrom start end seg.mean\na 1 1 1e6 -1\n"])


def test_memory_does_not_grow_with_the_values(bench, monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.ingest.spill.SLAB_BYTES", 2**18)
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", 2**17)
    bench.ingest("id a\ng 1\n")
    header, cells = "".join(f" s{at}" for at in range(500)), " 1" * 500
    path = bench.file(f"id{header}\n" + "".join(f"p{at}{cells}\n" for at in range(10_000)))
    tracemalloc.start()
    dg.ingest(bench.study, path, cohort="c", layer="large")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 10_000 * 500 * 4
