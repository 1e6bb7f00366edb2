"""Each sample's patient and tissue: from its barcode, else from a sample sheet, else from the clinical table."""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from daskglobal.stores.study.barcodes import Barcode
from daskglobal.stores.study.tissues import Tissue, most_specific

_PUNCTUATION = re.compile(r"[\W_]")
_LEADING_ZEROS = re.compile(r"0+(?=\d+$)")
_R_PREFIX = re.compile(r"x(?=\d)")
_OWN_PATIENT = "sample "


class Label(NamedTuple):
    """What a sample sheet or the clinical table says of a sample."""

    patient: str = ""
    tissue: Tissue = Tissue.UNKNOWN


class Labels(NamedTuple):
    """The labels that sample sheets and the clinical table give, by sample name."""

    sheet: Mapping[str, Label] = MappingProxyType({})
    table: Mapping[str, Label] = MappingProxyType({})

    def with_those_of(self, other: "Labels") -> "Labels":
        return Labels({**self.sheet, **other.sheet}, {**self.table, **other.table})


class Origin(NamedTuple):
    """Where a sample comes from. Samples of different layers can be paired if `person` and `specimen` are equal."""

    person: str  # A key that all of a patient's samples share.
    tissue: Tissue
    specimen: str  # Empty for a patient's own name, which stands for any of their tumours.
    vial: str = ""  # Of a specimen's aliquots, those of one vial are paired where possible.
    aliquot: str = ""
    barcode: Barcode | None = None
    in_sheet: bool = False

    @property
    def has_patient(self) -> bool:
        """Whether anything names the sample's patient. If not, it counts as a patient of its own."""
        return not self.person.startswith(_OWN_PATIENT)

    @property
    def is_tcga(self) -> bool:
        return self.barcode is not None and self.barcode.is_tcga


class Patients:
    """Tells the origin of any sample name of a cohort. `layers` has each layer's sample names."""

    def __init__(self, layers: Iterable[Sequence[str]], labels: Labels | None = None) -> None:
        sheet, table = labels or Labels()
        patients = [{label.patient for label in source.values()} - {""} for source in (sheet, table)]
        self._name_lists = [set(names) for names in (*layers, *patients)]
        self._sheet, self._table = (
            {self._key(name): label for name, label in source.items()} for source in (sheet, table)
        )
        self._sheet_patients, self._table_patients = (set(map(self._key, names)) for names in patients)

    @functools.cached_property
    def _ambiguous(self) -> set[str]:
        """The loose spellings that one list has twice. Those are two names, and only the exact spelling matches."""
        counts = (Counter(map(loose_spelling, names)) for names in self._name_lists)
        return {spelling for count in counts for spelling, times in count.items() if times > 1}

    def origin(self, name: str) -> Origin:
        if barcode := Barcode.parse(name):
            return Origin(
                barcode.patient, barcode.tissue, barcode.specimen, barcode.aliquot[:1], barcode.aliquot, barcode
            )
        key = self._key(name)
        in_sheet, in_table = self._sheet.get(key, Label()), self._table.get(key, Label())
        if not in_sheet.patient and (
            key in self._sheet_patients or (key in self._table_patients and not in_table.patient)
        ):
            return Origin(self._person(name), Tissue.UNKNOWN, "")
        patient, tissue = in_sheet.patient or in_table.patient, most_specific([in_sheet.tissue, in_table.tissue])
        # The GDC names each portion of a primary tumour apart, and its platforms may get different ones.
        specimen = "primary" if in_sheet.patient and tissue == Tissue.PRIMARY else key
        return Origin(
            self._person(patient) if patient else _OWN_PATIENT + key,
            tissue,
            specimen,
            key,
            name,
            in_sheet=bool(in_sheet.patient),
        )

    def _person(self, patient: str) -> str:
        barcode = Barcode.parse(patient)
        return barcode.patient if barcode else f"patient {self._key(patient)}"

    def _key(self, name: str) -> str:
        spelling = loose_spelling(name)
        return f"={name}" if spelling in self._ambiguous else f"~{spelling}"


def loose_spelling(name: str) -> str:
    """What is left of a name once R or a spreadsheet has been through it.

    >>> [loose_spelling(name) for name in ("007", "X007", "Tumour-1", "TUMOUR.1")]
    ['7', '7', 'tumour.1', 'tumour.1']
    """
    text = _PUNCTUATION.sub(".", unicodedata.normalize("NFKC", name).strip().casefold())
    for prefix in (_R_PREFIX, _LEADING_ZEROS):
        if match := prefix.match(text):
            text = text[match.end() :]
    return text
