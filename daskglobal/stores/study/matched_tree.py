"""`match_samples`: a cohort's layers on one index of patients, for work in xarray."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from daskglobal.arraytypes import AnyArray
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.notes import note, warn
from daskglobal.stores.study.access import Study, StudyLike, access
from daskglobal.stores.study.clinical import ClinicalTable
from daskglobal.stores.study.cohort_samples import all_barcodes, match_cohort
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.patient_notes import patient_warnings
from daskglobal.stores.study.samples import Matching
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.dask_arrays import lazy_array

_ABOUT_VALUES = ("transform", "scale", "step")  # The attributes that still hold once samples are chosen.


def match_samples(
    study: StudyLike, layers: str | Sequence[str] | None = None, cohorts: str | Sequence[str] | None = None
) -> xr.DataTree:
    """Put each cohort's layers on one `sample` index, lazily: the patients that a scan of those layers would use.

    Args:
        study: A study or its path.
        layers: The layers to match. By default, all. A cohort that lacks some is matched on the others.
        cohorts: The cohorts to take. By default, all that have one of the layers.

    Returns:
        A tree of `cohort/layer` datasets. The clinical columns are coordinates along `sample`, with NaN for what is
        missing, and `stored_sample` has each layer's own names. `feature` is a plain index, so a layer aligns with any
        array, and `to_dataframe` has `chrom` and `position`.

    Example:
        >>> cohort = dg.match_samples("daskglobal-demo/study.zarr", layers=["expression", "copy_number"])["cohort_a"]
        >>> cohort["expression"].indexes["sample"].equals(cohort["copy_number"].indexes["sample"])
        True
    """
    source = access(study)
    cohort_names = _chosen("cohort", cohorts, source.cohorts)
    available = list(dict.fromkeys(layer for cohort in cohort_names for layer in source.layers(cohort)))
    layer_names = [name for name in _chosen("layer", layers, [*available, CLINICAL]) if name != CLINICAL]
    nodes = {}
    for cohort in cohort_names:
        if present := [name for name in layer_names if name in source.layers(cohort)]:
            nodes[cohort] = _cohort_node(source, cohort, {name: source.layer(cohort, name) for name in present})
        else:
            note(f"{cohort} has none of these layers, and is left out.")
    if not nodes:
        raise InputError(f"There is no layer to match. Name one of: {listing(available)}.")
    return xr.DataTree(xr.Dataset(attrs=source.genome.to_attrs()), children=nodes)


def _chosen(kind: str, given: object, available: list[str]) -> list[str]:
    names = (
        available if given is None else [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    )
    chosen = list(dict.fromkeys(map(str, names)))
    if absent := [name for name in chosen if name not in available]:
        raise unknown(kind, absent[0], available)
    return chosen or available


def _cohort_node(study: Study, cohort: str, layers: dict[str, Layer]) -> xr.DataTree:
    # The first layer names the samples, and a scan's first layer is its response.
    layers = dict(sorted(layers.items(), key=lambda item: item[0] != "expression"))
    table = ClinicalTable(study, cohort)
    matching = match_cohort(study, cohort, layers, table=table)
    note(f"{cohort}: {counted(len(matching.names), 'sample')} in {listing(layers)}.")
    for reason, names in matching.left_out.items():
        note(f"  Left out {len(names):,} {reason}: {listing(names, 2)}.")
    columns = table.patient_columns([] if all_barcodes(layers) else table.columns)
    for sentence in patient_warnings(matching, table, columns, set()):
        warn(f"{cohort}: {sentence}")

    datasets = {name: _matched_layer(layer, matching, name) for name, layer in layers.items()}
    clinical = {name: ("sample", table.of_samples(name, matching).to_numpy()) for name in table.columns}
    taken = {CLINICAL, *datasets, *(str(name) for dataset in datasets.values() for name in dataset.variables)}
    coordinates = {f"clinical_{name}" if name in taken else name: column for name, column in clinical.items()}
    # A node inherits only its parent's indexes, so each layer needs the clinical coordinates itself.
    children = {name: xr.DataTree(dataset.assign_coords(coordinates)) for name, dataset in datasets.items()}
    index = {"sample": matching.names}
    if clinical:
        children[CLINICAL] = xr.DataTree(xr.Dataset(clinical, index))
    return xr.DataTree(xr.Dataset(coords=index | coordinates, attrs={"left_out": matching.left_out}), children)


def _matched_layer(layer: Layer, matching: Matching, name: str) -> xr.Dataset:
    features, columns = layer.features, matching.columns[name]
    values = lazy_array(layer.values, layer.fingerprint) if isinstance(layer.values, StoredArray) else layer.values
    by_feature = {"feature": features.ids, "chrom": features.chrom, "position": features.position, **features.columns}
    by_sample: dict[str, AnyArray] = {
        "sample": matching.names,
        "stored_sample": np.array(layer.samples, object)[columns],
    }
    if layer.total is not None:
        by_sample["total"] = layer.total[columns]
    coordinates = {key: ("feature", cells) for key, cells in by_feature.items()}
    coordinates |= {key: ("sample", cells) for key, cells in by_sample.items()}
    attrs = {key: layer.summary[key] for key in _ABOUT_VALUES if layer.summary.get(key) is not None}
    return xr.Dataset({"value": (("feature", "sample"), values[:, columns])}, coordinates, attrs)
