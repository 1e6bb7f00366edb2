"""Match the samples of a cohort's layers: one tumour of each patient, the same in every layer."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Integers, Strings
from daskglobal.stores.study.barcodes import sample_key
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.name_hints import has_normal_mark
from daskglobal.stores.study.patients import Origin, Patients, loose_spelling
from daskglobal.stores.study.tissues import Tissue

NO_ROW = -1  # The clinical row of a sample that the table lacks.
# How the reasons in `Matching.left_out` begin. Results store them, so they must not change.
_NORMAL, _REPEAT, NOT_CHOSEN = "of normal tissue", "as a further", "without"


@dataclass(frozen=True)
class Matching:
    """The samples that every layer has, sorted by name so that no file's order can change a permutation."""

    names: Strings  # (sample,) A TCGA barcode's patient, and otherwise the first layer's name.
    columns: dict[str, Integers]  # (sample,) For each layer, each sample's place in it.
    origins: list[Origin]  # Of each sample.
    left_out: dict[str, list[str]]  # Names, by reason.
    respelled: list[tuple[str, str]]  # Names that match although they are spelt differently.

    def without(self, dropped: Booleans, reason: str) -> "Matching":
        if not dropped.any():
            return self
        return replace(
            self,
            names=self.names[~dropped],
            columns={layer: places[~dropped] for layer, places in self.columns.items()},
            origins=[origin for origin, drop in zip(self.origins, dropped, strict=True) if not drop],
            left_out=self.left_out | {reason: self.names[dropped].tolist()},
        )


@dataclass(frozen=True)
class MatchRules:
    """How a scan's settings change the matching. TCGA's normals and repeats are left out whatever they say."""

    needs_clinical: bool = True  # Otherwise a sample without a clinical row stays, with `NO_ROW`.
    preferred_rows: Booleans | None = None  # (clinical row,) Of a patient's samples, one with such a row is taken.
    keep_normals: bool = False
    keep_repeats: bool = False


class LeftOutCounts(NamedTuple):
    patients_lost: int  # For want of a layer or a value.
    patients_not_chosen: int  # By `keep_where`.
    normals: int
    repeats: int  # Further tumours and aliquots of the patients in use.


class _Entry(NamedTuple):
    """A column of one layer."""

    origin: Origin
    name: str
    column: int


_Entries = Mapping[str, list[_Entry]]  # One patient's columns, by layer.
_LeftOut = defaultdict[str, list[str]]


def match_names(
    layers: Mapping[str, Sequence[str]], patients: Patients | None = None, rules: MatchRules | None = None
) -> Matching:
    """Match by patient and specimen. Without `patients`, only barcodes tell that two names are of one patient.

    Of a patient's tumours it takes the first kind that all layers have, so the primary one where it can. Of a
    tumour's aliquots it takes the vial that most layers have, and then the first name in alphabetical order.
    """
    patients, rules = patients or Patients(layers.values()), rules or MatchRules()
    required = [layer for layer in layers if layer != CLINICAL or rules.needs_clinical]
    left_out: _LeftOut = defaultdict(list)
    chosen: dict[str, dict[str, _Entry]] = {}
    for entries in _by_person(layers, patients, rules, left_out):
        first = next(iter(entries.values()))[0]
        if absent := [layer for layer in required if layer not in entries]:
            if tuple(entries) != (CLINICAL,):
                left_out[f"not in {' or '.join(absent)}"].append(_sample_name(first))
        elif picks := _pick(entries, required, rules):
            chosen |= {_sample_name(next(iter(pick.values()))): pick for pick in picks}
            _leave_out_the_rest(entries, picks, left_out)
        elif _shared_specimens(entries, [layer for layer in required if layer != CLINICAL]):
            left_out[f"not in {CLINICAL}"].append(_sample_name(first))
        else:
            left_out["with different tumours in different layers"].append(_sample_name(first))
    names = sorted(chosen)
    rows = [chosen[name] for name in names]
    return Matching(
        np.array(names, object),
        {
            layer: np.array([row[layer].column if layer in row else NO_ROW for row in rows], np.int64)
            for layer in layers
        },
        [max((entry.origin for entry in row.values()), key=lambda origin: bool(origin.specimen)) for row in rows],
        {reason: sorted(samples) for reason, samples in left_out.items()},
        [
            (name, entry.name)
            for name, row in chosen.items()
            for layer, entry in row.items()
            if layer in required and not entry.origin.barcode
            if entry.name != name and loose_spelling(entry.name) == loose_spelling(name)
        ],
    )


def count_left_out(left_out: Mapping[str, Sequence[str]]) -> LeftOutCounts:
    """Count patients apart from normals and repeats. A normal that several layers have counts once."""

    def names(start: str) -> list[str]:
        return [name for reason, samples in left_out.items() if reason.startswith(start) for name in samples]

    normals, repeats, not_chosen = names(_NORMAL), names(_REPEAT), names(NOT_CHOSEN)
    lost = len(names("")) - len(normals) - len(repeats) - len(not_chosen)
    return LeftOutCounts(lost, len(not_chosen), len(set(map(sample_key, normals))), len(set(repeats)))


def _by_person(
    layers: Mapping[str, Sequence[str]], patients: Patients, rules: MatchRules, left_out: _LeftOut
) -> list[_Entries]:
    people: dict[str, dict[str, list[_Entry]]] = defaultdict(dict)
    for layer, names in layers.items():
        for column, name in enumerate(names):
            origin = patients.origin(name)
            if origin.tissue != Tissue.NORMAL or (rules.keep_normals and not origin.is_tcga):
                people[origin.person].setdefault(layer, []).append(_Entry(origin, name, column))
            elif layer != CLINICAL:
                left_out[f"{_NORMAL} in {layer}"].append(name)
    return list(people.values())


def _sample_name(entry: _Entry) -> str:
    return entry.origin.person if entry.origin.is_tcga else entry.name


def _pick(entries: _Entries, required: Sequence[str], rules: MatchRules) -> list[dict[str, _Entry]]:
    """The patient's samples, each with its entry in every layer. There is one at most, unless repeats are kept."""
    only = {layer: found[0] for layer, found in entries.items() if len(found) == 1}
    if len(only) == len(entries) and len({entry.origin.specimen for entry in only.values()} - {""}) < 2:
        return [only]  # Most patients leave nothing to choose.
    picks = [_best_aliquots(entries, specimen, required) for specimen in _shared_specimens(entries, required)]
    first_layer = next(iter(entries))
    origin = entries[first_layer][0].origin
    if rules.keep_repeats and not origin.is_tcga:
        return list({pick[first_layer].column: pick for pick in reversed(picks)}.values())
    if (preferred := rules.preferred_rows) is not None:
        picks.sort(key=lambda pick: not preferred[pick[CLINICAL].column])
    return picks[:1]


def _shared_specimens(entries: _Entries, layers: Sequence[str]) -> list[str]:
    """The specimens that each of the layers has, the best first."""
    ranked = sorted((entry for found in entries.values() for entry in found), key=_preference)
    specimens = list(dict.fromkeys(entry.origin.specimen for entry in ranked if entry.origin.specimen)) or [""]
    offered = [{entry.origin.specimen for entry in entries[layer]} for layer in layers]
    return [specimen for specimen in specimens if all(some & {specimen, ""} for some in offered)]


def _preference(entry: _Entry) -> tuple[Tissue, bool, str]:
    origin = entry.origin
    may_be_normal = origin.tissue == Tissue.UNKNOWN and not origin.barcode and has_normal_mark(entry.name)
    return origin.tissue, may_be_normal, origin.specimen


def _best_aliquots(entries: _Entries, specimen: str, required: Sequence[str]) -> dict[str, _Entry]:
    fitting = {
        layer: [entry for entry in found if entry.origin.specimen == specimen]
        or [entry for entry in found if not entry.origin.specimen]
        for layer, found in entries.items()
    }
    vials = Counter(vial for layer in required for vial in {entry.origin.vial for entry in fitting[layer]})
    return {
        layer: min(found, key=lambda entry: (-vials[entry.origin.vial], entry.origin.aliquot, entry.name))
        for layer, found in fitting.items()
        if found
    }


def _leave_out_the_rest(entries: _Entries, picks: Sequence[Mapping[str, _Entry]], left_out: _LeftOut) -> None:
    specimens = {"", *(entry.origin.specimen for pick in picks for entry in pick.values())}
    for layer, found in entries.items():
        if layer == CLINICAL or len(found) == 1:  # A layer's only column is in every pick.
            continue
        used = {pick[layer].column for pick in picks}
        for entry in (entry for entry in found if entry.column not in used):
            if entry.origin.tissue == Tissue.NORMAL:
                left_out[f"{_NORMAL} in {layer}"].append(entry.name)
            else:
                what = "aliquot of a tumour" if entry.origin.specimen in specimens else "tumour of a patient"
                left_out[f"{_REPEAT} {what} in {layer}"].append(entry.name)
