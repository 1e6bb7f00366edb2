"""What the Dask operator would accept and build, from its own schemas and functions."""

from importlib import resources

import jsonschema
import yaml

NAMESPACE = "research"


def validate(manifest):
    """Check against the operator's CRD. An API server would drop an unknown field; here it is an error."""
    crds = resources.files("dask_kubernetes") / "operator/deployment/helm/dask-kubernetes-operator/crds"
    definition = yaml.load(
        (crds / f"{manifest['kind'].lower()}.yaml").read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )["spec"]
    (version,) = definition["versions"]
    assert manifest["apiVersion"] == f"{definition['group']}/{version['name']}"
    assert len(manifest["metadata"]["name"]) <= 53
    jsonschema.Draft4Validator(_closed(version["schema"]["openAPIV3Schema"]["properties"]["spec"])).validate(
        manifest["spec"]
    )


def _closed(schema):
    schema = dict(schema)
    if "properties" in schema:
        schema["properties"] = {name: _closed(inner) for name, inner in schema["properties"].items()}
        schema.setdefault("additionalProperties", False)
    if "items" in schema:
        schema["items"] = _closed(schema["items"])
    return schema


def built(manifest):
    """The objects that the operator makes of a DaskCluster or a DaskJob, by role."""
    from dask_kubernetes.operator.controller import controller

    name, labels, spec = manifest["metadata"]["name"], manifest["metadata"]["labels"], manifest["spec"]
    cluster = spec["cluster"]["spec"] if manifest["kind"] == "DaskJob" else spec
    scheduler, worker = cluster["scheduler"], cluster["worker"]["spec"]
    objects = {
        "scheduler": controller.build_scheduler_deployment_spec(name, scheduler["spec"], {}, labels),
        "service": controller.build_scheduler_service_spec(name, scheduler["service"], {}, labels),
        "worker": controller.build_worker_deployment_spec(
            f"{name}-default", NAMESPACE, name, "0a1b", worker, {}, labels
        ),
    }
    if "job" in spec:
        objects["runner"] = controller.build_job_pod_spec(name, name, NAMESPACE, spec["job"]["spec"], {}, labels)
    return objects


def pods(manifest):
    objects = built(manifest)
    return {role: each["spec"].get("template", each) for role, each in objects.items() if role != "service"}
