"""TCGA barcodes, which name one patient's tumour differently on every platform."""

import re
from typing import NamedTuple

_BARCODE = re.compile(r"(TCGA-[A-Z0-9]{2}-[A-Z0-9]{4})(?:-(\d\d)([A-Z]?(?:-[A-Z0-9]+)*))?")
_FIRST_NORMAL_TYPE = 10  # Types 01 to 09 are tumours, 10 to 19 normal tissue and 20 to 29 controls.
_FIRST_RECURRENT_BLOOD_TYPE = 40


class Barcode(NamedTuple):
    """`TCGA-A1-A0SB-01A-11R-A144-07` is the patient `TCGA-A1-A0SB`, sample type 1 and aliquot `A-11R-A144-07`."""

    patient: str
    sample_type: int | None
    aliquot: str

    @classmethod
    def parse(cls, name: str) -> "Barcode | None":
        match = _BARCODE.fullmatch(name.strip().upper().replace(".", "-").replace("_", "-"))
        if not match:
            return None
        patient, sample_type, aliquot = match.groups("")
        return cls(patient, int(sample_type) if sample_type else None, aliquot)

    @property
    def normal(self) -> bool:
        return _FIRST_NORMAL_TYPE <= (self.sample_type or 0) < _FIRST_RECURRENT_BLOOD_TYPE


def patient_of(name: str) -> str:
    """A barcode's patient. Any other name stands for itself.

    >>> patient_of("tcga.a1.a0sb.01a"), patient_of("S1")
    ('TCGA-A1-A0SB', 'S1')
    """
    barcode = Barcode.parse(name)
    return barcode.patient if barcode else name


def sample_key(name: str) -> str:
    """A barcode's patient and sample type, which all aliquots of one sample share.

    >>> sample_key("TCGA.A1.A0SB.01A.11R"), sample_key("TCGA-A1-A0SB")
    ('TCGA-A1-A0SB-01', 'TCGA-A1-A0SB')
    """
    barcode = Barcode.parse(name)
    if barcode is None or barcode.sample_type is None:
        return patient_of(name)
    return f"{barcode.patient}-{barcode.sample_type:02d}"
