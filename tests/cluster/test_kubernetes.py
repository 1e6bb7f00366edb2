"""What is asked of the Dask operator. There is no API server here, so local workers stand in for the pods."""

import inspect

import pytest

import daskglobal as dg
from daskglobal.cluster.local import local_cluster
from daskglobal.cluster.opening import check_cluster, open_cluster
from daskglobal.cluster.settings import ClusterSettings
from tests.deploy import operating
from tests.processes import ROOT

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
