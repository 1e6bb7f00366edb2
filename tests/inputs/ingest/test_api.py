import functools
import http.server
import signal
import subprocess
import sys
import threading
import uuid
from dataclasses import fields

import fsspec
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.inputs.ingest.options import IngestOptions
from tests.inputs.ingest.bench import GENES, MATRIX, Stored, tabs

KILLED_AT_COMMIT = """
import os, signal, sys
import daskglobal as dg
from daskglobal.stores.study.layout import Contents

Contents.commit = lambda self: os.kill(os.getpid(), signal.SIGKILL)
dg.ingest(sys.argv[1], sys.argv[2], cohort="c", layer="x", replace=True)
"""


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def command(bench, *arguments):
    return CliRunner().invoke(main, ["ingest", str(bench.study), "--cohort", "c", "--layer", "x", *map(str, arguments)])


def test_an_ingested_layer_selects_by_coordinate(bench):
    bench.ingest(MATRIX, annotation=GENES)
    window = dg.open_study(bench.study)["c/x"]["value"].sel(chrom="1", position=slice(50, 150))
    assert window.to_pandas().to_dict("index") == {"g1": {"s1": 1.5, "s2": 2}}


def test_a_layer_is_replaced_only_on_request_and_only_by_a_sound_one(bench):
    bench.ingest(MATRIX)
    before = files(bench.study)
    bench.refuses("Add --replace", MATRIX, replace=False)
    bench.refuses("not a number", MATRIX + "g4 1 x\n")
    bench.refuses("a study has one build", MATRIX, genome="hg38")
    bench.refuses("There is no file", bench.folder / "absent.tsv")
    assert files(bench.study) == before
    assert bench.ingest("id s\ng 9\n").rows() == {"g": [9]}


def test_a_killed_replacement_leaves_the_old_layer_and_blocks_nobody(bench):
    old, new = bench.ingest(MATRIX).rows(), bench.file("id s\ng 9\n")
    assert subprocess.run([sys.executable, "-c", KILLED_AT_COMMIT, bench.study, new]).returncode == -signal.SIGKILL
    assert Stored(bench.study, "x").rows() == old
    assert dg.open_study(bench.study)["c/x"]["value"].sel(feature="g1", sample="s1") == 1.5
    assert bench.ingest(new).rows() == {"g": [9]}
    assert len([path for path in (bench.study / "c").iterdir() if path.is_dir()]) == 1


def test_later_layers_take_the_studys_build(bench, caplog):
    bench.ingest(MATRIX, genome="GRCh38")
    assert (
        bench.ingest(MATRIX, layer="y", annotation="id chrom position\ng1 17 83000000\n").loci()["g1"] == "17:83000000"
    )
    assert "by default" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cohort": "../up"}, "cannot name a cohort"),
        ({"layer": "a/b"}, "cannot name a layer"),
        ({"transform": "log"}, "There is no transform 'log'"),
        ({"anotation": "x"}, "Did you mean 'annotation'?"),
        ({"replace": "no"}, "true or false"),
        ({"min_maf": 0.7}, "from 0 to 0.5"),
        ({"layer": "samples", "transform": "logit"}, "takes no --transform"),
        ({"annotation": 5}, "takes a path"),
    ],
)
def test_options_are_checked_before_any_file_is_read(bench, options, message):
    bench.refuses(message, bench.folder / "absent.tsv", **options)
    assert not list(bench.folder.iterdir())


def test_files_and_studies_may_be_urls(bench):
    root = f"memory://{uuid.uuid4().hex}"
    fsspec.filesystem("memory").pipe({f"{root}/m.tsv": tabs(MATRIX).encode(), f"{root}/g.tsv": tabs(GENES).encode()})
    dg.ingest(f"{root}/s.zarr", f"{root}/m.tsv", cohort="c", layer="x", annotation=f"{root}/g.tsv")
    assert Stored(f"{root}/s.zarr", "x").loci() == bench.ingest(MATRIX, annotation=GENES).loci()


def test_a_urls_secrets_reach_no_attribute_and_no_message(bench, caplog):
    pytest.importorskip("aiohttp")
    bench.file(MATRIX, "m.tsv")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=bench.folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        host = f"127.0.0.1:{server.server_port}"
        stored = bench.ingest(f"http://SECRET@{host}/m.tsv?token=SECRET")
        with pytest.raises(dg.InputError) as absent:
            bench.ingest(f"http://{host}/absent.tsv?token=SECRET")
        server.shutdown()
    assert stored.attrs["sources"] == [f"http://{host}/m.tsv"]
    assert "SECRET" not in f"{stored.attrs} {absent.value} {caplog.text}"


def test_the_command_has_a_flag_for_every_keyword():
    flags = {parameter.name for parameter in main.commands["ingest"].params} - {"study", "files"}
    assert flags == {field.name for field in fields(IngestOptions)}


def test_the_command_keeps_standard_output_empty_and_fails_with_one_message(bench):
    done = command(bench, bench.file(MATRIX), "--annotation", bench.file(GENES), "--key", "symbol")
    assert (done.exit_code, done.stdout, list(Stored(bench.study, "x").rows())) == (0, "", ["A", "B", "C"])
    again = command(bench, bench.file(MATRIX))
    assert (again.exit_code, again.stderr.count("\n")) == (1, 1)
    assert command(bench, bench.file(MATRIX), "--transform", "log").exit_code == 2


def test_a_dry_run_prints_what_was_recognised_and_writes_nothing(bench):
    arguments = bench.file(MATRIX + "g4 1 2\n"), "--annotation", bench.file(GENES), "--dry-run"
    assert command(bench, *arguments).exit_code == 0
    assert not bench.study.exists()
    bench.ingest("id age\ns1 50\n", layer="samples")
    before = files(bench.folder)
    shown = " ".join(command(bench, *arguments).stdout.split())
    for fact in (
        "format matrix",
        "features 4",
        "samples 2",
        "3 of 4 features (75%)",
        "log scale",
        "hg19",
        "1 are in samples",
    ):
        assert fact in shown
    assert files(bench.folder) == before


def test_ingest_loads_neither_the_compiler_nor_optional_readers(bench):
    script = (
        "import sys, daskglobal as dg; dg.ingest(*sys.argv[1:], cohort='c', layer='x', genome='hg19');"
        "print({'numba', 'dask', 'anndata', 'cyvcf2', 'bed_reader', 'python_calamine'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, bench.study, bench.file(MATRIX)], text=True) == "set()\n"
    )
