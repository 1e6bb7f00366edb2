"""Whether a matrix has its samples in columns or in rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daskglobal.inputs.tables import vocabulary

_SAMPLE = re.compile(r"TCGA[-._]|TARGET[-._]|GTEX[-._]|GSM\d|[SED]RR\d|ACH-\d|(sample|patient|tumou?r)[-_. ]?\d", re.I)
_FEATURE = re.compile(r"ENS[A-Z]*\d{6}|cg\d{8}|rs\d+$|hsa-|MIMAT\d|ILMN_\d|.*_at$|.+\|\d+$|(chr)?\w\d?:\d+", re.I)
_NAMES_COMPARED = 200


@dataclass(frozen=True)
class OrientationClues:
    """The share of some names that the annotation has as features, and that the study has as samples."""

    features: Callable[[list[str]], float] = lambda names: 0.0
    samples: Callable[[list[str]], float] = lambda names: 0.0


def samples_in_rows(corner: str, rows: Sequence[str], columns: Sequence[str], clues: OrientationClues) -> bool:
    """Samples are in columns, unless the names speak for rows, and more than for columns."""
    rows, columns = list(rows[:_NAMES_COMPARED]), list(columns[-_NAMES_COMPARED:])
    if not rows or not columns:
        return False
    heading = vocabulary.plain(corner)
    # Xena writes "sample" above its features.
    for_rows = 0.5 * (heading in (*vocabulary.SAMPLE, *vocabulary.PATIENT) and heading != "sample")
    for_rows += _evidence(rows, columns, clues)
    if for_rows < 0.5:
        return False
    for_columns = 0.5 * (heading in vocabulary.FEATURE_COLUMNS and heading not in ("id", "name"))
    return for_rows > for_columns + _evidence(columns, rows, clues)


def _evidence(samples: list[str], features: list[str], clues: OrientationClues) -> float:
    # Samples numbered from 1 are Entrez identifiers too, so small numbers tell nothing.
    informative = [name for name in features if not (name.isdecimal() and len(name) < 4)]
    annotated = clues.features(informative) * len(informative) / len(features) if informative else 0.0
    known = 0.0 if all(name.isdecimal() for name in samples) else clues.samples(samples)
    return max(_share(_SAMPLE, samples), known) + max(_share(_FEATURE, features), annotated)


def _share(pattern: re.Pattern[str], names: list[str]) -> float:
    return sum(bool(pattern.match(name)) for name in names) / len(names)
