"""A namespace on the test node, under Pod Security `restricted`, with a volume that the test can reach too."""

import base64
import functools
import json
import os
import shutil
import ssl
import subprocess
import sys
import time
import uuid
from pathlib import Path

import yaml

from tests.deploy.sites import MANIFESTS, write_site
from tests.processes import Process
from tests.recovery import gate

IMAGE = os.environ.get("DASKGLOBAL_TEST_IMAGE", "")
MISSING_IMAGE = "localhost/daskglobal:missing"
RUNNER = "daskglobal-run-runner"
PATIENCE = 400  # Only a test that would otherwise hang waits this long.
ONE_WORKER = "DaskJob", "/spec/cluster/spec/worker/replicas", 1


def _admin_kubeconfig():
    return yaml.safe_load(Path(os.environ["KUBECONFIG"]).read_text())


@functools.cache
def _api_server():
    import httpx

    config = _admin_kubeconfig()
    cluster, token = config["clusters"][0]["cluster"], config["users"][0]["user"]["token"]
    trust = ssl.create_default_context(cadata=base64.b64decode(cluster["certificate-authority-data"]).decode())
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=cluster["server"], headers=headers, verify=trust, timeout=60)


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(1)
    return value


class Namespace:
    def __init__(self, folder, name=None):
        """Without a name, it is made here. With one, that is left to the test."""
        self.folder, self.name = folder, name or f"test-{uuid.uuid4().hex[:8]}"
        self.volume = folder / "volume"
        self.volume.mkdir(parents=True)
        self.volume.chmod(0o777)  # fsGroup does not apply to a folder of the node.
        self.env = {"KUBECONFIG": self._write_kubeconfig("admin", namespace="default" if name else self.name)}
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        volume = {
            "capacity": {"storage": "100Gi"},
            "accessModes": ["ReadWriteMany"],
            "hostPath": {"path": str(self.volume)},
            "claimRef": {"namespace": self.name, "name": "daskglobal-data"},
        }
        self.create({"kind": "PersistentVolume", "metadata": {"name": self.name}, "spec": volume})
        if not name:
            self.create({"kind": "Namespace", "metadata": {"name": self.name, "labels": labels}})

    def __enter__(self):
        return self

    def __exit__(self, *error):
        """pytest shows what is printed here if the test has failed."""
        print(self.kubectl("get", "pods", "--output=wide", check=False))
        print(self.kubectl("logs", "--selector=dask.org/component", "--prefix", "--tail=25", check=False))
        self.kubectl("delete", f"namespace/{self.name}", f"persistentvolume/{self.name}", "--wait=false", check=False)

    def kubectl(self, *words, input=None, check=True):
        command = ["kubectl", *map(str, words)]
        ended = subprocess.run(command, env=os.environ | self.env, input=input, capture_output=True, text=True)
        assert not (check and ended.returncode), ended.stdout + ended.stderr
        return ended.stdout if check else ended.stdout + ended.stderr

    def create(self, manifest):
        self.kubectl("create", "--filename=-", input=json.dumps({"apiVersion": "v1", **manifest}))

    def find(self, resource, **selectors):
        """The objects of a kind. This is asked often, and kubectl is slow to start."""
        group = "apis/kubernetes.dask.org" if resource.startswith("dask") else "api"
        path = f"/{'apis/apps' if resource == 'deployments' else group}/v1/namespaces/{self.name}/{resource}"
        return _api_server().get(path, params=selectors).raise_for_status().json()["items"]

    def pods(self, component):
        return self.find("pods", labelSelector=f"dask.org/component={component}")

    def apply(self, part, *patches, overlays=(), image=IMAGE):
        self.kubectl("apply", "-k", write_site(self.folder / part, part, image, ["small", *overlays], patches))

    def set_variables(self, **variables):
        """Every worker and runner takes its environment from this secret."""
        self.create({"kind": "Secret", "metadata": {"name": "daskglobal-storage"}, "stringData": variables})

    def install_gate(self):
        """Make the workers stop in mid-scan. Returns the gate's folder."""
        folder = self.volume / "gate"
        folder.mkdir()
        folder.chmod(0o777)
        shutil.copy(gate.__file__, self.volume / "gate.py")
        self.set_variables(GATE="/data/gate", DASK_DISTRIBUTED__WORKER__PRELOAD="['/data/gate.py']")
        return folder

    def runner_ends(self):
        """Wait for the job's runner to end. Returns its container's last state, and its log."""

        def last_state():
            statuses = [each for pod in self.pods("job-runner") for each in pod["status"].get("containerStatuses", [])]
            return statuses and statuses[0]["state"].get("terminated")

        state, log = wait_for(last_state, "the runner to end"), self.kubectl("logs", RUNNER)
        assert "Traceback" not in log, log
        return state, log

    def runner_succeeds(self):
        state, log = self.runner_ends()
        assert state["exitCode"] == 0, log
        assert "on this machine" not in log, log
        return log

    def wait_until_no_cluster_is_left(self):
        resources = "daskclusters", "daskworkergroups", "daskautoscalers", "deployments", "services"
        wait_for(lambda: not any(map(self.find, resources)), "the cluster to go")
        wait_for(lambda: not self.pods("worker") + self.pods("scheduler"), "the cluster's pods to go")

    def write_cluster_manifest(self, *patches, image=IMAGE):
        """The notebook's cluster, which also has the volume where the test sees it. Returns the file."""
        mount = {"name": "data", "mountPath": str(self.volume)}
        patches = ("DaskCluster", "/spec/worker/spec/containers/0/volumeMounts/-", mount), *patches
        site = write_site(self.folder / "notebook", "notebook", image, ["small"], patches)
        (self.volume / "cluster.yaml").write_text(self.kubectl("kustomize", site))
        return self.volume / "cluster.yaml"

    def from_outside(self, *words, account="daskglobal-client", umask="000"):
        """Run Python outside the pods, with a service account's rights and no others."""
        self.kubectl(
            "apply", "--filename", MANIFESTS / "client/role.yaml", "--filename", MANIFESTS / "shared/storage.yaml"
        )
        token = self.kubectl("create", "token", account).strip()
        env = {"KUBECONFIG": self._write_kubeconfig(account, namespace=self.name, token=token)}
        return Process("sh", "-c", f'umask {umask} && exec "$@"', "sh", sys.executable, *words, env=env)

    def run_from_outside(self, *flags, **keywords):
        """Run the analysis with kind = "kubernetes", and the manifest that was written last."""
        manifest = f"custom_cluster_spec={self.volume / 'cluster.yaml'}"
        cluster = "--cluster", "kubernetes", "--workers", 1, "--cluster-option", manifest
        return self.from_outside("-m", "daskglobal", "run", self.volume / "analysis.toml", *cluster, *flags, **keywords)

    def _write_kubeconfig(self, name, namespace, token=None):
        config = _admin_kubeconfig()
        config["contexts"][0]["context"]["namespace"] = namespace
        if token:
            config["users"][0]["user"] = {"token": token}
        (self.folder / f"{name}.kubeconfig").write_text(yaml.safe_dump(config))
        return str(self.folder / f"{name}.kubeconfig")
