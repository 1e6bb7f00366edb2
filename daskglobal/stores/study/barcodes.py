"""The barcodes of TCGA, TARGET and GTEx, which name one patient's sample differently on every platform."""

import functools
import re
from typing import NamedTuple

from daskglobal.stores.study.tissues import Tissue

_GDC = re.compile(r"(TCGA-[A-Z0-9]{2}-[A-Z0-9]{4}|TARGET-\d\d-[A-Z0-9]+)(?:-(\d\d)([A-Z]?(?:-[A-Z0-9]+)*))?")
_GTEX = re.compile(r"(GTEX-[A-Z0-9]{4,5})(?:-(\d{4}(?:-R\d+[A-Z]?)?)(-SM(?:-[A-Z0-9]+)+)?)?")
_PRIMARY_TYPES = {1, 3, 9}  # Solid, blood and bone marrow. A relapse may have a lower number than the primary tumour.
_NORMAL_TYPES = {*range(10, 40), 99}  # Normal tissue, controls, and TARGET's granulocytes.


class Barcode(NamedTuple):
    """`TCGA-A1-A0SB-01A-11R-A144-07` is the patient `TCGA-A1-A0SB`, specimen `01` and aliquot `A-11R-A144-07`.

    The specimen is the GDC's sample type or GTEx's tissue site. A patient's own barcode has none.
    """

    patient: str
    specimen: str
    aliquot: str

    @staticmethod
    @functools.lru_cache(2**14)  # Planning a cohort asks about each of its names several times.
    def parse(name: str) -> "Barcode | None":
        spelling = name.strip().upper().replace(".", "-").replace("_", "-").replace(" ", "-")
        match = _GDC.fullmatch(spelling) or _GTEX.fullmatch(spelling)
        return Barcode(*match.groups("")) if match else None

    @property
    def is_tcga(self) -> bool:
        return self.patient.startswith("TCGA")

    @property
    def tissue(self) -> Tissue:
        if not self.specimen or self.patient.startswith("GTEX"):
            return Tissue.UNKNOWN
        if (sample_type := int(self.specimen)) in _NORMAL_TYPES:
            return Tissue.NORMAL
        return Tissue.PRIMARY if sample_type in _PRIMARY_TYPES else Tissue.TUMOUR


def patient_of(name: str) -> str:
    """A barcode's patient. Any other name stands for itself.

    >>> patient_of("tcga.a1.a0sb.01a"), patient_of("TARGET-20-PABCDE-09A"), patient_of("S1")
    ('TCGA-A1-A0SB', 'TARGET-20-PABCDE', 'S1')
    """
    barcode = Barcode.parse(name)
    return barcode.patient if barcode else name


def sample_key(name: str) -> str:
    """A barcode's patient and specimen, which all aliquots of one sample share.

    >>> sample_key("TCGA.A1.A0SB.01A.11R"), sample_key("TCGA-A1-A0SB")
    ('TCGA-A1-A0SB-01', 'TCGA-A1-A0SB')
    """
    barcode = Barcode.parse(name)
    if barcode is None:
        return name
    return f"{barcode.patient}-{barcode.specimen}" if barcode.specimen else barcode.patient
