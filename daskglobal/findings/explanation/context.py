"""What a figure needs beside a feature's statistics: its extent, clinical values, units and normal tissue."""

from collections.abc import Mapping

import pandas as pd

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.findings.layer_kinds import kind_of
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.clinical import ClinicalTable
from daskglobal.stores.study.features import Features
from daskglobal.stores.zarr.arrays import StoredArray

_STRANDS: dict[object, object] = {"+": 1, "-": -1}  # A study built in memory may spell them so.


def extent(features: Features, row: int) -> tuple[int, int, int]:
    """A feature's start, end and strand, with 0 for what the annotation does not give."""
    cells = [features.columns[name][row] if name in features.columns else 0 for name in ("start", "end", "strand")]
    numbers = pd.to_numeric(pd.Series([_STRANDS.get(cell, cell) for cell in cells]), errors="coerce")
    start, end, strand = numbers.fillna(0).astype(int).tolist()
    return start, end, strand


def clinical_table(study: Study, plan: CohortPlan) -> pd.DataFrame:
    """The cohort's clinical columns for the scan's samples. A sample that the table lacks has missing values."""
    table, matching = ClinicalTable(study, plan.parent), plan.sample_design.matching
    columns = {column: table.of_samples(column, matching) for column in table.columns}
    return pd.DataFrame(columns, index=pd.Index(matching.names, name="sample"))


def scales(plan: CohortPlan) -> dict[str, str]:
    """The scale that ingest recorded for the response and for each set, where it recorded one."""
    layers = {plan.settings.response: plan.settings.response} | {spec.name: spec.layer for spec in plan.settings.specs}
    recorded = {name: plan.layers[layer].summary.get("scale") for name, layer in layers.items() if layer in plan.layers}
    return {name: scale for name, scale in recorded.items() if scale}


def normal_tissue(plan: CohortPlan, feature: str, values: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The normal samples' values for the feature, and for the covariates in `values` of each methylation set.

    Normals in copy number are mostly blood, whose two copies say nothing of the tissue.
    """
    wanted = {plan.settings.response: (plan.settings.response, pd.Index([feature]))}
    for spec in plan.settings.specs:
        if kind_of(spec.layer, scales(plan).get(spec.name)) == "methylation":
            wanted[spec.name] = spec.layer, values[spec.name].columns
    tables = {}
    for name, (layer_name, ids) in wanted.items():
        normals = plan.sample_design.matching.left_out.get(f"of normal tissue in {layer_name}")
        if normals and len(ids):
            layer = plan.layers[layer_name]
            rows, columns = pd.Index(layer.features.ids).get_indexer(ids), pd.Index(layer.samples).get_indexer(normals)
            stored = layer.values
            taken = (
                stored.take(rows, columns) if isinstance(stored, StoredArray) else stored[rows][:, columns].compute()
            )
            tables[name] = pd.DataFrame(taken.T, pd.Index(normals, name="sample"), ids)
    return tables
