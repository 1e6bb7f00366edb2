"""How far the features of a scan's cohorts overlap. Only a feature with one identifier can be compared across them."""

from collections.abc import Mapping, Sequence

import numpy as np

from daskglobal.arraytypes import Integers
from daskglobal.engine.plan.features import line_up, union_of
from daskglobal.errors import counted, listing
from daskglobal.notes import note, warn
from daskglobal.stores.study.access import StudyLike, access
from daskglobal.stores.study.features import Features

_MOST_COHORTS_LISTED = 12


def report_layer_overlap(study: StudyLike, cohorts: Sequence[str]) -> None:
    """Report on each layer that several of the cohorts have. A grid needs no report, since its rows are positions."""
    source = access(study)
    for name in dict.fromkeys(name for cohort in cohorts for name in source.layers(cohort)):
        layers = {cohort: source.layer(cohort, name) for cohort in cohorts if name in source.layers(cohort)}
        if len(layers) > 1 and not any(layer.summary.get("step") for layer in layers.values()):
            features, _ = union_of(list(dict.fromkeys(layer.features for layer in layers.values())))
            note(f"The layer {name}:")
            report_overlap(features, {cohort: line_up(layer.features, features)[1] for cohort, layer in layers.items()})


def report_overlap(features: Features, rows: Mapping[str, Integers]) -> None:
    """`features` are those of all cohorts together, and `rows` says which of them each cohort has."""
    if len(rows) < 2:
        return
    n_cohorts = np.bincount(np.concatenate(list(rows.values())), minlength=len(features))  # (feature,)
    in_all, total = int((n_cohorts == len(rows)).sum()), counted(len(features), "feature")
    if in_all == len(features):
        note(f"The {len(rows)} cohorts have the same {total}.")
        return
    alone = {cohort: own[n_cohorts[own] == 1] for cohort, own in rows.items()}
    by_count = sorted((cohort for cohort in alone if len(alone[cohort])), key=lambda cohort: -len(alone[cohort]))
    each = listing((f"{len(alone[cohort]):,} in {cohort}" for cohort in by_count), _MOST_COHORTS_LISTED)
    note(
        f"Of {total}, {in_all:,} are in all {len(rows)} cohorts, {int((n_cohorts > 1).sum()):,} in two or more, "
        f"and {int((n_cohorts == 1).sum()):,} in one alone{f' ({each})' if by_count else ''}."
    )
    if apart := [cohort for cohort in by_count if _is_named_apart(features, n_cohorts, rows[cohort])]:
        examples = (f"{cohort} ({listing(features.ids[alone[cohort][:2]])})" for cohort in apart)
        warn(
            f"Most features of {listing(examples, 4)} are in no other cohort, so they cannot be compared. If the "
            "cohorts name genes differently, ingest each with --key symbol, and with --aliases for older symbols."
        )


def _is_named_apart(features: Features, n_cohorts: Integers, own_rows: Integers) -> bool:
    """Whether a cohort shares under half of what it could: a panel may be small, or cover other chromosomes."""
    own = np.zeros(len(features), bool)
    own[own_rows] = True
    others = n_cohorts - own > 0
    chromosomes = list(features.chromosomes.values()) or [slice(None)]
    could_share = sum(min(own[span].sum(), others[span].sum()) for span in chromosomes)
    return bool(2 * (own & others).sum() < could_share)
