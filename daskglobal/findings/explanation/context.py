"""What a figure needs beside a feature's statistics: its extent, the patients' clinical values, and the units."""

import pandas as pd

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.clinical import ClinicalTable
from daskglobal.stores.study.features import Features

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
