"""What is asked of the Dask operator. There is no API server here, so local workers stand in for the pods."""

import inspect
import json

import pytest

import daskglobal as dg
from daskglobal.engine.cluster.lifetime import check_cluster, open_cluster
from daskglobal.engine.cluster.local import local_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from tests.deploy import operating
from tests.processes import ROOT, daskglobal, free_port

operator = pytest.importorskip("dask_kubernetes.operator", reason="needs dask-kubernetes, from the test extra")
MANIFEST = {"custom_cluster_spec": str(ROOT / "deploy/kubernetes/notebook/cluster.yaml")}


def test_the_operator_is_asked_for_a_valid_cluster_of_its_own_that_goes_when_it_is_left(monkeypatch):
    asked, signature = {}, inspect.signature(operator.KubeCluster.__init__)

    class StandIn:
        def __new__(cls, **keywords):
            asked.update(signature.bind(None, **keywords).arguments)
            return local_cluster(ClusterSettings(workers=1))

    StandIn.__init__ = operator.KubeCluster.__init__
    monkeypatch.setattr(operator, "KubeCluster", StandIn)
    settings = ClusterSettings(kind="kubernetes", workers=7, options=MANIFEST | {"namespace": "research"})
    with open_cluster(settings) as client:
        assert client.submit(abs, -2).result() == 2
    assert "kwargs" not in asked
    assert (asked["namespace"], asked["shutdown_on_close"]) == ("research", True)
    manifest = asked["custom_cluster_spec"]
    operating.validate(manifest)
    assert manifest["spec"]["worker"]["replicas"] == 7
    assert manifest["metadata"]["name"] != "daskglobal"
    selector = operating.built(manifest)["service"]["spec"]["selector"]
    assert selector.items() <= operating.pods(manifest)["scheduler"]["metadata"]["labels"].items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a DaskCluster manifest"),
        ({"custom_cluster_spec": "absent.yaml"}, "Cannot read absent.yaml"),
        ({"custom_cluster_spec": str(ROOT / "deploy/kubernetes/job/job.yaml")}, "must hold one DaskCluster"),
        (MANIFEST | {"name_space": "research"}, "Did you mean 'namespace'"),
    ],
)
def test_options_that_cannot_work_are_refused_before_any_request(options, message):
    with pytest.raises(dg.InputError, match=message):
        check_cluster(ClusterSettings(kind="kubernetes", workers=1, options=options))


def test_an_api_server_that_does_not_answer_is_one_message(cohort, tmp_path):
    kubeconfig = {
        "current-context": "test",
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test", "namespace": "test"}}],
        "clusters": [{"name": "test", "cluster": {"server": f"http://127.0.0.1:{free_port()}"}}],
        "users": [{"name": "test", "user": {"token": "dummy"}}],
    }
    (tmp_path / "kubeconfig").write_text(json.dumps(kubeconfig))
    flags = "--cluster", "kubernetes", "--workers", 1, "--cluster-option", "=".join(*MANIFEST.items())
    command = "scan", cohort[0], tmp_path / "r", "--set", "copy_number=1Mb", *flags
    with daskglobal(*command, env={"KUBECONFIG": str(tmp_path / "kubeconfig")}) as scan:
        assert scan.end() == 1
    assert scan.log.splitlines()[-1].startswith("Error: Cannot start a cluster on Kubernetes"), scan.log
    assert "Traceback" not in scan.log
