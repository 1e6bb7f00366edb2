"""Which layers are copy number, and which methylation."""

import re
from typing import Literal

Kind = Literal["copy number", "methylation"]

LOGITS, BETAS = "logits of beta values", "beta values"
LOG_RATIOS, RATIOS, ABSOLUTE = "log ratios", "copy ratios", "absolute copy number"
_KIND_BY_SCALE: dict[str, Kind] = {
    LOG_RATIOS: "copy number",
    RATIOS: "copy number",
    ABSOLUTE: "copy number",
    LOGITS: "methylation",
}
_KIND_BY_NAME: dict[Kind, re.Pattern[str]] = {
    "copy number": re.compile(r"copy.?n|(^|[^a-z])(s?cn[av]?|a?cgh|gistic)($|[^a-z])", re.IGNORECASE),
    "methylation": re.compile(r"meth|(^|[^a-z])dnam($|[^a-z])", re.IGNORECASE),
}


def kind_of(layer: str, scale: str | None) -> Kind | None:
    """Whether a layer is copy number or methylation, by the scale that ingest recorded or else by its name.

    >>> kind_of("segments", "log ratios"), kind_of("DNAm", "log scale"), kind_of("protein", "log scale")
    ('copy number', 'methylation', None)
    """
    if scale in _KIND_BY_SCALE:
        return _KIND_BY_SCALE[scale]
    if scale and scale.startswith("loss of heterozygosity"):
        return None
    return next((kind for kind, pattern in _KIND_BY_NAME.items() if pattern.search(layer)), None)
