"""UCSC's cytoBand and cytoBandIdeo tables."""

import re

import pandas as pd

from daskglobal.errors import InputError
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.lists import data_rows
from daskglobal.inputs.tables.table import Table

_BASES = re.compile(r"[0-9]+(\.0|(\.[0-9]+)?e\+?[0-9]+)?", re.IGNORECASE)  # R writes 1e+05.


def read_cytobands(table: Table) -> pd.DataFrame:
    """The columns `chrom`, `end` and `band`. A chromosome without bands has a row without a name."""
    bands = []
    for index, row in enumerate(data_rows(table)):
        chrom, start, end, band = [*row.cells, "", "", "", ""][:4]
        if _BASES.fullmatch(start) and _BASES.fullmatch(end) and 0 < float(end) <= LONGEST:
            bands.append((chrom, int(float(end)), band.lower()))
        elif index > 0:
            raise InputError(
                f"{table.name}, line {row.line} is not a cytoband. It needs a chromosome, a start, an end and a name, "
                "as in UCSC's cytoBand.txt."
            )
    if not bands:
        raise table.no_rows()
    return pd.DataFrame(bands, columns=["chrom", "end", "band"])
