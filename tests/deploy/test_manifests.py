"""What can be checked without a cluster: the schemas, the operator's pods, and those pods' commands."""

import copy
import re

import dask
import pytest

import daskglobal as dg
from daskglobal.engine.cluster.lifetime import QUEUE_TASKS
from tests.deploy import operating
from tests.processes import ROOT, Process, free_port
from tests.studies import SETS

KINDS = ["DaskJob", "DaskCluster"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_manifest_fits_the_operators_schema_strictly(rendered, kind):
    operating.validate(rendered[kind])


def test_the_schema_check_catches_a_misspelt_field(rendered):
    wrong = copy.deepcopy(rendered["DaskCluster"])
    wrong["spec"]["worker"]["spec"]["containers"][0]["securityContext"]["readOnlyRootFileSystem"] = True
    with pytest.raises(operating.jsonschema.ValidationError, match="readOnlyRootFileSystem"):
        operating.validate(wrong)


@pytest.mark.parametrize("kind", KINDS)
def test_what_the_operator_builds_is_valid_kubernetes(rendered, kind):
    schemas = pytest.importorskip("kubernetes_validate")
    objects = [*operating.built(rendered[kind]).values(), rendered["NetworkPolicy"], rendered["PersistentVolumeClaim"]]
    for each in objects:
        assert schemas.validate(each, schemas.latest_version(), strict=True)


@pytest.mark.parametrize("kind", KINDS)
def test_every_pod_is_confined_limited_shielded_and_sees_the_data(rendered, kind):
    shielded = rendered["NetworkPolicy"]["spec"]["podSelector"]["matchLabels"]
    for pod in operating.pods(rendered[kind]).values():
        (container,) = pod["spec"]["containers"]
        volumes = {volume["name"]: volume for volume in pod["spec"]["volumes"]}
        mounts = {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"]}
        assert shielded.items() <= pod["metadata"]["labels"].items()
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert container["securityContext"]["readOnlyRootFilesystem"]
        assert set(container["resources"]["limits"]) == {"cpu", "memory"}
        assert container["image"] == "registry.example.org/daskglobal:1"
        assert (
            mounts["/data"]["persistentVolumeClaim"]["claimName"]
            == rendered["PersistentVolumeClaim"]["metadata"]["name"]
        )
        assert "emptyDir" in mounts["/tmp"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_service_leads_to_the_scheduler_and_not_out_of_the_cluster(rendered, kind):
    service, pod = operating.built(rendered[kind])["service"]["spec"], operating.pods(rendered[kind])["scheduler"]
    assert service["type"] == "ClusterIP"
    assert service["selector"].items() <= pod["metadata"]["labels"].items()
    ports = {port["name"]: port["containerPort"] for port in pod["spec"]["containers"][0]["ports"]}
    assert (
        {port["targetPort"]: port["port"] for port in service["ports"]}
        == ports
        == {"tcp-comm": 8786, "http-dashboard": 8787}
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_scheduler_queues_tasks_as_our_own_schedulers_do(rendered, kind):
    (container,) = operating.pods(rendered[kind])["scheduler"]["spec"]["containers"]
    config = dask.config.collect_env({variable["name"]: variable["value"] for variable in container["env"]})
    assert {key: dask.config.get(key, config=config) for key in QUEUE_TASKS} == QUEUE_TASKS


@pytest.mark.parametrize(("part", "kind"), [("job", "DaskJob"), ("notebook", "DaskCluster"), ("client", "Pod")])
def test_with_the_s3_overlay_nothing_needs_the_shared_volume(render, part, kind):
    objects = render(part, "small", "s3")
    assert "PersistentVolumeClaim" not in objects
    assert "persistentVolumeClaim" in str(render(part, "small")[kind])
    assert "persistentVolumeClaim" not in str(objects[kind])


def test_all_overlays_together_fit_the_operators_schemas(render):
    objects = render("job", "small", "adaptive", "s3")
    operating.validate(objects["DaskJob"])
    operating.validate(objects["DaskAutoscaler"])
    assert objects["DaskAutoscaler"]["spec"]["cluster"] == objects["DaskJob"]["metadata"]["name"]


@pytest.mark.parametrize("overlays", [(), ("small",)])
def test_the_guide_gives_the_jobs_total_requests(render, overlays):
    from kubernetes.utils import parse_quantity

    job = render("job", *overlays)["DaskJob"]
    counts = {"worker": job["spec"]["cluster"]["spec"]["worker"]["replicas"], "scheduler": 1, "runner": 1}
    requests = {
        role: pod["spec"]["containers"][0]["resources"]["requests"] for role, pod in operating.pods(job).items()
    }
    cores, memory = (
        float(sum(count * parse_quantity(requests[role][resource]) for role, count in counts.items()))
        for resource in ("cpu", "memory")
    )
    assert f"{cores:g} cores and {memory / 2**30:g} GiB in all" in (ROOT / "deploy/README.md").read_text()


def test_the_jobs_commands_run_an_analysis_though_the_runner_starts_first(rendered, cohort, tmp_path):
    here = {
        f"daskglobal-run-scheduler.{operating.NAMESPACE}.svc.cluster.local": "127.0.0.1",
        "0.0.0.0": "127.0.0.1",
        "8786": str(free_port()),
        "8787": str(free_port()),
        "/data": str(tmp_path),
    }

    def local(text):
        return re.sub("|".join(map(re.escape, here)), lambda found: here[found[0]], text)

    def start(role):
        (container,) = operating.pods(rendered["DaskJob"])[role]["spec"]["containers"]
        env = {each["name"]: local(each.get("value", "127.0.0.1")) for each in container.get("env", [])}
        words = [re.sub(r"\$\((\w+)\)", lambda found: env[found[1]], local(word)) for word in container["args"]]
        return Process(*words, env=env)

    sets = "\n".join(f'sets.{name} = "{spelling}"' for name, spelling in SETS.items())
    (tmp_path / "analysis.toml").write_text(f'study = "{cohort[0]}"\n[scans.cis]\n{sets}\n[cluster]\nworkers = 3')
    with start("runner") as runner:
        runner.says("Joining the scheduler")
        with start("scheduler"), start("worker") as worker:
            runner.succeeds()
    assert "daskglobal-run-default-worker-0a1b" in worker.log
    assert "on this machine" not in runner.log
    assert dg.open_result(tmp_path / "cis.zarr")["p_perm"].equals(dg.scan(cohort[0], sets=SETS)["p_perm"])
