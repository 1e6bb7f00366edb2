import bz2
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import pytest

from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.format import ReadContext
from daskglobal.inputs.formats.registry import read_layer
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from tests.inputs.ingest.bench import MATRIX, tabs


def zipped(content, names=("table.txt",)):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


def random_table(rng):
    """A matrix, and its bytes in a random dialect."""
    delimiter = rng.choice("\t,; ")
    decimal, quoted = rng.choice(".,"), rng.random() < 0.3
    ids = [rng.choice(["g", "é", "HLA-", "a b", "x,y;", 'q"']) + str(at) for at in range(rng.randint(2, 30))]
    samples = [rng.choice(["s", "Zoë", "T 1.", "00"]) + str(at) for at in range(rng.randint(2, 6))]
    values = np.array([[rng.randint(-99_999, 99_999) / 100 for _ in samples] for _ in ids])
    values[0, 0], values[-1, -1] = 0.25, np.nan
    missing = rng.choice(["NA", "nan", "NULL", "N/A"] + [""] * (delimiter != " "))
    rows = [[rng.choice(["gene", "GENE", "id"]), *samples]]
    for name, row in zip(ids, values.tolist(), strict=True):
        rows.append([name, *(missing if value != value else repr(value).replace(".", decimal) for value in row)])
    if delimiter != " ":
        before, after = rng.choice([0, 0, 1]), rng.choice([0, 0, 2])
        rows = [[""] * before + row + [""] * after for row in rows]
        rows.insert(rng.randint(1, len(rows)), [""] * rng.choice([1, len(rows[0])]))

    def cell(text):
        needs_quotes = delimiter in text or '"' in text or (quoted and text)
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    lines = [
        *rng.choice([[], [], ["Supplement"], ["# made by a tool", ""]]),
        *(delimiter.join(map(cell, row)) for row in rows),
    ]
    ending = rng.choice(["\n", "\r\n", "\r"])
    text = ending.join(lines) + ending * rng.randint(0, 2)
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return ids, samples, values, rng.choice([bytes, bytes, *PACKERS])(content)


def read(path, **options):
    blocks = list(read_layer(Source(path), ReadContext(ReadOptions(**options), Genome("hg19"))).blocks)
    ids = [name for block in blocks for name in block.features["id"]]
    return ids, blocks[0].samples, np.concatenate([block.values for block in blocks])


@pytest.mark.parametrize("chunk_bytes", [2**23, 101])
def test_random_tables_read_back_from_random_dialects(bench, monkeypatch, chunk_bytes):
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", chunk_bytes)
    for seed in range(150):
        ids, samples, values, content = random_table(random.Random(seed))
        found = read(bench.file(content))
        assert found[:2] == (ids, samples), seed
        np.testing.assert_array_equal(found[2], values, err_msg=str(seed))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(bench, pack):
    content = pack(tabs("gene s1\n" + "".join(f"g{at} {at}\n" for at in range(500))).encode())
    for size in (len(content) // 2, len(content) - 3):
        bench.refuses("cut short or damaged", content[:size])


def test_a_zip_of_several_files_names_them_and_the_way_to_choose(bench):
    path = bench.file(zipped(tabs(MATRIX), ["a.txt", "b.txt"]))
    bench.refuses("holds: a.txt, b.txt…zip://NAME::", path)
    assert bench.ingest(f"zip://b.txt::{path}").samples == ["s1", "s2"]


def test_a_number_that_reads_two_ways_asks_for_the_decimal_mark(bench):
    path = bench.file(b"gene;s1\nA;1,234\nB;5,678\n")
    bench.refuses("line 2, sample s1: '1,234' may have a decimal mark or a thousands separator", path)
    assert bench.ingest(path, decimal="comma").rows() == {"A": [1.234], "B": [5.678]}
    assert bench.ingest(path, decimal="point").rows() == {"A": [1234], "B": [5678]}


def test_two_decimal_marks_in_one_file_are_refused(bench):
    bench.refuses("'0,5' is among numbers with a decimal point", "gene s1\nA 0.25\nB 0.75\nC 0,5\n")


def test_the_header_line_the_delimiter_and_the_encoding_can_be_given(bench):
    content = "x,y,z\nid,Łódź,b\nA,1,2\n".encode("cp1250")
    assert bench.ingest(content, header_line=2, delimiter=",", encoding="cp1250").samples == ["Łódź", "b"]


def test_a_guessed_code_page_is_reported(bench, caplog):
    assert bench.ingest("id,Zoë\nA,1\n".encode("cp1252")).samples == ["Zoë"]
    assert "Windows-1252" in caplog.text


def test_binary_data_is_refused(bench):
    bench.refuses("binary data", bytes(range(256)) * 4)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("LINE_BYTES", "bytes in a line"), ("SAMPLES", "columns"), ("COLUMNS", "columns"), ("FEATURES", "features")],
)
def test_input_past_a_limit_is_refused(bench, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    bench.refuses(f"more than 1 {message}, which is the limit", MATRIX)


def test_a_file_that_unpacks_without_end_is_refused(bench, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    bench.refuses("more than 500 times its size", bz2.compress(tabs(MATRIX).encode() + b"\n" * 2**21))


def test_points_that_may_mark_thousands_are_not_taken_for_decimals(bench):
    bench.refuses("'3.000' may have a decimal mark or a thousands separator", "gene s1\nA 20\nB 3.000\n")
    assert bench.ingest("gene s1\nA 20\nB 3.000\n", decimal="comma").rows() == {"A": [20], "B": [3000]}
    assert bench.ingest("gene s1\nA 20.000\nB 3.000\n").rows() == {"A": [20], "B": [3]}
