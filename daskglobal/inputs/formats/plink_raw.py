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
    return table.plain_names[: len(_PERSON)] == _PERSON


def read_plink_raw(table: Table, context: ReadContext) -> Matrix:
    sample = table.column(table.options.id_column or "IID")
    table.names[len(_PERSON) :] = [_COUNTED_ALLELE.sub("", name) for name in table.names[len(_PERSON) :]]
    return replace(read_transposed(table, sample, after=len(_PERSON) - 1), format="PLINK dosage table")


FORMAT = TableFormat(is_plink_raw, read_plink_raw, samples_in="rows")
