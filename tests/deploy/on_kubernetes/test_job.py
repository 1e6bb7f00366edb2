"""The shipped DaskJob, through the loss of its pods and with its overlays."""

import json
import shutil
import urllib.request

import pytest
from s3fs import S3FileSystem

from tests.deploy.on_kubernetes.namespace import ONE_WORKER, Namespace, wait_for

KEY, SECRET = "test-key", "test-secret"


def reach(gate):
    wait_for(lambda: list(gate.glob("waiting-*")), "a worker to reach the gate")


def kill_pod(namespace, component):
    namespace.kubectl("delete", "pod", f"--selector=dask.org/component={component}", "--grace-period=1")


def test_the_job_outlives_its_workers_pod_and_serves_the_dashboard(namespace, analysis):
    gate = namespace.install_gate()
    namespace.apply("job", ONE_WORKER)
    reach(gate)
    host = namespace.find("services")[0]["spec"]["clusterIP"]
    with urllib.request.urlopen(f"http://{host}:8787/status") as page:
        assert "Bokeh" in page.read().decode()
    kill_pod(namespace, "worker")
    (gate / "open").touch()
    namespace.runner_succeeds()
    assert (namespace.volume / "cis.tsv").read_text() == analysis.table
    namespace.wait_until_no_cluster_is_left()


def test_a_job_that_lost_its_scheduler_goes_on_when_it_is_applied_again(namespace, analysis):
    gate = namespace.install_gate()
    namespace.apply("job", ONE_WORKER)
    reach(gate)
    kill_pod(namespace, "scheduler")
    state, log = namespace.runner_ends()
    assert state["exitCode"] == 1
    assert "scheduler went away" in log.splitlines()[-1]

    namespace.kubectl("delete", "daskjob", "daskglobal-run", "--cascade=foreground")
    (gate / "open").touch()
    namespace.apply("job", ONE_WORKER)
    assert "finished earlier" in namespace.runner_succeeds()
    assert (namespace.volume / "cis.tsv").read_text() == analysis.table


def test_the_adaptive_job_grows_with_the_work(namespace, analysis):
    gate = namespace.install_gate()
    namespace.apply("job", ("DaskAutoscaler", "/spec/maximum", 2), overlays=["adaptive"])
    reach(gate)
    wait_for(lambda: len(namespace.pods("worker")) == 2, "a second worker")
    (gate / "open").touch()
    namespace.runner_succeeds()
    assert (namespace.volume / "cis.tsv").read_text() == analysis.table
    namespace.wait_until_no_cluster_is_left()


@pytest.fixture
def s3_server(tmp_path):
    """SeaweedFS in a pod, with the bucket `bucket`. Gives its URL for pods, and a file system for the test."""
    with Namespace(tmp_path / "storage") as storage:
        shutil.copy(shutil.which("weed"), storage.volume)
        identity = {"name": "test", "credentials": [{"accessKey": KEY, "secretKey": SECRET}], "actions": ["Admin"]}
        (storage.volume / "s3.json").write_text(json.dumps({"identities": [identity]}))
        server = "/data/weed server -dir=/tmp -ip=127.0.0.1 -master.telemetry=false -master.volumeSizeLimitMB=16"
        command = f"{server} -s3 -s3.ip.bind=0.0.0.0 -s3.config=/data/s3.json".split()
        probe = {"tcpSocket": {"port": 8333}, "periodSeconds": 1}
        changes = {"command": command, "args": [], "readinessProbe": probe}
        storage.apply("client", *[("Pod", f"/spec/containers/0/{key}", value) for key, value in changes.items()])
        storage.kubectl("expose", "pod/daskglobal-client", "--name=storage", "--port=8333")
        storage.kubectl("wait", "pod/daskglobal-client", "--for=condition=Ready", "--timeout=5m")
        host = storage.find("pods")[0]["status"]["podIP"]
        files = S3FileSystem(key=KEY, secret=SECRET, endpoint_url=f"http://{host}:8333", use_listings_cache=False)
        files.mkdir("bucket")
        yield f"http://storage.{storage.name}.svc.cluster.local:8333", files
    (storage.volume / "weed").unlink()


def test_the_job_reads_and_writes_s3_with_no_shared_volume(namespace, analysis, s3_server):
    url, files = s3_server
    files.put(f"{analysis.inputs}/", "bucket/", recursive=True)
    namespace.set_variables(
        ANALYSIS="s3://bucket/analysis.toml",
        AWS_ACCESS_KEY_ID=KEY,
        AWS_SECRET_ACCESS_KEY=SECRET,
        AWS_ENDPOINT_URL=url,
        AWS_EC2_METADATA_DISABLED="true",
    )
    namespace.apply("job", ONE_WORKER, overlays=["s3"])
    assert SECRET not in namespace.runner_succeeds()
    assert namespace.find("persistentvolumeclaims") == []
    assert files.exists("bucket/cis.zarr/zarr.json")
    assert files.cat("bucket/cis.tsv").decode() == analysis.table
