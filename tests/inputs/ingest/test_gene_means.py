import numpy as np
import pytest

import daskglobal as dg
from tests.inputs.ingest.bench import GENES, MATRIX

HEADER = "sample chrom start end seg.mean\n"
SEGMENTS = HEADER + "s1 1 1 150 -1\ns1 1 151 500 1\ns2 1 350 500 0.5\n"


def test_a_genes_value_equals_the_mean_over_its_bases(bench, monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.ingest.gene_means._SLAB_VALUES", 20)
    rng = np.random.default_rng(1)
    bases, lines = np.full((3, 2, 500), np.nan), []
    for sample, chrom in np.ndindex(3, 2):
        # Segments with gaps between them, and then a short one that overlaps whatever is there.
        spans = np.sort(rng.choice(np.arange(1, 48), 12, replace=False)).reshape(-1, 2) * 10
        for start, end in [*spans, (203, 207)]:
            bases[sample, chrom, start : end + 1] = value = rng.integers(-8, 8) / 4
            lines.append(f"s{sample} {chrom + 1} {start} {end} {value}")
    genes = [(rng.integers(2), start, start + rng.integers(90)) for start in rng.integers(1, 400, 60)]
    annotation = [f"g{row} {chrom + 1} {start} {end}" for row, (chrom, start, end) in enumerate(genes)]
    stored = bench.ingest(
        HEADER + "\n".join(lines), annotation="\n".join(["id chrom start end", *annotation]), at_genes=True
    )
    for row, (chrom, start, end) in enumerate(genes):
        expected = np.ma.masked_invalid(bases[:, chrom, start : end + 1]).mean(axis=1).filled(np.nan)
        np.testing.assert_allclose(stored.values.loc[f"g{row}"], expected, atol=1e-6)


@pytest.mark.parametrize("key", [None, "symbol"])
def test_genes_lie_and_are_named_as_in_an_expression_layer(bench, key):
    expression = bench.ingest(MATRIX, layer="expression", annotation=GENES, key=key)
    stored = bench.ingest(SEGMENTS, annotation=GENES, at_genes=True, key=key)
    assert stored.features.equals(expression.features[:2])  # No sample has a segment on X.
    assert list(stored.rows().values()) == [[pytest.approx(-1 / 101, abs=1e-7), None], [1, 0.5]]
    assert (stored.attrs["scale"], stored.attrs["step"]) == ("log ratios", None)


def test_a_feature_without_a_span_takes_the_value_at_its_position(bench):
    stored = bench.ingest(SEGMENTS, annotation="id chrom position\na 1 150\nb 1 151\n", at_genes=True)
    assert stored.rows() == {"a": [-1, None], "b": [1, None]}


def test_the_grid_names_the_remedy_for_what_it_misses(bench, caplog):
    assert list(bench.ingest(SEGMENTS, annotation=GENES, step=400).rows()) == ["1:400"]
    assert "leave no trace. To keep focal events, store a second layer with --at-genes" in caplog.text
    assert "own copy number instead, add --at-genes" in caplog.text


def test_gene_means_need_segments_and_genes_on_their_chromosomes(bench):
    bench.refuses("Give --annotation too", SEGMENTS, at_genes=True)
    bench.refuses("--at-genes is for segments", MATRIX, annotation=GENES, at_genes=True)
    bench.refuses("no gene on the chromosomes", SEGMENTS, annotation="id chrom position\na 2 5\n", at_genes=True)


def test_a_deletion_of_20_kb_is_found_at_its_gene_and_missed_on_the_grid(bench):
    rng = np.random.default_rng(2)
    samples, deleted = [f"s{number}" for number in range(40)], np.arange(40) < 12
    lines = []
    for sample, baseline, loss in zip(samples, rng.normal(0, 0.2, 40), deleted, strict=True):
        lines += [f"{sample} 9 1 2140000 {baseline}", f"{sample} 9 2140001 2160000 {baseline - 2 * loss}"]
        lines += [f"{sample} 9 2160001 5000000 {baseline}"]
    genes = "id chrom start end strand\nlost 9 2145000 2158000 -\nbeside 9 2165000 2190000 +\n"
    rows = {"lost": rng.normal(8, 0.5, 40) - 3 * deleted, "beside": rng.normal(8, 0.5, 40)}
    expression = [" ".join(map(str, [name, *values])) for name, values in {"id": samples, **rows}.items()]
    bench.ingest("\n".join(expression), layer="expression", annotation=genes)
    bench.ingest(HEADER + "\n".join(lines), layer="grid")
    bench.ingest(HEADER + "\n".join(lines), layer="genes", annotation=genes, at_genes=True)
    for layer, kind in (("genes", "nearest"), ("grid", "nearest"), ("grid", "1Mb")):
        result = dg.scan(dg.open_study(bench.study), sets={layer: kind}, permutations=0).compute(scheduler="sync")
        p = result["p"].sel(cohort="c", test=layer).to_series()
        assert p["lost"] < 1e-10 if layer == "genes" else p["lost"] > 0.01
        assert p["beside"] > 0.01
