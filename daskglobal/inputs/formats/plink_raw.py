"""The dosages that PLINK's `--recode A` writes: six columns on the person, then one for each variant."""

import re
from dataclasses import replace

from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.transposed import read_transposed
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Table

_PERSON = ["fid", "iid", "pat", "mat", "sex", "phenotype"]
_COUNTED_ALLELE = re.compile(r"_[ACGTDI0-9]+(\(/.*\))?$")


def is_plink_raw(table: Table) -> bool:
    return {"iid", "pat", "mat"} <= set(table.plain_names)


def read_plink_raw(table: Table, context: ReadContext) -> Matrix:
    sample = table.column(table.options.id_column or "IID")
    person = {column for column, name in enumerate(table.plain_names) if name in _PERSON}  # Some may be moved or cut.
    table.names[:] = [_COUNTED_ALLELE.sub("", name) for name in table.names]
    return replace(read_transposed(table, sample, person), format="PLINK dosage table")


FORMAT = TableFormat(is_plink_raw, read_plink_raw, samples_in="rows")
