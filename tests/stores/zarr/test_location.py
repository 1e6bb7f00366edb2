"""Stores in archives and behind web servers, and what reaches the disk before a commit."""

import functools
import http.server
import os
import shutil
import sys
import threading
from pathlib import Path

import pytest
import xarray as xr

import daskglobal as dg
from tests.studies import SETS, put, put_cohort

SETTINGS = {"sets": SETS, "permutations": 0}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    put_cohort(folder / "s.zarr")
    dg.scan_to_zarr(folder / "s.zarr", folder / "r.zarr", **SETTINGS)
    return folder


@pytest.mark.parametrize(("packed", "inner"), [("r.zarr", ""), (".", "r.zarr/")])
def test_a_result_opens_within_a_zip_file(folder, tmp_path, packed, inner):
    archive = shutil.make_archive(tmp_path / "packed", "zip", folder / packed)
    xr.testing.assert_identical(dg.open_result(f"zip://{inner}::{archive}"), dg.open_result(folder / "r.zarr"))


def test_a_study_in_a_zip_file_is_scanned_and_nothing_is_written_there(folder, tmp_path):
    archive = shutil.make_archive(tmp_path / "packed", "zip", folder)
    result = dg.scan_to_zarr(f"zip://s.zarr::{archive}", tmp_path / "r", **SETTINGS)
    xr.testing.assert_equal(result, dg.open_result(folder / "r.zarr"))
    assert result.attrs["study"] == f"zip://s.zarr::{archive}"
    with pytest.raises(dg.InputError, match="lies in an archive"):
        dg.scan_to_zarr(folder / "s.zarr", f"zip://new::{archive}", **SETTINGS)
    with pytest.raises(dg.InputError, match="not a zip file"):
        dg.open_result(f"zip://::{folder}/r.zarr/zarr.json")


class Secretive(http.server.SimpleHTTPRequestHandler):
    """Answers as S3 does without the right to list: 403 for folders and for absent files. It ignores ranges."""

    def send_head(self):
        allowed = Path(self.translate_path(self.path)).is_file() and self.path.endswith("?key=1")
        return super().send_head() if allowed else self.send_error(403)

    def log_message(self, *arguments):
        pass


def test_stores_open_from_a_server_that_answers_403_for_what_is_absent(folder, tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Secretive, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url, expected = f"http://127.0.0.1:{server.server_port}", dg.open_result(folder / "r.zarr")
        try:
            xr.testing.assert_identical(dg.open_result(f"{url}/r.zarr?key=1"), expected)
            assert dg.info(f"{url}/r.zarr?key=1")["complete"]
            xr.testing.assert_equal(dg.scan_to_zarr(f"{url}/s.zarr?key=1", tmp_path / "r", **SETTINGS), expected)
            with pytest.raises(dg.InputError, match=r"Cannot read .*zarr\.json"):
                dg.open_result(f"{url}/r.zarr")
        finally:
            server.shutdown()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_new_layer_is_on_the_disk_before_the_root_names_it_and_the_root_before_the_old_one_goes(
    tmp_path, monkeypatch
):
    study = tmp_path.resolve() / "s"
    layers, places = put_cohort(study)
    flushed, fsync = {}, os.fsync

    def watch(descriptor):
        committed = "~2" in (study / "zarr.json").read_text()
        flushed[os.fstat(descriptor).st_ino] = committed, (study / "a/expression").exists()
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    put(study, "a", "expression", layers["expression"] + 1, places["expression"], replace=True)
    new = [study / "zarr.json", study / "a", study / "a/expression~2", *(study / "a/expression~2").rglob("*")]
    assert {flushed[path.stat().st_ino] for path in new} == {(False, True)}
    assert flushed[study.stat().st_ino] == (True, True)
