"""Whether a matrix has its samples in columns or in rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daskglobal.errors import counted
from daskglobal.inputs.tables import vocabulary
from daskglobal.notes import warn

_SAMPLE = re.compile(
    r"TCGA[-._]|TARGET[-._]|GTEX[-._]|GSM\d|[SED]RR\d|ACH[-.]\d|(PR|CDS)-\w{6}$|C3[LN][-.]\d|(HG|NA)\d{5}$|"
    r"(sample|patient|tumou?r)[-_. ]?\d",
    re.I,
)
_FEATURE = re.compile(
    r"ENS[A-Z]*\d{6}|cg\d{8}|rs\d+(_[ACGT]+)?$|hsa-|MIMAT\d|ILMN_\d|.*_at$|.+\|\d+$|(chr)?\w\d?:\d+|"
    r"\S+ \((\d{3,}|ENSG\d+)\)$",
    re.I,
)
# A table of many genes has some of these symbols.
_COMMON_GENES = frozenset("A1BG A2M AAAS AACS ABCA1 ACTB BRCA1 EGFR ERBB2 GAPDH KRAS MYC PTEN TP53 TSPAN6 DPM1".split())  # noqa: SIM905
_NAMES_COMPARED = 200
_SAMPLE_HEADINGS = (*vocabulary.SAMPLE, *vocabulary.PATIENT, "modelid", "depmapid", "cellline", "profileid", "iid")


@dataclass(frozen=True)
class OrientationClues:
    """The share of some names that the annotation has as features, and that the study has as samples."""

    features: Callable[[list[str]], float] = lambda names: 0.0
    samples: Callable[[list[str]], float] = lambda names: 0.0


def samples_in_rows(corner: str, rows: Sequence[str], columns: Sequence[str], clues: OrientationClues) -> bool:
    """Samples are in columns, unless the names speak for rows, and more than for columns."""
    genes_in_rows, genes_in_columns = (len(_COMMON_GENES.intersection(names)) > 1 for names in (rows, columns))
    rows, columns = list(rows[:_NAMES_COMPARED]), list(columns[-_NAMES_COMPARED:])
    if not rows or not columns:
        return False
    heading = vocabulary.plain(corner)
    # Xena writes "sample" above its features.
    for_rows = 0.5 * (heading in _SAMPLE_HEADINGS and heading != "sample")
    for_rows += _evidence(rows, columns, clues) + 0.5 * genes_in_columns
    if for_rows < 0.5:
        return False
    for_columns = 0.5 * (heading in vocabulary.FEATURE_COLUMNS and heading not in ("id", "name"))
    return for_rows > for_columns + _evidence(columns, rows, clues) + 0.5 * genes_in_rows


def check_shape(name: str, n_features: int, n_samples: int) -> None:
    """Warn of a matrix whose shape suggests that it was read the wrong way round, where no position confirms it."""
    if n_samples > max(2_000, 2 * n_features):
        warn(
            f"{name} is read as {n_samples:,} samples of {counted(n_features, 'feature')}. To settle which are the "
            "samples, give --samples-in rows or --samples-in columns."
        )


def _evidence(samples: list[str], features: list[str], clues: OrientationClues) -> float:
    # Samples numbered from 1 are Entrez identifiers too, so small numbers tell nothing.
    informative = [name for name in features if not (name.isdecimal() and len(name) < 4)]
    annotated = clues.features(informative) * len(informative) / len(features) if informative else 0.0
    known = 0.0 if all(name.isdecimal() for name in samples) else clues.samples(samples)
    return max(_share(_SAMPLE, samples), known) + max(_share(_FEATURE, features), annotated)


def _share(pattern: re.Pattern[str], names: list[str]) -> float:
    return sum(bool(pattern.match(name)) for name in names) / len(names)
