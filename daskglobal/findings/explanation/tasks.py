"""What `explain` and `pairs` compute for a chunk of features."""

from typing import NamedTuple

from daskglobal.arraytypes import Integers, Records
from daskglobal.engine.run.task import ChunkData, chunk_records
from daskglobal.stats.contributions import Contributions, contributions
from daskglobal.stats.problem import COMMON_DIRECTION, Covariates, Responses


class FeatureDetails(NamedTuple):
    """All that `explain` shows of one feature."""

    records: Records  # (test,)
    contributions: Contributions
    responses: Responses
    sets: list[Covariates]
    covariate_rows: list[Integers]  # For each set, the layer's row behind each row of its values.


def feature_details(data: ChunkData) -> FeatureDetails:
    """Explain a chunk of one feature."""
    (parts,) = _contributions(data)
    return FeatureDetails(chunk_records(data)[0], parts, data.responses, data.sets, data.covariate_rows)


def covariate_records(data: ChunkData) -> list[Records]:
    """For each feature, its covariates' records."""
    return [with_layer_rows(parts.covariates, data.covariate_rows) for parts in _contributions(data)]


def with_layer_rows(covariates: Records, covariate_rows: list[Integers]) -> Records:
    """The records, with `row` counting the rows of the whole layer instead of those that were read."""
    covariates = covariates.copy()
    for set_index, rows in enumerate(covariate_rows):
        in_set = (covariates["set"] == set_index) & (covariates["row"] != COMMON_DIRECTION)
        covariates["row"][in_set] = rows[covariates["row"][in_set]]
    return covariates


def _contributions(data: ChunkData) -> list[Contributions]:
    by_feature: dict[int, Contributions] = {}
    for group in data.by_design():
        parts = contributions(group.responses, group.sets, group.design, data.model.options)
        by_feature |= zip(group.features.tolist(), parts, strict=True)
    return [by_feature[feature] for feature in sorted(by_feature)]
