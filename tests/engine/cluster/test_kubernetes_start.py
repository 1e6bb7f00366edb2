"""kind = "kubernetes" against a small stand-in for the API server, for faults that a real one cannot be made to show.

The tests on a real cluster are in tests/deploy/on_kubernetes.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

import daskglobal as dg
from daskglobal.engine.cluster.kubernetes.manifest import cluster_manifest
from daskglobal.engine.cluster.lifetime import check_cluster, open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from tests.deploy import operating
from tests.processes import ROOT, free_port, wait_until

api = pytest.importorskip("daskglobal.engine.cluster.kubernetes.api", reason="needs kr8s, from the test extra")
MANIFEST = {"custom_cluster_spec": str(ROOT / "deploy/kubernetes/notebook/cluster.yaml")}


def settings(**options):
    return ClusterSettings(kind="kubernetes", workers=7, options=MANIFEST | options)


class ApiServer(BaseHTTPRequestHandler):
    """It keeps DaskClusters, and no operator ever makes a pod. `server.faults` spoils the next answers to a method."""

    def answer(self):
        path, clusters = urlsplit(self.path).path, self.server.clusters
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        faults = self.server.faults.get(self.command)
        fault = faults.pop(0) if faults else None
        status, content = 200, {"items": [], "major": "1", "minor": "34", "gitVersion": "v1.34.0"}
        if isinstance(fault, tuple):
            status, content = fault[0], {"message": fault[1]}
        elif self.command == "POST":
            name = f"{path}/{json.loads(body)['metadata']['name']}"
            status, content = (409, {"message": "exists"}) if name in clusters else (201, {})
            clusters.add(name)
            self.server.created.add(name)
        elif "kubernetes.dask.org" in path:
            status, content = (200, {"kind": "DaskCluster"}) if path in clusters else (404, {"message": "not found"})
            if self.command == "DELETE":
                clusters.discard(path)
        if fault != "lost":
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

    do_GET = do_POST = do_DELETE = answer

    def log_message(self, *message):
        pass


@pytest.fixture
def use_server_at(tmp_path, monkeypatch):
    def use(port):
        kubeconfig = {
            "current-context": "test",
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test", "namespace": "test"}}],
            "clusters": [{"name": "test", "cluster": {"server": f"http://127.0.0.1:{port}"}}],
            "users": [{"name": "test", "user": {"token": "dummy"}}],
        }
        (tmp_path / "kubeconfig").write_text(json.dumps(kubeconfig))

    monkeypatch.setenv("KUBECONFIG", str(tmp_path / "kubeconfig"))
    monkeypatch.setattr(api, "RETRY_SECONDS", (0.01, 0.01))
    return use


@pytest.fixture
def server(use_server_at):
    with ThreadingHTTPServer(("127.0.0.1", 0), ApiServer) as server:
        server.clusters, server.created, server.faults = set(), set(), {}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        use_server_at(server.server_port)
        yield server
        server.shutdown()


def fails_with(message, **options):
    with pytest.raises(dg.InputError, match=message), open_cluster(settings(resource_timeout=0.01, **options)):
        pass


def test_the_manifest_is_a_valid_cluster_with_a_name_of_its_own_that_goes_when_it_is_idle():
    pytest.importorskip("dask_kubernetes")
    manifest = cluster_manifest(settings())
    operating.validate(manifest)
    assert (manifest["spec"]["worker"]["replicas"], manifest["spec"]["idleTimeout"]) == (7, 300)
    assert manifest["metadata"]["name"] != cluster_manifest(settings())["metadata"]["name"]
    selector = operating.built(manifest)["service"]["spec"]["selector"]
    assert selector.items() <= operating.pods(manifest)["scheduler"]["metadata"]["labels"].items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"custom_cluster_spec": None}, "needs a DaskCluster manifest"),
        ({"custom_cluster_spec": "absent.yaml"}, "Cannot read absent.yaml"),
        ({"custom_cluster_spec": str(ROOT / "deploy/kubernetes/job/job.yaml")}, "must hold one DaskCluster"),
        ({"name_space": "research"}, "Did you mean 'namespace'"),
        ({"resource_timeout": "1m"}, "must be a number of seconds"),
        ({"scheduler_forward_port": 70000}, "must be a port"),
    ],
)
def test_options_that_cannot_work_are_refused_before_any_request(options, message):
    with pytest.raises(dg.InputError, match=message):
        check_cluster(settings(**options))


def test_lost_answers_are_retried_and_a_cluster_that_no_operator_starts_is_deleted(server):
    server.faults = {"GET": ["lost", (503, "busy")], "POST": ["lost"], "DELETE": ["lost"]}
    fails_with("The Dask operator has made no pod. Check that it is running", namespace="research")
    (created,) = server.created
    assert "/namespaces/research/daskclusters/daskglobal-" in created
    assert not server.clusters
    assert not any(server.faults.values())


def test_a_cluster_is_deleted_though_its_creation_was_never_confirmed(server):
    server.faults = {"POST": ["lost"] * 3}
    fails_with("Cannot reach the Kubernetes API server")
    assert server.created
    assert not server.clusters


def test_a_cluster_that_cannot_be_deleted_is_named_and_the_first_error_stays(server, caplog):
    server.faults = {"DELETE": [(500, "broken")] * 3}
    fails_with("has made no pod")
    (left,) = server.clusters
    assert f"`kubectl delete daskcluster {left.rpartition('/')[2]} -n test` removes it" in caplog.text


@pytest.mark.parametrize(
    ("status", "answer", "remedy"),
    [
        (404, "the server could not find the requested resource", "Install the Dask operator"),
        (404, 'namespaces "test" not found', "Check the cluster option namespace"),
        (422, "spec.worker: Required value", "Required value. Check the manifest"),
    ],
)
def test_a_refusal_comes_with_its_remedy(server, status, answer, remedy):
    server.faults = {"POST": [(status, answer)]}
    fails_with(remedy)


def test_a_server_that_does_not_answer_and_a_broken_kubeconfig_are_one_message_each(use_server_at, tmp_path):
    (tmp_path / "kubeconfig").write_text("clusters: [")
    fails_with("Cannot log in to Kubernetes")
    use_server_at(free_port())
    fails_with("Cannot reach the Kubernetes API server")


def test_workers_that_cannot_start_beside_one_that_can_are_warned_of_once(monkeypatch, caplog):
    from daskglobal.engine.cluster.kubernetes import pods

    def pod(condition):
        return {"metadata": {"name": "w"}, "spec": {"containers": [{}]}, "status": {"conditions": [condition]}}

    class Api:
        def find(self, resource, **selectors):
            looks.append(resource)
            no_room = pod({"type": "PodScheduled", "status": "False", "message": "Insufficient cpu"})
            return [pod({"type": "Ready", "status": "True"}), no_room, no_room] if resource == "pods" else []

    looks = []
    monkeypatch.setattr(pods, "WATCH_SECONDS", 0.01)
    with pods.ClusterPods(Api(), "cluster", 60).watch_workers():
        wait_until(lambda: looks.count("pods") >= 3, "three looks")
    (warning,) = caplog.messages
    assert warning.startswith("Warning: 2 of 3 workers cannot start. No node takes the pod")
