"""Chromosome names and their order."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from daskglobal.arraytypes import Integers, Strings

UNPLACED = ""  # The chromosome of a feature without coordinates. Its position is 0.
_STANDARD_NAME = re.compile(r"(?:chr(?:om(?:osome)?)?[ _.-]?)?0*([1-9]\d{0,8}|X|Y|MT?)(?:\.0)?", re.IGNORECASE)
_HUMAN_ACCESSION = re.compile(r"NC_0000(0[1-9]|1\d|2[0-4])(?:\.\d+)?", re.IGNORECASE)  # RefSeq's, in hg18 to hg38.
_HUMAN_MITOCHONDRION = re.compile(r"NC_(012920|001807)(\.\d+)?", re.IGNORECASE)
_PSEUDOAUTOSOMAL = re.compile(r"(chr)?(PAR[12]|XY)", re.IGNORECASE)  # PLINK and Illumina give these positions on X.
_SCAFFOLD = re.compile(
    r"_(random|alt|fix|hap\d|decoy)|^(chr)?Un|^(chr_?)?(GL|K[A-Z]|J[A-Z]|M[LU])\d{5}|^N[TWC]_|HSCHR|MMCHR|PATCH|NOVEL"
    r"|^(chr_)?[HM]G\d|^LRG_|^HLA-|^ERCC-|EBV$|^hs37d5$|scaffold|contig|^c\d+_\w+$",
    re.IGNORECASE,
)
_LETTERED = ["X", "Y", "MT"]


def chromosome_name(name: object, *, human: bool) -> str:
    """The stored spelling of a chromosome. Unusual names are kept as they come.

    >>> [chromosome_name(name, human=True) for name in ("chr8", "chrM", 23, "NC_000017.10", "2L")]
    ['8', 'MT', 'X', '17', '2L']
    """
    text = str(name).strip()
    if _PSEUDOAUTOSOMAL.fullmatch(text):
        return "X"
    if human and _HUMAN_MITOCHONDRION.fullmatch(text):
        return "MT"
    match = _STANDARD_NAME.fullmatch(text) or (_HUMAN_ACCESSION.fullmatch(text) if human else None)
    if not match:
        return text
    short = match[1].upper().lstrip("0")
    if human and short in ("23", "24"):
        return "X" if short == "23" else "Y"
    return "MT" if short == "M" else short


def factorize(names: Strings) -> tuple[Integers, list[Any]]:
    """Each name's index among the distinct ones, and those. None stands for a missing name."""
    import pandas as pd  # Slow to import, and reading a study's build does without.

    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    return codes, [None if pd.isna(name) else name for name in distinct]


def chromosome_names(names: Iterable[object], *, human: bool) -> Strings:
    """`chromosome_name` for a whole column."""
    codes, distinct = factorize(np.asarray(names, dtype=object))
    stored_names = [UNPLACED if name is None else chromosome_name(name, human=human) for name in distinct]
    return np.asarray(np.array(stored_names, dtype=object)[codes])


def is_main_chromosome(name: str) -> bool:
    """Whether some text is a small number, X, Y or MT, in any spelling.

    >>> [is_main_chromosome(name) for name in ("chr8", "X", "812", "TP53")]
    [True, True, False, False]
    """
    stored = chromosome_name(name, human=True)
    return stored in _LETTERED or (stored.isdecimal() and len(stored) <= 2 and stored != "0")


def is_scaffold(name: str) -> bool:
    """Whether a name is that of a scaffold, patch, decoy or spike-in, which a build's main chromosomes leave out."""
    return bool(_SCAFFOLD.search(name))


def chromosome_order(name: str) -> tuple[int, int, str]:
    """The sort key for 1, 2, ..., X, Y, MT, other names, and the unplaced features last."""
    if name.isdecimal() and len(name) < 10:
        return 0, int(name), ""
    if name in _LETTERED:
        return 1, _LETTERED.index(name), ""
    return (3 if name == UNPLACED else 2), 0, name


def chromosome_ranks(chrom: Strings) -> tuple[Integers, list[str]]:
    """Number the chromosomes of a column in their order, and list their names."""
    codes, distinct = factorize(chrom)
    names = sorted(distinct, key=chromosome_order)
    rank = {name: number for number, name in enumerate(names)}
    return np.array([rank[name] for name in distinct], np.intp)[codes], names


def coordinate_order(chrom: Strings, position: Integers, feature: Strings) -> Integers:
    """The order in which features are stored. Identifiers break ties, so a file's row order leaves no trace."""
    by_name = np.empty(len(feature), dtype=np.int64)
    by_name[np.argsort(np.asarray(feature, dtype="T"), kind="stable")] = np.arange(len(feature))
    return np.lexsort((by_name, position, chromosome_ranks(chrom)[0]))
