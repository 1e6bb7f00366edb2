"""Match the samples of a cohort's layers by name."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stores.study.barcodes import Barcode
from daskglobal.stores.study.layout import CLINICAL

_PUNCTUATION = re.compile(r"[\W_]")
_NUMBER = re.compile(r"0+(?=\d+$)")
_R_PREFIX = re.compile(r"x(?=\d)")


@dataclass(frozen=True)
class Matching:
    """The samples that every layer has, sorted by name so that no file's order can change a permutation."""

    names: Array  # A TCGA barcode's patient, and otherwise the first layer's name.
    columns: dict[str, Array]  # For each layer, each sample's place in it.
    left_out: dict[str, list[str]]  # Names, by reason.
    respelled: list[tuple[str, str]]  # Names that match although they differ.

    def without(self, dropped: Array, reason: str) -> "Matching":
        if not dropped.any():
            return self
        return replace(
            self,
            names=self.names[~dropped],
            columns={layer: places[~dropped] for layer, places in self.columns.items()},
            left_out=self.left_out | {reason: self.names[dropped].tolist()},
        )


class _Entry(NamedTuple):
    tumour: int | None  # TCGA's sample type. A name without one stands for any tumour of its patient.
    aliquot: str
    name: str
    column: int


def match_samples(layers: Mapping[str, Sequence[str]]) -> Matching:
    """Match by name, or by patient and tumour where names are TCGA barcodes.

    Of a patient's tumours it takes the lowest sample type that all layers have, so the primary one where it can. Of a
    tumour's aliquots it takes the vial that most layers have, and then the first barcode in alphabetical order.
    """
    left_out: dict[str, list[str]] = defaultdict(list)
    barcodes = {layer: list(map(Barcode.parse, names)) for layer, names in layers.items()}

    def entry(layer: str, column: int) -> _Entry:
        _, tumour, aliquot = barcodes[layer][column] or ("", None, "")
        return _Entry(tumour, aliquot, layers[layer][column], column)

    chosen, respelled = {}, []
    for person, found in _by_person(layers, barcodes, left_out).items():
        layer, (column, *_) = next(iter(found.items()))
        patient = barcodes[layer][column] is not None
        first = person if patient else layers[layer][column]
        if len(found) < len(layers):
            if tuple(found) != (CLINICAL,):
                left_out[f"not in {' or '.join(one for one in layers if one not in found)}"].append(first)
        elif picked := _pick({layer: [entry(layer, at) for at in some] for layer, some in found.items()}, left_out):
            chosen[first] = [one.column for one in picked]
            respelled += [(first, one.name) for one in picked if not patient and one.name != first]
        else:
            left_out["with different tumours in different layers"].append(first)
    names = sorted(chosen)
    places = np.array([chosen[name] for name in names], np.int64).reshape(len(names), len(layers))
    columns = dict(zip(layers, np.ascontiguousarray(places.T), strict=True))
    return Matching(np.array(names, object), columns, {why: sorted(who) for why, who in left_out.items()}, respelled)


def _by_person(
    layers: Mapping[str, Sequence[str]], barcodes: Mapping[str, list[Barcode | None]], left_out: dict[str, list[str]]
) -> dict[str, dict[str, list[int]]]:
    """Each person's columns, by layer."""
    plain = [[name for name, code in zip(layers[layer], barcodes[layer], strict=True) if not code] for layer in layers]
    loose = {name: _loose(name) for names in plain for name in names}
    # Where one layer tells two spellings apart, they are two samples, and only the exact name matches.
    ambiguous = {key for names in plain for key, count in Counter(map(loose.get, names)).items() if count > 1}
    people: dict[str, dict[str, list[int]]] = defaultdict(dict)
    for layer, names in layers.items():
        for column, (name, barcode) in enumerate(zip(names, barcodes[layer], strict=True)):
            if barcode is None:
                people[f"={name}" if loose[name] in ambiguous else f"~{loose[name]}"][layer] = [column]
            elif not barcode.normal:
                people[barcode.patient].setdefault(layer, []).append(column)
            elif layer != CLINICAL:
                left_out[f"of normal tissue in {layer}"].append(name)
    return people


def _loose(name: str) -> str:
    """What is left of a name once R or a spreadsheet has been through it.

    >>> _loose("007"), _loose("X007"), _loose("Tumour-1"), _loose("TUMOUR.1")
    ('7', '7', 'tumour.1', 'tumour.1')
    """
    text = _PUNCTUATION.sub(".", name.strip().casefold())
    for prefix in (_R_PREFIX, _NUMBER):
        if match := prefix.match(text):
            text = text[match.end() :]
    return text


def _pick(entries: Mapping[str, list[_Entry]], left_out: dict[str, list[str]]) -> list[_Entry]:
    """One entry for each layer, or none if the layers share no tumour."""
    if sum(map(len, entries.values())) == len(entries):  # Most patients have nothing to choose from.
        only = [found[0] for found in entries.values()]
        return only if len({entry.tumour for entry in only} - {None}) <= 1 else []
    offered = [{entry.tumour for entry in found} for found in entries.values()]
    types = sorted({tumour for tumours in offered for tumour in tumours if tumour is not None}) or [0]
    tumour = next((one for one in types if all(tumours & {one, None} for tumours in offered)), None)
    if tumour is None:
        return []
    fitting = {
        layer: [e for e in found if e.tumour == tumour] or [e for e in found if e.tumour is None]
        for layer, found in entries.items()
    }
    vials = Counter(vial for found in fitting.values() for vial in {entry.aliquot[:1] for entry in found})
    picked = []
    for layer, found in fitting.items():
        picked.append(min(found, key=lambda entry: (-vials[entry.aliquot[:1]], entry.aliquot, entry.name)))
        for entry in entries[layer]:
            if entry != picked[-1] and layer != CLINICAL:
                what = "aliquot of a tumour" if entry.tumour in (tumour, None) else "tumour of a patient"
                left_out[f"as a further {what} in {layer}"].append(entry.name)
    return picked
