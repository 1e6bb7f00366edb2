"""What a scan takes from the clinical table: confounders, strata, an offset and perhaps the response."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing, unknown
from daskglobal.stats.problem import Design, Responses
from daskglobal.stats.variables.confounders import null_design, with_missing
from daskglobal.stats.variables.responses import coded_events, coded_response
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.conditions import column_named, meeting, split_condition
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.samples import Matching, match_samples
from daskglobal.stores.zarr.arrays import StoredArray

_CALL = re.compile(r"(factor|log)\((.+)\)")
_WIDEST_OFFSET = 25  # On the log scale, more than any two libraries differ.


@dataclass(frozen=True)
class SampleDesign:
    """A cohort's samples, and all that is known of them before any matrix is read."""

    matching: Matching
    design: Design
    confounders: list[str]  # How each entered the design.
    response: Responses | None = None  # A clinical response as numbers,
    as_given: Array | None = None  # and as the table has it.


def build_design(study: Study, cohort: str, layers: dict[str, Layer], settings: ScanSettings) -> SampleDesign:
    """Match the samples, keep those that have every clinical value needed, and code those values."""
    responses = [] if settings.response in layers else settings.responses
    offset = settings.offset or ("library" if settings.family == "negative_binomial" and not responses else "none")
    further = [term for term in (settings.strata, offset if offset not in ("library", "none") else None) if term]
    terms = list(dict.fromkeys([*responses, *settings.adjust, *further]))
    for name in set(responses) & {*settings.adjust, *further}:
        raise InputError(f"{name} is both the response and a part of the null model. Leave it out of one.")

    names = {name: layer.samples for name, layer in layers.items()}
    conditions = [
        (column_named(column, study.clinical_columns(cohort)), values)
        for column, values in map(split_condition, settings.keep_where)
    ]
    wanted = [*terms, *(column for column, _ in conditions)]
    table = _terms(study, cohort, wanted) if wanted else None
    matching = match_samples(names if table is None else names | {CLINICAL: table.index.tolist()})
    if not len(matching.names):
        raise _nothing_shared(cohort, names if table is None else names | {CLINICAL: table.index.tolist()}, matching)
    table = pd.DataFrame(index=matching.names) if table is None else table.iloc[matching.columns[CLINICAL]]

    for column, values in conditions:
        kept = meeting(table[column], values)
        matching, table = matching.without(~kept, f"without {column}={values}"), table[kept]
    for term in terms:
        cells = coded_events(table[term]) if responses[1:] == [term] else table[term]
        lacking = np.asarray(pd.isna(cells))
        if lacking.all():
            raise InputError(f"No sample of {cohort} that is left has a value for {term}. Leave out one of the two.")
        matching, table = matching.without(lacking, f"with no value for {term}"), table[~lacking]

    shift = None
    if offset == "library":
        if responses:
            raise InputError("A clinical response has no library size. Name a column as the offset, or leave it out.")
        total = _library_sizes(layers[settings.response])[matching.columns[settings.response]]
        empty = ~(total > 0)
        if empty.all():
            raise InputError(f"{cohort}/{settings.response} holds no counts. Ingest raw counts, with no transform.")
        matching, table, shift = matching.without(empty, "with no reads"), table[~empty], np.log(total[~empty])
    elif offset != "none":
        shift = _offset(table[offset], cohort)
    strata = table[settings.strata] if settings.strata else None
    design, phrases = null_design(table[list(settings.adjust)], strata, shift)
    if not responses:
        return SampleDesign(matching, design, phrases)
    y = coded_response(table[responses[0]], settings.family)
    event = coded_events(table[responses[1]]) if responses[1:] else None
    return SampleDesign(matching, design, phrases, Responses(y[None], event), table[responses[0]].to_numpy())


def _terms(study: Study, cohort: str, terms: list[str]) -> pd.DataFrame:
    """A column for each term: a name, `factor(name)` or `log(name)`."""
    known = study.clinical_columns(cohort)
    if not known:
        raise InputError(
            f"{cohort} has no clinical table to give {listing(terms)}. Ingest one as the layer {CLINICAL}."
        )
    calls = {term: m.groups() if term not in known and (m := _CALL.fullmatch(term)) else ("", term) for term in terms}
    for _, name in calls.values():
        if name not in known:
            raise unknown(f"clinical column of {cohort} called", name, [one for one in known if one != "sample"])
    table = study.clinical(cohort, [name for _, name in calls.values()])
    columns = {}
    for term, (function, name) in calls.items():
        column = with_missing(table[name])
        if function == "log":
            if not pd.api.types.is_numeric_dtype(column) or (column <= 0).any():
                raise InputError(f"{cohort}: {term} needs numbers above 0 in the column {name}.")
            column = np.log(column)
        columns[term] = column.astype("category") if function == "factor" else column
    return pd.DataFrame(columns)


def _library_sizes(layer: Layer) -> Array:
    """The totals over the ingested file. Those that are not whole are not of counts, as after undoing a transform."""
    if layer.total is not None and (isinstance(layer.values, StoredArray) or (layer.total % 1 == 0).all()):
        return layer.total
    return np.asarray(np.nansum(layer.values.astype(float), axis=0))  # type: ignore[union-attr]


def _offset(column: pd.Series, cohort: str) -> Array:
    if not pd.api.types.is_numeric_dtype(column) or np.ptp(column) > _WIDEST_OFFSET:
        raise InputError(
            f"{cohort}: the offset {column.name} is not on the log scale. For sizes, write log({column.name})."
        )
    return column.to_numpy(float)


def _nothing_shared(cohort: str, names: dict[str, list[str]], matching: Matching) -> InputError:
    examples = "; ".join(f"{layer} has {listing(samples, 2)}" for layer, samples in names.items())
    normal = " Normal tissue is left out." if any("normal" in reason for reason in matching.left_out) else ""
    return InputError(
        f"The layers of {cohort} share no sample: {examples}.{normal} "
        "If they name samples differently, ingest them with a --sample-map."
    )
