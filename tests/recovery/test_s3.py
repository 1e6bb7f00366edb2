"""A study and its result on a local S3 server."""

import os
import pickle
import signal
import socket

import fsspec
import pytest

import daskglobal as dg
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run.result_writer import remaining_tasks
from daskglobal.engine.run.resume import Destination
from daskglobal.stores.study.layer_writer import chunk_checksums
from daskglobal.stores.study.layout import existing_study
from daskglobal.stores.zarr.lease import Lease
from daskglobal.stores.zarr.location import Location
from daskglobal.stores.zarr.lock import LOCK, sole_writer
from tests.processes import Process, daskglobal, free_port
from tests.recovery.conftest import make_job
from tests.recovery.gate import FREE_CHUNKS
from tests.studies import SETS

CREDENTIALS = {"AWS_ACCESS_KEY_ID": "dummy-key-4f1c", "AWS_SECRET_ACCESS_KEY": "dummy-secret-9b7e"}
STUDY = "s3://bucket/study.zarr"


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """As few cohorts as reach the gate, since the server is slow."""
    return make_job(tmp_path_factory.mktemp("s3"), cohorts=FREE_CHUNKS + 1)


@pytest.fixture(scope="module")
def s3(job):
    s3fs = pytest.importorskip("s3fs", reason="needs s3fs, from the s3 extra")
    pytest.importorskip("moto", reason="needs moto's S3 server, from the test extra")
    port = free_port()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in {
            **CREDENTIALS,
            **dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"], os.devnull),
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": "127.0.0.1",
        }.items():
            patch.setenv(name, value)
        patch.setattr(fsspec.config, "conf", {})
        s3fs.S3FileSystem.clear_instance_cache()
        with Process("python", "-m", "moto.server", "-H", "127.0.0.1", "-p", port) as server:
            server.until(lambda: listens(port), "S3 listened")
            fs = s3fs.S3FileSystem(use_listings_cache=False)
            fs.mkdir("bucket")
            fs.put(str(job.study), STUDY, recursive=True)
            yield fs
        s3fs.S3FileSystem.clear_instance_cache()


def assert_no_credentials(content):
    assert not [secret for secret in CREDENTIALS.values() if secret.encode() in content]


def test_a_scan_on_s3_refuses_a_second_writer_resumes_after_a_kill_and_stores_no_credentials(s3, job, gate):
    result = "s3://bucket/result.zarr"
    command = job.command(result, "--workers", 1, study=STUDY)
    with daskglobal(*command, env=gate.env) as first:
        gate.hold(first)
        with pytest.raises(dg.InputError, match="Another process is writing"):
            dg.scan_to_zarr(STUDY, result, sets=SETS)
        under_way = b"".join(s3.cat(s3.find(result)).values())
        os.kill(first.pid, signal.SIGKILL)
        first.end()
    gate.open()
    with daskglobal(*command, env=gate.env) as second:
        second.succeeds()
    assert gate.written() == job.chunks
    job.check(result)
    assert_no_credentials(under_way + b"".join(s3.cat(s3.find(result)).values()) + (first.log + second.log).encode())


def test_no_graph_holds_credentials(s3):
    plan = plan_scan(STUDY, ScanSettings(sets=SETS))
    writing = remaining_tasks(Destination(plan, Location("s3://bucket/unwritten.zarr"))).graph
    for graph in (writing, dict(dg.scan(STUDY, sets=SETS).__dask_graph__())):
        content = pickle.dumps(graph)
        assert STUDY.encode() in content
        assert_no_credentials(content)


def test_an_analysis_file_on_s3_finds_its_files_beside_it_and_keeps_its_table(s3, caplog):
    s3.pipe("bucket/run/expression.tsv", b"gene\ta\tb\tc\td\te\ng1\t1\t2\t3\t5\t4\ng2\t2\t1\t2\t7\t1\n")
    layers = 'expression = "expression.tsv"\nprotein = "../run/expression.tsv"'
    scan = 'sets.protein = "all"\npermutations = 0\ntable = "all.tsv"'
    s3.pipe("bucket/run/a.toml", f'study = "s.zarr"\n[cohorts.c]\n{layers}\n[scans.all]\n{scan}'.encode())
    assert dg.run("s3://bucket/run/a.toml", cluster={"workers": 1})["all"]["n_covariates"].max() == 2
    assert s3.cat("bucket/run/all.tsv").count(b"\n") == 3
    dg.run("s3://bucket/run/a.toml")
    assert "Kept 2 of 2 layers" in caplog.text
    assert "Kept s3://bucket/run/all.tsv" in caplog.text


def test_a_name_that_is_also_a_pattern_never_touches_the_files_that_it_matches(s3, job):
    before = {"bucket/named/v7.zarr/zarr.json": b"{}", "bucket/named/v7.tsv": b"kept"}
    s3.pipe(before)
    for name in ("v[0-9].zarr", "v?.zarr", "*"):
        with pytest.raises(dg.InputError, match="takes for a pattern"):
            dg.scan_to_zarr(job.study, f"s3://bucket/named/{name}", sets=SETS, overwrite=True)
    assert s3.cat(s3.find("bucket/named")) == before
    dg.export(job.expected.isel(cohort=[0]), "s3://bucket/named/v[7].tsv")
    assert s3.cat_file("bucket/named/v7.tsv") == b"kept"
    assert s3.cat_file("bucket/named/v[7].tsv").startswith(b"cohort")


def test_a_writer_whose_lease_arrives_late_is_refused(s3, monkeypatch):
    store, create = Location("s3://bucket/contested"), Location.create
    rival = Lease(store / LOCK)

    def arrive_second(file, content):
        monkeypatch.setattr(Location, "create", create)
        assert rival.acquire()
        return create(file, content)

    monkeypatch.setattr(Location, "create", arrive_second)
    with pytest.raises(dg.InputError, match="Another process is writing"), sole_writer(store):
        pass
    assert rival.is_held()
    rival.release()
    assert not store.names()


def test_a_study_on_s3_is_seen_to_be_unchanged_from_its_checksums_alone(s3):
    group = existing_study(STUDY).layer("c0", "expression")
    assert chunk_checksums(group) == group.attrs["checksums"]
