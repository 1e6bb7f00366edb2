"""`info`: a store's contents, from its metadata alone."""

from typing import Any

from daskglobal.errors import InputError
from daskglobal.findings.advice import advice
from daskglobal.findings.metadata import ResultMetadata
from daskglobal.stores.result.root import complete_root, result_root
from daskglobal.stores.result.unfinished import Unfinished
from daskglobal.stores.result.variables import VARIABLES
from daskglobal.stores.study.layout import CLINICAL, existing_study
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location, PathLike

_LAYER_FACTS = (
    "sources",
    "file_format",
    "transform",
    "scale",
    "step",
    "minimum",
    "maximum",
    "n_missing",
    "fingerprint",
)


def info(path: PathLike) -> dict[str, Any]:
    """Describe a study or a result, finished or not.

    Args:
        path: The path or URL of the study or the result.

    Returns:
        What `daskglobal info --json` prints, as a dictionary. Its `kind` says whether the path holds a study or a
        result.

    Example:
        >>> dg.info("daskglobal-demo/study.zarr")["kind"]
        'study'
    """
    location = Location.of(path)
    root = Group.read(location)
    if root and root.attrs.get("format") == "daskglobal-study":
        return _study(location, root)
    if result_root(location) or Unfinished(location).plan():
        return _result(location)
    raise InputError(f"There is no study or result at {location}. Check the path.")


def _study(location: Location, root: Group) -> dict[str, Any]:
    contents = existing_study(location.url)
    cohorts: dict[str, dict[str, Any]] = {}
    for cohort, layers in contents.folders.items():
        for layer in layers:
            group = contents.layer(cohort, layer)
            size = {"columns": group.variables} if layer == CLINICAL else {"features": group.arrays["value"].shape[0]}
            facts = {name: group.attrs[name] for name in _LAYER_FACTS if name in group.attrs}
            cohorts.setdefault(cohort, {})[layer] = size | {"samples": group.arrays["sample"].shape[0]} | facts
    facts = {"format_version": root.attrs["format_version"], "genome": contents.genome.name, "cohorts": cohorts}
    return {"kind": "study", "path": location.url} | facts


def _result(location: Location) -> dict[str, Any]:
    unfinished = Unfinished(location)
    facts: dict[str, Any] = {"kind": "result", "path": location.url, "complete": result_root(location) is not None}
    if facts["complete"]:
        result, n_features, tests = _metadata(complete_root(location))
        facts |= {name: result.attrs[name] for name in ("format_version", "version", "genome", "study", "settings")}
        facts |= {"features": n_features, "tests": tests, "variables": list(result.variables)}
        facts |= {"warnings": result.warnings(), "advice": advice(result)}
        facts["cohorts"] = {name: result.cohort_attrs(name) for name in result.cohorts}
    if plan := unfinished.plan():
        facts.setdefault("settings", plan["settings"])
        facts["progress"] = {
            cohort: {"done": done, "features": total} for cohort, (done, total) in unfinished.progress().items()
        }
    return facts


def _metadata(root: Group) -> tuple[ResultMetadata, int, list[str]]:
    """A complete result's metadata, its number of features, and its tests."""
    if root.variables:
        cohorts, tests = (root.arrays[dim][:].tolist() for dim in ("cohort", "test"))
        variables = [name for name in root.variables if name in VARIABLES]
        return ResultMetadata(root.attrs, cohorts, variables), root.arrays["feature"].shape[0], tests
    # Only a copy that xarray saved needs these, which are slow to import.
    from daskglobal.findings.view import View
    from daskglobal.stores.result.dataset import copied_dataset

    view = View.of(copied_dataset(root.location))
    return view, len(view.features), view.tests
