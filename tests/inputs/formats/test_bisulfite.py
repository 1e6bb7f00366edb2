import pytest

# In each file, one of three reads is methylated at 2:500 and all four at 2:640.
CALLS = {
    "Bismark": ("T_bismark_bt2_pe.deduplicated.bismark.cov", "2 500 500 33.3333 1 2\n2 640 640 100 4 0\n"),
    "Bismark from 0": ("T.zero.cov", "chr2 499 500 33.3333 1 2\nchr2 639 640 100 4 0\n"),
    "MethylDackel": ("T_CpG.bedGraph", 'track~type="bedGraph"\nchr2 499 501 33 1 2\nchr2 639 641 100 4 0\n'),
    "cytosine report": ("T.CX_report.txt", "chr2 500 + 1 2 CG CGA\nchr2 555 - 0 9 CHH CTT\nchr2 640 + 4 0 CG CGT\n"),
    "ALLC": ("allc_T.tsv", "2 500 + CGA 1 3 1\n2 555 - CTT 0 9 0\n2 640 + CGT 4 4 1\n"),
    "ENCODE": ("T.bed", "chr2 499 500 . 3 + 499 500 0,0,0 3 33.33333\nchr2 639 640 . 4 + 639 640 0,0,0 4 100\n"),
    "modkit": (
        "T.bedmethyl",
        "chr2 499 500 h 3 + 499 500 0 3 0 0 2 1 0 0 0 0\nchr2 499 500 m 3 + 499 500 0 3 33.33 1 2 0 0 0 0 0\n"
        "chr2 639 640 m 4 + 639 640 0 4 100 4 0 0 0 0 0 0\n",
    ),
    "bedGraph": ("T.bedGraph", "track~type=bedGraph\nchr2 499 500 33.33333\nchr2 639 640 100\n"),
    "methylKit": (
        "T.txt",
        "chrBase chr base strand coverage freqC freqT\nx chr2 500 F 3 33.33333 66.67\ny chr2 640 R 4 100 0\n",
    ),
    "any headings": ("T.txt", "seq from to level c t\n2 500 500 33.3333 1 2\n2 640 640 100 4 0\n"),
    "counts by heading": ("T.txt", "n_unmeth Chr Pos note n_meth\n2 chr2 500 x 1\n0 chr2 640 y 4\n"),
    "a header after #": ("T.txt", "#chrom pos meth cov\nchr2 500 1 3\nchr2 640 4 4\n"),
    "DSS": ("T.txt", "chr pos N X\nchr2 500 3 1\nchr2 640 4 4\n"),
}


@pytest.mark.parametrize("tool", CALLS)
def test_each_tools_calls_give_betas_at_the_cytosine(bench, warned, tool):
    name, text = CALLS[tool]
    stored = bench.ingest(bench.file(text, name))
    assert (stored.samples, stored.rows(), warned()) == (["T"], {"2:500": [0.333333], "2:640": [1]}, "")
    assert list(stored.loci().values()) == ["2:500", "2:640"]


def test_a_site_is_missing_in_the_samples_without_a_read_there(bench):
    files = [
        bench.file(f"chr2 500 500 25 1 3\n2 {600 + n} {600 + n} 50 1 1\n2 900 900 0 0 0\n", f"s{n}.cov")
        for n in range(7)
    ]
    own_sites = {f"2:{600 + n}": [0.5 if other == n else None for other in range(7)] for n in range(7)}
    assert bench.ingest(files).rows() == {"2:500": [0.25] * 7, **own_sites, "2:900": [None] * 7}


def test_numbers_that_do_not_agree_are_not_taken_for_calls(bench):
    bench.refuses("holds values", "chr2 500 500 80 1 2\nchr2 640 640 10 4 0\n")
    bench.refuses("holds values", "chr2 499 500 12\nchr2 639 640 31\n")
    assert bench.ingest("chr start end a b c\n2 5 6 1 0 0\n2 7 8 2 0 0\n").samples == ["a", "b", "c"]
    bench.refuses("line 3 has counts or a percentage that give no share", "chr pos N X\n2 5 3 1\n2 9 3 4\n")
