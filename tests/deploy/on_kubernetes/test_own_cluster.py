"""kind = "kubernetes", under the shipped Role alone."""

import os
import shutil
import signal
import urllib.request

import pytest

from tests.deploy.on_kubernetes.namespace import MISSING_IMAGE, wait_for
from tests.processes import free_port


def test_it_starts_five_times_in_five_from_a_pod_and_leaves_nothing_behind(namespace, analysis):
    namespace.apply("client")
    namespace.write_cluster_manifest()
    namespace.kubectl("wait", "pod/daskglobal-client", "--for=condition=Ready", "--timeout=5m")
    flags = "--cluster", "kubernetes", "--workers", 1, "--cluster-option", "custom_cluster_spec=cluster.yaml"
    for _ in range(5):
        log = namespace.kubectl(
            "exec", "daskglobal-client", "--", "daskglobal", "run", "analysis.toml", *flags, check=False
        )
        assert "Asking Kubernetes" in log
        assert "is up to date" in log.splitlines()[-1], log
        assert "Traceback" not in log
        assert (namespace.volume / "cis.tsv").read_text() == analysis.table
        assert namespace.find("daskclusters") == []
        shutil.rmtree(namespace.volume / "cis.zarr")
        (namespace.volume / "cis.tsv").unlink()
    namespace.wait_until_no_cluster_is_left()


def test_an_adaptive_cluster_from_outside_keeps_its_first_worker_grows_and_goes_on_sigterm(namespace):
    gate, port = namespace.install_gate(), free_port()
    namespace.write_cluster_manifest()
    flags = "--workers", 2, "--adaptive", "--cluster-option", f"scheduler_forward_port={port}"
    with namespace.run_from_outside(*flags) as run:
        (first,) = wait_for(lambda: namespace.pods("worker"), "the first worker")
        run.until(lambda: list(gate.glob("waiting-*")), "a worker reached the gate")
        wait_for(lambda: len(namespace.pods("worker")) == 2, "a second worker")
        assert first["metadata"]["name"] in [pod["metadata"]["name"] for pod in namespace.pods("worker")]
        assert run.hosts() == {"127.0.0.1"}
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/health") as page:
            assert page.read() == b"ok"
        os.kill(run.pid, signal.SIGTERM)
        assert run.end() == 128 + signal.SIGTERM
    assert "Traceback" not in run.log, run.log
    namespace.wait_until_no_cluster_is_left()


@pytest.mark.parametrize(
    ("number", "moment"), [(signal.SIGTERM, "Waiting for the scheduler"), (signal.SIGINT, "Asking")]
)
def test_a_signal_during_the_start_leaves_nothing_behind(namespace, number, moment):
    namespace.write_cluster_manifest(image=MISSING_IMAGE)
    with namespace.run_from_outside() as run:
        run.says(moment)
        os.kill(run.pid, number)
        assert run.end() != 0
    assert "Traceback" not in run.log, run.log
    assert "Gave up" not in run.log
    namespace.wait_until_no_cluster_is_left()


IDLE_CLIENT = """
import sys, time
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings

settings = ClusterSettings(kind="kubernetes", workers=1, options={"custom_cluster_spec": sys.argv[1]})
with open_cluster(settings) as client:
    time.sleep(35)
    print("The answer is", client.submit(abs, -2).result())
    time.sleep(600)
"""


def test_an_idle_cluster_stays_while_its_client_lives_and_goes_after_sigkill(namespace):
    manifest = namespace.write_cluster_manifest(("DaskCluster", "/spec/idleTimeout", 15))
    with namespace.from_outside("-c", IDLE_CLIENT, manifest) as client:
        client.says("The answer is 2")
        os.kill(client.pid, signal.SIGKILL)
    namespace.wait_until_no_cluster_is_left()
