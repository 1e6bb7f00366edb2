"""What a scan takes from the clinical table: confounders, strata, an offset and perhaps the response."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Floats
from daskglobal.engine.plan.scan_samples import ScanSamples
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError
from daskglobal.stats.families import FAMILIES
from daskglobal.stats.problem import Design, Responses
from daskglobal.stats.variables.confounders import null_design
from daskglobal.stats.variables.responses import coded_events, coded_response
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.conditions import split_condition
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.study.samples import Matching
from daskglobal.stores.zarr.arrays import StoredArray

_WIDEST_OFFSET = 25  # On the log scale, more than any two libraries differ.


@dataclass(frozen=True)
class SampleDesign:
    """A cohort's samples, and all that is known of them before any matrix is read."""

    matching: Matching
    design: Design
    confounders: list[str]  # How each entered the design.
    response: Responses | None = None  # A clinical response as numbers.
    as_given: AnyArray | None = None  # (sample,) A clinical response as the table has it: numbers or text.
    level_sizes: Mapping[str, int] = field(default_factory=dict)  # The samples at each level of `split_by`.
    notes: Sequence[str] = ()  # Sentences for the user, on how the samples were chosen.
    warnings: Sequence[str] = ()
    unadjusted_sex: str | None = None  # The column that shows both sexes among the samples, if the model ignores it.


def build_design(
    study: Study, cohort: str, layers: dict[str, Layer], settings: ScanSettings, level: str | None = None
) -> SampleDesign:
    """Match the samples, keep those that have every clinical value needed, and code those values.

    With `level`, keep only the samples that have it in the column `split_by`.
    """
    responses = [] if settings.response in layers else settings.responses
    offset = settings.offset or ("library" if FAMILIES[settings.family].takes_dispersion and not responses else "none")
    offset_term = None if offset in ("library", "none") else offset
    null_terms = [term for term in (*settings.adjust, settings.strata, offset_term, settings.split_by) if term]
    if clash := [name for name in responses if name in null_terms]:
        raise InputError(f"{clash[0]} is both the response and a part of the null model. Leave it out of one.")

    conditions = list(map(split_condition, settings.keep_where))
    samples = ScanSamples(study, cohort, layers, responses, null_terms, conditions, settings.split_by, level)
    log_offset = None
    if offset == "library":
        if responses:
            raise InputError("A clinical response has no library size. Name a column as the offset, or leave it out.")
        total = _library_sizes(layers[settings.response])[samples.matching.columns[settings.response]]
        empty = ~(total > 0)
        if empty.all():
            raise InputError(f"{cohort}/{settings.response} holds no counts. Ingest raw counts, with no transform.")
        samples.leave_out(empty, "with no reads")
        log_offset = np.log(total[~empty])
    elif offset_term:
        log_offset = _offset(samples.values(offset_term), cohort)

    strata = samples.values(settings.strata) if settings.strata else None
    confounders = pd.DataFrame({term: samples.values(term) for term in settings.adjust}, index=samples.matching.names)
    design, phrases = null_design(confounders, strata, log_offset)
    response, as_given = None, None
    if responses:
        y = coded_response(samples.values(responses[0]), settings.family)
        event = coded_events(samples.values(responses[1])) if responses[1:] else None
        response, as_given = Responses(y[None], event), samples.values(responses[0]).to_numpy()
    return SampleDesign(
        samples.matching,
        design,
        phrases,
        response,
        as_given,
        level_sizes=samples.level_sizes(),
        notes=samples.notes(),
        warnings=samples.warnings(),
        unadjusted_sex=samples.unadjusted_sex(),
    )


def _library_sizes(layer: Layer) -> Floats:
    """The totals over the ingested file. Those that are not whole are not of counts, as after undoing a transform."""
    if layer.total is not None and (isinstance(layer.values, StoredArray) or (layer.total % 1 == 0).all()):
        return layer.total
    return np.asarray(np.nansum(layer.values.astype(float), axis=0))  # type: ignore[union-attr]


def _offset(column: pd.Series, cohort: str) -> Floats:
    if not pd.api.types.is_numeric_dtype(column) or np.ptp(column) > _WIDEST_OFFSET:
        raise InputError(
            f"{cohort}: the offset {column.name} is not on the log scale. For sizes, write log({column.name})."
        )
    return np.asarray(column, float)
