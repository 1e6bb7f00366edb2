"""The task for one run of neighbouring features: read their rows, test them, and name the outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.tasks import Model, Run
from daskglobal.engine.sets.weights import by_distance
from daskglobal.engine.sets.windows import spread
from daskglobal.stats.batches import global_tests
from daskglobal.stats.families.fitting import Responses
from daskglobal.stats.outcomes import Status, blank
from daskglobal.stats.problem import COMBINATIONS, Covariates
from daskglobal.stats.random_sets import rank_among_random
from daskglobal.stats.variables.responses import check_values
from daskglobal.stores.result.records import blank_records, to_records


class Rows(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def take(self, rows: Array, columns: Array | None = None) -> Array: ...


Sources = Mapping[str, tuple[Rows, Rows]]  # For each layer, its values and its identifiers.


@dataclass(frozen=True)
class Loaded:
    """A run's values, as `stats` takes them."""

    responses: Responses
    sets: list[Covariates]
    rows: list[Array]  # For each set, the layer's row behind each row of its values.


def load(model: Model, run: Run, sources: Sources) -> Loaded:
    if isinstance(model.response, str):
        layer = model.response
        y = _read(model, sources, layer, run.rows).astype(float)

        def place(feature: int, sample: int) -> str:
            name = sources[layer][1].take(run.rows[[feature]])[0]
            return f"{model.cohort}/{layer}, feature {name}, sample {model.samples[sample]}"

        check_values(y, model.options.family, place)
        responses = Responses(y, None, run.dispersion)
    else:
        responses = replace(model.response, y=model.response.y.repeat(len(run.rows), 0), dispersion=run.dispersion)
    rows = [run.rows_of(m) for m in range(len(run.sets))]
    return Loaded(responses, [_covariates(model, run, m, rows[m], sources) for m in range(len(rows))], rows)


def scan_run(model: Model, run: Run, sources: Sources) -> Array:
    """The run's records, by (feature, test)."""
    return tested(model, run, sources, load(model, run, sources))


def tested(model: Model, run: Run, sources: Sources, loaded: Loaded) -> Array:
    outcomes = global_tests(loaded.responses, loaded.sets, model.design, model.options)
    _mark_missing_sets(outcomes, model, run)
    records = to_records(outcomes)
    for m, spec in enumerate(model.specs):
        led = outcomes["lead_set"] == m
        if led.any():
            records["lead"][led] = sources[spec.layer][1].take(loaded.rows[m][outcomes["lead_row"][led]])
        if model.random_sets and run.sets[m]:
            pool = _read(model, sources, spec.layer, np.arange(sources[spec.layer][0].shape[0]))
            records["p_random"][:, m] = rank_among_random(
                loaded.responses, pool, outcomes[:, m], model.design, model.options, model.random_sets
            )
    return records


def padded(records: Array | None, places: Array, shape: tuple[int, int]) -> Array:
    """Records among those of a chunk of the result, whose other features the cohort lacks."""
    out = blank_records(shape, Status.absent)
    if records is not None:
        out[places] = records
    return out[None]


def _read(model: Model, sources: Sources, layer: str, rows: Array) -> Array:
    if not len(rows):
        return np.empty((0, len(model.samples)), np.float32)
    return sources[layer][0].take(rows, model.columns[layer])


def _covariates(model: Model, run: Run, m: int, rows: Array, sources: Sources) -> Covariates:
    found, layer = run.sets[m], model.specs[m].layer
    values = _read(model, sources, layer, rows)
    if found is None or not len(rows):
        return Covariates.whole(values, len(run.rows))
    windows, weights = found.windows, found.basis
    if windows.members is None:
        members, (_, start, stop) = np.arange(len(rows)), windows.compact()
    else:
        members, start, stop = np.searchsorted(rows, windows.members), windows.start, windows.stop
    own = None
    if layer == model.response:
        own = np.where(np.isin(run.rows, rows), np.searchsorted(rows, run.rows), -1)
        own[[itself not in members[a:b] for itself, a, b in zip(own, start, stop, strict=True)]] = -1
    if weights is not None and found.halving:
        # Each feature weighs a covariate differently, so windows no longer overlap.
        places, sizes = spread(start, stop), stop - start
        weights = by_distance(weights[places] - run.position.repeat(sizes), found.halving)
        members, stop = members[places], np.cumsum(sizes)
        start = stop - sizes
    return Covariates(values, members, start, stop, weights, own)


def _mark_missing_sets(out: Array, model: Model, run: Run) -> None:
    """Say why a set has no covariates, where that is for want of a layer or of a position."""
    reasons = np.full((len(out), len(run.sets)), Status.ok.value)
    for m, spec in enumerate(model.specs):
        if run.sets[m] is None:
            reasons[:, m] = Status.absent
        elif spec.positional:
            reasons[run.position == 0, m] = Status.no_position
    parts: dict[int, Sequence[int]] = {m: [m] for m in range(len(run.sets))}
    parts |= {at: range(len(run.sets)) for at, test in enumerate(model.options.tests) if test in COMBINATIONS}
    marks = {at: reasons[:, sets].min(1) for at, sets in parts.items()}
    marks |= {at: reasons[:, [a, b]].max(1) for at, a, b in model.options.conditionals}
    for at, mark in marks.items():
        for status in (Status.no_position, Status.absent):
            out[mark == status, at] = blank((), status)
