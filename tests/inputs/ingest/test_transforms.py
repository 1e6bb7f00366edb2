import numpy as np
import pytest


def test_logit_clips_betas_of_zero_and_one(bench):
    values = bench.ingest("id a b c d\np 0 0.2 0.9985 1\n", transform="logit").values.to_numpy()
    np.testing.assert_array_equal(values[0], np.float32(np.log([1 / 999, 1 / 4, 0.9985 / 0.0015, 999])))


def test_log2p1(bench):
    assert bench.ingest("id a b c\ng 0 7 NA\n", transform="log2p1").rows() == {"g": [0, 3, None]}


def test_logcpm_divides_by_the_whole_files_total(bench, monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", 8)
    text = "id a b\ng1 1 5\nunplaced 2 NA\n? 7 15\n"
    stored = bench.ingest(text, transform="logcpm", annotation="id chrom position\ng1 1 5\n")
    np.testing.assert_array_equal(stored.values, np.float32(np.log2([[100_001, 250_001], [200_001, np.nan]])))
    assert (stored.attrs["transform"], stored.attrs["scale"]) == ("logcpm", "log2(1 + counts per million)")


def test_a_sample_without_reads_has_no_counts_per_million(bench, caplog):
    assert bench.ingest("id a b\ng 0 50\n", transform="logcpm").rows()["g"][0] is None
    assert "for a, whose total is 0" in caplog.text


@pytest.mark.parametrize(
    ("transform", "value", "message"),
    [
        ("logit", 1.7, "line 3, sample b: 1.7 is not a beta value…M-values"),
        ("logit", 85, "percentages"),
        ("log2p1", -0.5, "line 3, sample b: -0.5 is negative"),
        ("logcpm", "-Inf", "is negative"),
    ],
)
def test_a_value_outside_the_transforms_domain_is_refused(bench, monkeypatch, transform, value, message):
    monkeypatch.setattr("daskglobal.inputs.ingest.transforms._CACHED_VALUES", 2)
    bench.refuses(message, f"id a b\np 0.1 0.2\nq 0.3 {value}\n", transform=transform)


def test_a_scale_that_does_not_suit_the_transform_is_reported(bench, caplog):
    assert bench.ingest("id a b\ng 0 5000\n").attrs["scale"] == "counts"
    assert "looks like counts, up to 5,000" in caplog.text
    bench.ingest("id a b\ng 0.5 12.25\n", transform="log2p1")
    assert "reaches only 12.2" in caplog.text
