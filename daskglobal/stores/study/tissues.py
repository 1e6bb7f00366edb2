"""The kinds of tissue, and the words that sample sheets and clinical tables have for them."""

import enum
import re
from collections.abc import Iterable


class Tissue(enum.IntEnum):
    """Of a patient's samples, a scan takes the kind that comes first."""

    PRIMARY = 0
    TUMOUR = 1  # Of no stated kind.
    RECURRENT = 2
    METASTATIC = 3
    UNKNOWN = 4
    MODEL = 5  # A cell line, an organoid or a xenograft.
    NORMAL = 6

    @property
    def is_tumour(self) -> bool:
        return self not in (Tissue.UNKNOWN, Tissue.NORMAL)


_TUMOUR = r"(tumou?r|cancer|carcinoma|malignan|neoplas)"
# The first that fits decides. The two-letter codes are TCGA's, and NAT is CPTAC's normal adjacent tissue.
_PATTERNS = (
    (Tissue.UNKNOWN, rf"normal ?(like|karyo|cytogen)|cytogenetically normal|{_TUMOUR} free|with tumou?r"),
    (Tissue.NORMAL, rf"\bnormal|germline|uninvolved|\b(non|para|peri|not) ?{_TUMOUR}|\badjacent|^nat$"),
    (Tissue.MODEL, r"cell ?line|xenograft|organoid|cancer model|\bpdx\b"),
    (Tissue.METASTATIC, r"metasta|^(met|mets|tm|tam)$"),
    (Tissue.RECURRENT, r"recurr|relaps|new primary|post treatment|^(tr|trb|trbm|tap)$"),
    (Tissue.PRIMARY, r"primary|^(diagnosis|tp|tb|tbm)$"),
    (Tissue.TUMOUR, rf"{_TUMOUR}|sarcoma|melanoma|glioma|blastoma|lymphoma|leuka?emia|^t$"),
)
_NORMAL_BESIDE_TUMOURS = re.compile(r"\b(control|healthy)\b|^(n|nt|nb|nbc|nbm|benign|(whole |peripheral )?blood|pbmc)$")


def tissue_named(words: str) -> Tissue:
    """The tissue that one value names.

    >>> [tissue_named(words).name for words in ("Solid Tissue Normal", "non-tumor", "Metastasis", "Normal-like")]
    ['NORMAL', 'NORMAL', 'METASTATIC', 'UNKNOWN']
    """
    spaced = _spaced(words)
    return next((tissue for tissue, pattern in _PATTERNS if re.search(pattern, spaced)), Tissue.UNKNOWN)


def tissues_named(values: Iterable[str]) -> dict[str, Tissue]:
    """The tissue of each value of one column. `control`, `blood` and `N` are normal only where others are tumours."""
    tissues = {value: tissue_named(value) for value in dict.fromkeys(values)}
    if any(tissue.is_tumour for tissue in tissues.values()):
        for value, tissue in tissues.items():
            if tissue == Tissue.UNKNOWN and _NORMAL_BESIDE_TUMOURS.search(_spaced(value)):
                tissues[value] = Tissue.NORMAL
    return tissues


def most_specific(tissues: Iterable[Tissue]) -> Tissue:
    """What several columns say of one sample, as the GDC's `Tumor` and `Metastatic` do together."""
    known = set(tissues) - {Tissue.UNKNOWN}
    return max(known - {Tissue.TUMOUR} or known, default=Tissue.UNKNOWN)


def _spaced(words: str) -> str:
    return re.sub(r"[\W_]+", " ", words).strip().casefold()
