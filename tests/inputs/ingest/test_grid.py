import numpy as np
import pytest

HEADER = "sample chrom start end seg.mean\n"


def test_the_grid_equals_a_lookup_of_every_position_in_every_segment(bench, monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.ingest.grid._SLAB_VALUES", 20)
    rng = np.random.default_rng(0)
    segments = [
        (sample, chrom, start, end, rng.integers(-8, 8) / 4)
        for sample in "abc"
        for chrom in ("10", "2", "23")[: 2 + (sample != "b")]
        for start, end in np.sort(rng.choice(np.arange(1, 120), 12, replace=False)).reshape(-1, 2) * 5
    ]
    lines = [" ".join(map(str, segments[at])) for at in rng.permutation(len(segments))]
    stored = bench.ingest(HEADER + "\n".join(lines), step=10)
    expected = {
        (f"{chrom.replace('23', 'X')}:{position}", sample): value
        for sample, chrom, start, end, value in segments
        for position in range(0, 600, 10)
        if start <= position <= end
    }
    assert stored.values.stack().dropna().to_dict() == expected
    assert list(stored.features["chrom"].unique()) == ["2", "10", "X"]
    assert set(stored.features.groupby("chrom")["position"].diff().dropna()) == {10}


def test_a_shared_end_belongs_to_the_first_segment_without_a_warning(bench, caplog):
    assert bench.ingest(HEADER + "a 1 0 20 -1\na 1 20 30 1\n", step=10).rows() == {
        "1:10": [-1],
        "1:20": [-1],
        "1:30": [1],
    }
    assert "Warning" not in caplog.text


def test_the_shorter_of_two_overlapping_segments_wins(bench, caplog):
    assert bench.ingest(HEADER + "a 1 15 25 1\na 1 1 30 -1\n", step=10).rows() == {
        "1:10": [-1],
        "1:20": [1],
        "1:30": [-1],
    }
    assert "overlap others of the same sample (a), first on line 2" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 1}, "more than 10,000,000 positions…larger --step"),
        ({"step": "300Mb"}, "smaller --step"),
        ({"step": 0}, "at least one base"),
        ({"transform": "logit"}, "does not apply"),
    ],
)
def test_a_grid_that_cannot_be_made_is_refused(bench, options, message):
    bench.refuses(message, HEADER + "a 1 1 2e8 -1\n", **options)


def test_files_add_samples_and_chromosomes_but_nothing_twice(bench):
    files = [HEADER + row for row in ("a 1 1 10 -1\n", "a 2 1 10 -2\n", "b chr1 1 10 -3\n")]
    assert bench.ingest(files, step=10).rows() == {"1:10": [-1, -3], "2:10": [-2, None]}
    bench.refuses("chromosome 1 of the sample a, and so has an earlier file", [*files, files[0]])
