"""Give genes their approved symbols, so that files and annotations of different years agree."""

import enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Integers, Strings
from daskglobal.errors import counted, listing
from daskglobal.inputs.formats.hgnc import GeneNames
from daskglobal.inputs.ingest.annotation_rows import FeatureNames
from daskglobal.notes import note, warn


class Evidence(enum.IntEnum):
    """What leads from a row to an approved symbol, the surest first. Symbols have passed from one gene to another."""

    IDENTIFIER = 0
    APPROVED_SYMBOL = 1
    PREVIOUS_SYMBOL = 2
    ALIAS = 3
    NONE = 4


class Approved(NamedTuple):
    symbols: Strings  # (row,) Empty where there is none.
    evidence: Integers  # (row,)


class Aliases:
    """The approved symbols of a file's features and of its annotation's rows."""

    def __init__(self, genes: GeneNames, features: FeatureNames, annotation: FeatureNames | None) -> None:
        self._genes, self._features = genes, _approved(genes, features)
        self._annotation = None if annotation is None else _approved(genes, annotation)

    def more_rows(self, rows: Integers) -> Integers:
        """Each feature's row in the annotation. One that has none, -1, gets the row of its gene under another name."""
        if self._annotation is None:
            return rows
        best_first = np.argsort(self._annotation.evidence, kind="stable")
        by_symbol = pd.Series(best_first, self._annotation.symbols[best_first]).drop("", errors="ignore")
        found = by_symbol[~by_symbol.index.duplicated()].reindex(self._features.symbols, fill_value=-1).to_numpy()
        # An alias is too weak to claim a gene that the file also has under a better name.
        by_alias = self._features.evidence == Evidence.ALIAS
        doubtful = by_alias & np.isin(found, np.where(rows >= 0, rows, found)[~by_alias])
        return np.where((rows >= 0) | doubtful, rows, found)

    def approved(self, rows: Integers | None, placed: pd.DataFrame) -> Approved:
        """Each feature's approved symbol, by the file or its annotation, whichever is surer. Else it keeps its own.

        `placed` has the features' `id`, `chrom` and any `symbol` so far.
        """
        symbols = placed["symbol"].to_numpy(object) if "symbol" in placed else np.full(len(placed), "", object)
        chrom = placed["chrom"].to_numpy(object)
        approved, evidence = self._features
        if rows is not None and self._annotation is not None:
            annotated = np.where(rows >= 0, self._annotation.evidence[rows], Evidence.NONE)
            approved = np.where(annotated < evidence, self._annotation.symbols[rows], approved)
            evidence = np.minimum(annotated, evidence)
        expected = np.array([self._genes.chromosomes.get(symbol, "") for symbol in approved], object)
        elsewhere = (evidence > Evidence.APPROVED_SYMBOL) & (expected != "") & (chrom != "") & (expected != chrom)
        evidence = np.where(elsewhere, Evidence.NONE, evidence)
        approved = np.where(evidence == Evidence.NONE, symbols, approved)
        self._report(np.where(symbols == "", placed["id"].to_numpy(object), symbols), approved, evidence)
        return Approved(approved, evidence)

    def _report(self, before: Strings, after: Strings, evidence: Integers) -> None:
        changed, lacking = (before != after) & (after != ""), int((evidence == Evidence.NONE).sum())
        examples = listing((f"{old} as {new}" for old, new in zip(before[changed], after[changed], strict=True)), 3)
        (warn if 2 * lacking > len(after) else note)(
            f"{self._genes.file} gives {counted(int(changed.sum()), 'gene')} another name"
            f"{f' ({examples})' if changed.any() else ''}, and has no sure one for {lacking:,} of {len(after):,}."
        )


def _approved(genes: GeneNames, names: FeatureNames) -> Approved:
    by_symbol = [
        _from_symbol(genes, symbol or identifier)
        for symbol, identifier in zip(names.symbol.to_pylist(), names.id.to_pylist(), strict=True)
    ]
    symbols = np.array([symbol for symbol, _ in by_symbol], object)
    evidence = np.array([kind for _, kind in by_symbol], np.int64)
    for identifiers, table in ((names.entrez, genes.by_entrez), (names.ensembl, genes.by_ensembl)):
        found = np.array([table.get(identifier, "") for identifier in identifiers.to_pylist()], object)
        both = (found != "") & (symbols != "")
        if 2 * (found == symbols)[both].sum() >= both.sum():  # Otherwise they are other numbers, such as of probes.
            symbols, evidence = (
                np.where(found != "", found, symbols),
                np.where(found != "", Evidence.IDENTIFIER, evidence),
            )
    return Approved(symbols, evidence)


def _from_symbol(genes: GeneNames, symbol: str) -> tuple[str, Evidence]:
    if symbol in genes.chromosomes:
        return symbol, Evidence.APPROVED_SYMBOL
    for table, evidence in ((genes.by_previous, Evidence.PREVIOUS_SYMBOL), (genes.by_alias, Evidence.ALIAS)):
        if symbol in table:
            return table[symbol], evidence if table[symbol] else Evidence.NONE
    return "", Evidence.NONE
