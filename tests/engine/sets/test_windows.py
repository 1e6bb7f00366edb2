import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daskglobal import InputError
from daskglobal.engine.sets.kinds.listed import Listed, list_names, listed_windows
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import coordinate_order
from daskglobal.stores.study.features import Features

TINY = Genome("tiny", {"1": 40, "2": 40, "10": 40}, {"1": 15, "2": 20, "10": 25})
LOCI = st.lists(st.tuples(st.sampled_from(["1", "2", "10", ""]), st.integers(1, 40)), min_size=1, max_size=25)


def features(loci):
    chrom = np.array([c for c, _ in loci], object)
    position = np.array([p if c else 0 for c, p in loci])
    order = coordinate_order(chrom, position, np.arange(len(loci)).astype(str))
    chrom, position = chrom[order], position[order]
    strand = np.where(np.arange(len(loci)) % 2, -1, 1)
    start = np.where(strand > 0, position, np.maximum(position - 6, 1))
    columns = {"strand": strand, "start": start, "end": np.where(strand > 0, position + 6, position)}
    return Features(np.array([f"f{i}" for i in order], object), chrom, position, columns)


BELONGS = {
    "5": lambda g, chrom, at: abs(at - g["position"]) <= 5,
    "-7..2": lambda g, chrom, at: -7 <= (at - g["position"]) * g["strand"] <= 2,
    "3..9": lambda g, chrom, at: 3 <= (at - g["position"]) * g["strand"] <= 9,
    "body": lambda g, chrom, at: g["start"] <= at <= g["end"],
    "body+4": lambda g, chrom, at: g["start"] - 4 <= at <= g["end"] + 4,
    "arm": lambda g, chrom, at: (at > TINY.centromeres[chrom]) == (g["position"] > TINY.centromeres[chrom]),
    "chromosome": lambda g, chrom, at: True,
    "tiles:10": lambda g, chrom, at: (at - 1) // 10 == (g["position"] - 1) // 10,
}


@pytest.mark.parametrize("spelling", BELONGS)
@given(genes=LOCI, probes=LOCI)
def test_windows_equal_a_search_of_every_pair(spelling, genes, probes):
    genes, probes = features(genes), features(probes)
    windows = SetSpec.parse("x", spelling).kind.windows("x", genes, probes, TINY)
    for row, chrom in enumerate(genes.chrom):
        gene = {"position": genes.position[row]} | {name: values[row] for name, values in genes.columns.items()}
        inside = [
            c == chrom != "" and BELONGS[spelling](gene, c, p)
            for c, p in zip(probes.chrom, probes.position, strict=True)
        ]
        assert list(range(windows.start[row], windows.stop[row])) == np.flatnonzero(inside).tolist()


@pytest.mark.parametrize(("spelling", "rows"), [("all", (0, 4)), ("region:chr2q", (2, 3)), ("region:2:5-21", (1, 3))])
def test_a_fixed_set_serves_features_without_a_position_too(spelling, rows):
    probes = features([("1", 30), ("2", 5), ("2", 21), ("", 0)])
    windows = SetSpec.parse("x", spelling).kind.windows("x", features([("1", 3), ("", 0)]), probes, TINY)
    assert list(zip(windows.start, windows.stop, strict=True)) == [rows] * 2


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 8)), min_size=1, max_size=12))
def test_compacting_keeps_every_window_and_no_other_row(ranges):
    start, sizes = np.array(ranges).T
    places, first, last = Windows(start, start + sizes).compact()
    assert places.tolist() == sorted({row for a, size in ranges for row in range(a, a + size)})
    assert [places[a:b].tolist() for a, b in zip(first, last, strict=True)] == [
        list(range(a, a + n)) for a, n in ranges
    ]


@given(genes=LOCI, probes=LOCI)
def test_nearest_is_the_closest_row_within_a_megabase(genes, probes):
    genes, probes = (features([(chrom, at * 100_000) for chrom, at in loci]) for loci in (genes, probes))
    windows = SetSpec.parse("x", "nearest").kind.windows("x", genes, probes, TINY)
    for row, (chrom, position) in enumerate(zip(genes.chrom, genes.position, strict=True)):
        near = [at for at in probes.position[probes.chrom == chrom] if chrom and abs(at - position) <= 10**6]
        found = slice(windows.start[row], windows.stop[row])
        assert probes.position[found].tolist() == sorted(near, key=lambda at: (abs(at - position), at))[:1]
        assert set(probes.chrom[found]) <= {chrom}


@pytest.mark.parametrize("shared", ["identifier", "symbol", "extent"])
def test_genes_at_one_position_each_get_their_own_row(shared):
    def genes(ids, symbols, ends):
        columns = {"symbol": np.array(list(symbols), object), "start": np.full(3, 5), "end": np.array(ends)}
        return Features(np.array(list(ids), object), np.full(3, "1", object), np.full(3, 5), columns)

    layer = genes(
        "cab" if shared == "identifier" else "xyz",
        "CAB" if shared == "symbol" else "XYZ",
        [30, 10, 20] if shared == "extent" else [7, 7, 7],
    )
    windows = SetSpec.parse("x", "nearest").kind.windows("x", genes("abc", "ABC", [10, 20, 30]), layer, TINY)
    assert (windows.start.tolist(), windows.sizes.tolist()) == ([1, 2, 0], [1, 1, 1])


def test_a_promoter_needs_strands():
    genes = Features(np.array(["g"], object), np.array(["1"], object), np.array([9]))
    with pytest.raises(InputError, match="needs each feature's strand"):
        SetSpec.parse("x", "-5..1").kind.windows("x", genes, genes, TINY)


@pytest.mark.parametrize(
    "spelling", ["", "1 mile", "-5kb", "500..-1500", "body-2kb", "tiles:0", "list:", "x:y:z", "1.5"]
)
def test_a_wrong_spelling_lists_the_right_ones(spelling):
    with pytest.raises(InputError, match=r"body\+2kb, .*arm"):
        SetSpec.parse("x", spelling)


@pytest.mark.parametrize("spelling", ["list:s3://bucket/a.gmt", "mirna:list:s3://bucket/a.gmt"])
def test_a_list_may_be_a_url(spelling):
    spec = SetSpec.parse("mirna", spelling)
    assert (spec.layer, spec.kind) == ("mirna", Listed("s3://bucket/a.gmt"))


def unplaced(ids, **columns):
    columns = {name: np.array(values, object) for name, values in columns.items()}
    return Features(np.array(ids, object), np.full(len(ids), "", object), np.zeros(len(ids), int), columns)


@pytest.mark.parametrize(
    "lists",
    [
        {"TP53": ["miR-2", "miR-1"], "ENSG02.7": ["MIR-1", "miR-2"], "myc": ["miR-3", "miR-9"]},
        {"miR-1": ["TP53", "ENSG02"], "miR-2": ["ENSG01", "EGFR"], "miR-3": ["MYC", "NOPE"]},
    ],
)
def test_lists_match_by_identifier_or_symbol_either_way_round(lists):
    genes = unplaced(["ENSG01", "ENSG02", "MYC|4609", "ENSG04"], symbol=["TP53", "EGFR", "", "KRAS"])
    windows = listed_windows(lists, genes, unplaced(["miR-1", "miR-2", "miR-3"]), "mirna")
    assert [windows.members[a:b].tolist() for a, b in zip(windows.start, windows.stop, strict=True)] == [
        [0, 1],
        [0, 1],
        [2],
        [],
    ]
    assert windows.start[0] == windows.start[1]


def test_a_list_between_two_layers_of_genes_is_read_as_it_is_written():
    windows = listed_windows(
        {"A": list("CDEF"), "B": list("CD")}, unplaced(list("ABCDEF")), unplaced(list("ABCDE")), "x"
    )
    assert windows.sizes.tolist() == [3, 2, 0, 0, 0, 0]


@pytest.mark.parametrize("lists", [{"set": ["gene"], "A": ["g1", "g2"], "B": ["g2"]}, {"g1": ["A"], "g2": ["A", "B"]}])
def test_the_sets_of_a_file_are_the_side_that_names_no_covariate(lists):
    assert list_names(lists, unplaced(["g1", "g2"])) == ["A", "B"]
