"""A table of hits as a track for a genome browser."""

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, counted
from daskglobal.genome.chromosomes import chromosome_order
from daskglobal.notes import note

_STRANDS = {1: "+", -1: "-", "+": "+", "-": "-"}


def bed_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The six columns of BED, in the genome's order.

    A row spans its gene where the table has the extent, and otherwise its position. Its name is the gene's, after
    the cohort's if there are several, and its score is 1,000 times `explained`.
    """
    if not {"feature", "chrom", "position"} <= set(table.columns):
        raise InputError("A .bed track needs the columns feature, chrom and position. Write this table as .tsv.")
    placed = table["position"].to_numpy(float, na_value=0) > 0
    if not placed.all():
        note(f"The track leaves out {counted(int((~placed).sum()), 'row')} without a position.")
    table = table[placed]

    def column(name: str, default: object) -> pd.Series:
        return table[name] if name in table else pd.Series(default, table.index)

    start, end = (
        pd.to_numeric(column(name, 0), errors="coerce").to_numpy(float, na_value=0) for name in ("start", "end")
    )
    has_extent = (start > 0) & (end >= start)
    symbol = column("symbol", "").fillna("")
    name = symbol.where(symbol != "", table["feature"]).astype(str)
    if column("cohort", "").nunique() > 1:
        name = table["cohort"].astype(str) + ":" + name
    track = pd.DataFrame(
        {
            "chrom": table["chrom"].astype(str),
            "start": np.where(has_extent, start, table["position"]).astype(np.int64) - 1,
            "end": np.where(has_extent, end, table["position"]).astype(np.int64),
            "name": name.str.replace(r"[\s\x00-\x1f]", "_", regex=True),  # Browsers split a line at any space.
            "score": np.round(1000 * column("explained", 0).fillna(0).clip(0, 1)).astype(np.int64),
            "strand": column("strand", 0).map(lambda strand: _STRANDS.get(strand, ".")),
        }
    )
    ranks = {chrom: rank for rank, chrom in enumerate(sorted(set(track["chrom"]), key=chromosome_order))}
    track = track.iloc[np.lexsort((track["start"], track["chrom"].map(ranks)))]
    return track.assign(chrom=track["chrom"].map(_browser_name))


def _browser_name(chrom: str) -> str:
    """UCSC's name for a chromosome.

    >>> [_browser_name(name) for name in ("17", "MT", "2L", "chrUn_gl000220")]
    ['chr17', 'chrM', 'chr2L', 'chrUn_gl000220']
    """
    return "chrM" if chrom == "MT" else "chr" + "_".join(chrom.removeprefix("chr").split())
