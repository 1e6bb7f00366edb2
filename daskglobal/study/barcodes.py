"""TCGA barcodes, which name one patient's tumour differently on every platform."""

import re
from dataclasses import dataclass

_BARCODE = re.compile(
    r"TCGA[-._](?P<site>[A-Z0-9]{2})[-._](?P<participant>[A-Z0-9]{4})"
    r"(?:[-._](?P<type>\d\d)(?P<aliquot>[A-Z]?(?:[-._][A-Z0-9]+)*))?",
    re.IGNORECASE,
)
_FIRST_NORMAL_TYPE = 10  # Types 01 to 09 are tumours, 10 to 19 normal tissue and 20 to 29 controls.
_FIRST_RECURRENT_BLOOD_TYPE = 40


@dataclass(frozen=True)
class Barcode:
    """`TCGA-A1-A0SB-01A-11R-A144-07` is the patient `TCGA-A1-A0SB`, sample type 1 and aliquot `A-11R-A144-07`."""

    patient: str
    sample_type: int | None
    aliquot: str

    @classmethod
    def parse(cls, name: str) -> "Barcode | None":
        match = _BARCODE.fullmatch(name.strip())
        if not match:
            return None
        patient = f"TCGA-{match['site']}-{match['participant']}".upper()
        aliquot = re.sub("[._]", "-", match["aliquot"] or "").upper()
        return cls(patient, int(match["type"]) if match["type"] else None, aliquot)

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
