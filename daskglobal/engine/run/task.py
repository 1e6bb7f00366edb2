"""The task for one chunk of features: read their rows, test them, and give their records."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from daskglobal.arraytypes import AnyArray, Booleans, Floats, Integers, Records
from daskglobal.engine.plan.expression import is_expressed
from daskglobal.engine.plan.tasks import Chunk, CohortModel
from daskglobal.engine.sets.weights import distance_weights
from daskglobal.engine.sets.windows import concatenated_ranges
from daskglobal.stats.batches import global_tests
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.hidden_factors import Factors
from daskglobal.stats.outcomes import Status, blank
from daskglobal.stats.problem import Covariates, Design, Responses
from daskglobal.stats.random_sets import rank_among_random
from daskglobal.stats.variables.responses import check_values
from daskglobal.stores.result.records import to_records


class RowReader(Protocol):
    """An array that gives some of its rows, and perhaps only some of its columns."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def take(self, rows: Integers, columns: Integers | None = None) -> AnyArray: ...


class LayerReader(NamedTuple):
    values: RowReader  # (feature, sample)
    ids: RowReader  # (feature,)


class DesignGroup(NamedTuple):
    """Features of a chunk that have one null design. All but `features` are the arguments of `global_tests`."""

    features: Integers  # Their indices in the chunk.
    responses: Responses
    sets: list[Covariates]
    design: Design


@dataclass(frozen=True)
class ChunkData:
    """A chunk with its values, as `stats` takes them."""

    model: CohortModel
    chunk: Chunk
    layers: Mapping[str, LayerReader]
    responses: Responses
    sets: list[Covariates]
    covariate_rows: list[Integers]  # For each set, the layer's row behind each row of its values.
    factors: Mapping[int, Factors]  # For each of the chunk's `factor_groups`.

    def expressed(self) -> Booleans:
        """Which features pass the scan's filter."""
        if not self.model.filter.least_share:
            return np.ones(len(self.chunk.rows), bool)
        return is_expressed(self.responses.y, *self.model.filter)

    def by_design(self, chosen: Booleans | None = None, n_factors: int | None = None) -> Iterator[DesignGroup]:
        """All features or the chosen ones, grouped by their hidden factors: all of those, or the first few."""
        features = np.arange(len(self.chunk.rows)) if chosen is None else np.flatnonzero(chosen)
        groups = np.zeros_like(features) if self.chunk.factor_groups is None else self.chunk.factor_groups[features]
        for group in np.unique(groups).tolist():
            members, design = features[groups == group], self.model.design
            if self.factors:
                scores = self.factors[group].scores[:n_factors]
                design = replace(design, confounders=np.vstack([design.confounders, scores]))
            yield DesignGroup(members, self.responses.of(members), [each.of(members) for each in self.sets], design)


def read_chunk(
    model: CohortModel, chunk: Chunk, layers: Mapping[str, LayerReader], factors: Mapping[int, Factors]
) -> ChunkData:
    """Read the chunk's responses and covariates, for the scan's samples."""
    _let_malloc_reuse_memory()
    if isinstance(model.response, str):
        responses = Responses(read_responses(model, layers[model.response], chunk.rows), None, chunk.dispersion)
    else:
        responses = replace(model.response, y=model.response.y.repeat(len(chunk.rows), 0), dispersion=chunk.dispersion)
    covariate_rows = [chunk.covariate_rows(index) for index in range(len(chunk.sets))]
    sets = [
        _covariates(model, chunk, index, rows, _read_rows(model, layers, model.set_layers[index], rows))
        for index, rows in enumerate(covariate_rows)
    ]
    return ChunkData(model, chunk, layers, responses, sets, covariate_rows, factors)


def read_responses(model: CohortModel, layer: LayerReader, rows: Integers) -> Floats:
    """Rows of the response layer, by (feature, sample). Values that the family cannot take are an error."""
    assert isinstance(model.response, str)
    y: Floats = layer.values.take(rows, model.columns[model.response]).astype(float)

    def place(feature: int, sample: int) -> str:
        name = layer.ids.take(rows[[feature]])[0]
        return f"{model.cohort}/{model.response}, feature {name}, sample {model.samples[sample]}"

    check_values(y, model.options.family, place)
    return y


def chunk_records(data: ChunkData) -> Records:
    """Test the chunk. Its records are by (feature, test)."""
    model, expressed = data.model, data.expressed()
    outcomes = blank((len(expressed), len(model.options.tests)), Status.filtered)
    for group in data.by_design(expressed):
        outcomes[group.features] = global_tests(group.responses, group.sets, group.design, model.options)
    _mark_missing_sets(outcomes, model, data.chunk)
    records = to_records(outcomes)
    for index, layer in enumerate(model.set_layers):
        leads = outcomes["lead_set"] == index
        if leads.any():
            lead_rows = data.covariate_rows[index][outcomes["lead_row"][leads]]
            records["lead"][leads] = data.layers[layer].ids.take(lead_rows)
        if model.random_sets and data.chunk.sets[index]:
            whole_layer = _read_rows(model, data.layers, layer, np.arange(data.layers[layer].values.shape[0]))
            records["p_random"][:, index] = rank_among_random(
                data.responses, whole_layer, outcomes[:, index], model.design, model.options, model.random_sets
            )
    return records


@functools.cache
def _let_malloc_reuse_memory() -> None:
    """Make and free one large array, without touching it.

    glibc hands freed memory back to the system until it has seen a larger block freed, up to 32 MB. Till then, every
    temporary array of a task is paged in anew, which takes a tenth of an analytic scan.
    """
    np.empty(16 * 2**20, np.uint8)


def _read_rows(model: CohortModel, layers: Mapping[str, LayerReader], layer: str, rows: Integers) -> Floats:
    if not len(rows):
        return np.empty((0, len(model.samples)), np.float32)
    return layers[layer].values.take(rows, model.columns[layer])


def _covariates(model: CohortModel, chunk: Chunk, set_index: int, rows: Integers, values: Floats) -> Covariates:
    """One set, whose windows now index `values`, which holds these rows of its layer."""
    chunk_set = chunk.sets[set_index]
    if chunk_set is None or not len(rows):
        return Covariates.whole(values, len(chunk.rows))
    windows, weights = chunk_set.windows, chunk_set.weight_source
    if windows.members is None:
        members, (_, start, stop) = np.arange(len(rows)), windows.compact()
    else:
        members, start, stop = np.searchsorted(rows, windows.members), windows.start, windows.stop
    own = None
    if model.set_layers[set_index] == model.response:
        own = np.where(np.isin(chunk.rows, rows), np.searchsorted(rows, chunk.rows), -1)
        own[[row not in members[first:end] for row, first, end in zip(own, start, stop, strict=True)]] = -1
    if weights is not None and chunk_set.half_distance:
        # Each feature weighs a covariate differently, so windows no longer overlap.
        entries, sizes = concatenated_ranges(start, stop), stop - start
        weights = distance_weights(weights[entries] - chunk.position.repeat(sizes), chunk_set.half_distance)
        members, stop = members[entries], np.cumsum(sizes)
        start = stop - sizes
    return Covariates(values, members, start, stop, None if weights is None else weights.astype(float), own)


def _mark_missing_sets(outcomes: Records, model: CohortModel, chunk: Chunk) -> None:
    """Say why a set has no covariates, where that is for want of a layer or of a position."""
    n_sets = len(chunk.sets)
    reasons = np.full((len(outcomes), n_sets), Status.ok.value)
    for index, chunk_set in enumerate(chunk.sets):
        if chunk_set is None:
            reasons[:, index] = Status.absent
        elif chunk_set.needs_position:
            reasons[chunk.position == 0, index] = Status.no_position
    # A combination needs any one of its sets, and a conditional test needs both.
    sets_of: dict[int, Sequence[int]] = {index: [index] for index in range(n_sets)}
    sets_of |= {test: range(n_sets) for test, name in enumerate(model.options.tests) if name in COMBINATIONS}
    statuses = {test: reasons[:, sets].min(1) for test, sets in sets_of.items()}
    statuses |= {test: reasons[:, [tested, given]].max(1) for test, tested, given in model.options.conditionals}
    for test, found in statuses.items():
        tested = outcomes["status"][:, test] != Status.filtered
        outcomes[tested & (found == Status.no_position), test] = blank((), Status.no_position)
        outcomes[found == Status.absent, test] = blank((), Status.absent)
