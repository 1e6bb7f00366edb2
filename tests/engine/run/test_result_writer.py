"""Resuming, refusing and replacing a stored result."""

import dask
import pytest
import xarray as xr

import daskglobal as dg
from daskglobal.engine.plan import costs
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run import result_writer, resume
from tests.studies import SETS, put, put_cohort

SETTINGS = {"sets": SETS, "permutations": 300}


class Parts:
    """Watches the chunks that are written, and fails the write after `limit` of them."""

    def __init__(self, monkeypatch):
        self.written, self.limit, write = [], None, result_writer.write_part

        def spy(place, records):
            if self.limit is not None and len(self.written) >= self.limit:
                raise dg.InputError("No space left")
            write(place, records)
            self.written.append(place)

        monkeypatch.setattr(result_writer, "write_part", spy)
        monkeypatch.setattr(resume, "write_part", spy)
        monkeypatch.setattr(costs, "_FEWEST_FEATURES", 1)

    def interrupt(self, *arguments, **settings):
        self.limit = len(self.written) + 3
        with pytest.raises(dg.InputError, match="No space left"):
            dg.scan_to_zarr(*arguments, **SETTINGS | settings)
        self.limit = None


@pytest.fixture
def parts(monkeypatch):
    monkeypatch.setattr(costs, "SHORTEST_SECONDS", 1e-6)
    with dask.config.set(scheduler="synchronous"):
        yield Parts(monkeypatch)


def test_a_stored_result_equals_the_lazy_one_in_plain_xarray_too(cohort, tmp_path):
    expected = dg.scan(cohort[0], **SETTINGS).compute()
    xr.testing.assert_identical(dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS).compute(), expected)
    plain = xr.open_zarr(tmp_path / "r").compute()
    assert plain.attrs == expected.attrs
    assert set(plain.coords) == set(expected.coords)
    for name, values in expected.variables.items():
        assert str(plain[name].values.tolist()) == str(values.values.tolist())


def test_an_interrupted_scan_says_so_and_then_computes_only_what_is_missing(cohort, tmp_path, parts):
    parts.interrupt(cohort[0], tmp_path / "r")
    for call in (dg.open_result, lambda path: dg.export(path, tmp_path / "t.tsv")):
        with pytest.raises(dg.InputError, match=r"unfinished: \d+ of 60 features"):
            call(tmp_path / "r")
    facts = dg.info(tmp_path / "r")
    assert not facts["complete"]
    assert 0 < facts["progress"]["a"]["done"] < 60
    result = dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)
    assert len(parts.written) == len(set(parts.written)) > 6
    xr.testing.assert_identical(result.compute(), dg.scan(cohort[0], **SETTINGS).compute())
    assert [path.name for path in (tmp_path / "r").glob(".*")] == [".stamp"]


def test_a_damaged_finished_chunk_is_computed_again(cohort, tmp_path, parts, caplog):
    parts.interrupt(cohort[0], tmp_path / "r")
    parts.written[0].write(parts.written[0].read()[:-9])
    result = dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)
    assert f"{parts.written[0]} is damaged" in caplog.text
    xr.testing.assert_identical(result.compute(), dg.scan(cohort[0], **SETTINGS).compute())


@pytest.mark.parametrize("finished", [False, True])
def test_other_settings_or_data_are_refused(tmp_path, parts, finished):
    layers, places = put_cohort(tmp_path / "s")
    (dg.scan_to_zarr if finished else parts.interrupt)(tmp_path / "s", tmp_path / "r", **SETTINGS)
    with pytest.raises(dg.InputError, match=r"other settings \(seed\). Add --overwrite"):
        dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", seed=1, **SETTINGS)
    layers["methylation"].iloc[-1, -1] += 1
    put(tmp_path / "s", "a", "methylation", layers["methylation"], places["methylation"], replace=True)
    with pytest.raises(dg.InputError, match="other data for a"):
        dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", **SETTINGS)
    result = dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", overwrite=True, **SETTINGS)
    xr.testing.assert_identical(result.compute(), dg.scan(tmp_path / "s", **SETTINGS).compute())


def test_the_same_scan_again_computes_nothing(cohort, tmp_path, parts):
    dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)
    parts.limit = 0
    assert dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)["status"].notnull().all()


def test_the_old_result_stays_until_its_replacement_is_whole(cohort, tmp_path, parts, caplog):
    old = dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS).compute()
    parts.interrupt(cohort[0], tmp_path / "r", seed=1, overwrite=True)
    xr.testing.assert_identical(dg.open_result(tmp_path / "r").compute(), old)
    assert "The scan that replaces it is unfinished" in caplog.text
    assert dg.scan_to_zarr(cohort[0], tmp_path / "r", seed=1, overwrite=True, **SETTINGS).attrs["settings"]["seed"] == 1
    assert len(parts.written) == len(set(parts.written))


def test_a_replacement_that_fails_leaves_the_unfinished_scan_as_it_was(cohort, tmp_path, parts):
    parts.interrupt(cohort[0], tmp_path / "r")
    before = dg.info(tmp_path / "r")
    with pytest.raises(dg.InputError, match="is not a count"):
        dg.scan_to_zarr(cohort[0], tmp_path / "r", family="poisson", overwrite=True, **SETTINGS)
    assert dg.info(tmp_path / "r") == before


def test_the_same_values_in_other_chunks_are_the_same_data(cohort, tmp_path, parts):
    study = dg.open_study(cohort[0]).isel(sample=slice(30))
    dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)
    parts.limit = 0
    assert dg.scan_to_zarr(study.chunk(feature=7), tmp_path / "r", **SETTINGS).sizes["feature"] == 60


def test_a_result_that_is_open_does_not_read_its_replacement(cohort, tmp_path):
    old = dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)
    dg.scan_to_zarr(cohort[0], tmp_path / "r", seed=1, overwrite=True, **SETTINGS)
    with pytest.raises(dg.InputError, match=r"has changed since it was opened"):
        old["p_perm"].compute()


def test_a_failure_while_assembling_loses_no_finished_work(cohort, tmp_path, parts, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("daskglobal.stores.result.layout.rates", None)
        with pytest.raises(TypeError):
            dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS)
    parts.limit = 0
    xr.testing.assert_identical(
        dg.scan_to_zarr(cohort[0], tmp_path / "r", **SETTINGS).compute(), dg.scan(cohort[0], **SETTINGS).compute()
    )


def test_an_update_scans_only_the_cohorts_that_are_new(tmp_path, parts):
    settings = ScanSettings(**SETTINGS)
    put_cohort(tmp_path / "s")
    result_writer.write_result(plan_scan(tmp_path / "s", settings), tmp_path / "r")
    chunks = len(parts.written)
    put_cohort(tmp_path / "s", "b", genes=80, seed=1)
    result = result_writer.write_result(plan_scan(tmp_path / "s", settings), tmp_path / "r", existing="update")
    folder = parts.written[0].url.rpartition("/")[0]
    assert [place.url for place in parts.written[chunks:] if place.url.startswith(folder)] == [f"{folder}/0-60"]
    xr.testing.assert_identical(result.compute(), dg.scan(tmp_path / "s", **SETTINGS).compute())


def test_overwriting_never_removes_what_is_not_a_result(cohort, tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    for place in (tmp_path, tmp_path / "thesis.tex", cohort[0]):
        with pytest.raises(dg.InputError, match="not a daskglobal result"):
            dg.scan_to_zarr(cohort[0], place, overwrite=True, **SETTINGS)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize("damage", ["missing", "damaged"])
def test_a_lost_chunk_is_named_and_never_filled(tmp_path, damage):
    put_cohort(tmp_path / "s")
    dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", **SETTINGS)
    for chunk in (tmp_path / "r/p/c.0.0.0", tmp_path / "s/a/methylation/value/c.0.0"):
        chunk.unlink() if damage == "missing" else chunk.write_bytes(chunk.read_bytes()[::-1])
    with pytest.raises(dg.InputError, match=f"r/p/c.0.0.0 is {damage}"):
        dg.export(tmp_path / "r", tmp_path / "t.tsv")
    with pytest.raises(dg.InputError, match=f"value/c.0.0 is {damage}"):
        dg.scan(tmp_path / "s", **SETTINGS).compute()
    assert not list(tmp_path.glob("t.tsv*"))
