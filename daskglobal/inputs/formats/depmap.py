"""DepMap's omics tables: a row for each sequencing run, of which one is its model's default."""

from dataclasses import replace

from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import refuse_value_column
from daskglobal.inputs.formats.transposed import read_transposed
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note

_LEADING_COLUMNS = 8
_DEFAULT = ("isdefaultentryformodel", "isdefaultentrymodel")
_ABOUT_THE_RUN = (*_DEFAULT, "isdefaultentryformc", "isdefaultentrymc", "modelid", "modelconditionid", "sequencingid")


def default_entry_column(table: Table) -> int | None:
    """The column that marks each model's default run, unless the user names samples by something else."""
    if table.options.id_column and table.plain_names[table.column(table.options.id_column)] != "modelid":
        return None
    column = table.find(_DEFAULT)
    if column is not None:
        note(f"{table.name}: took each model's default entry. For all entries, give --id-column SequencingID.")
    return column


def is_depmap(table: Table) -> bool:
    leading = table.plain_names[:_LEADING_COLUMNS]
    return "modelid" in leading and any(name in _DEFAULT for name in leading)


def read_depmap(table: Table, context: ReadContext) -> Matrix:
    refuse_value_column(table)
    sample = table.column(table.options.id_column or "ModelID")
    last = max(column for column, name in enumerate(table.plain_names[:_LEADING_COLUMNS]) if name in _ABOUT_THE_RUN)
    return replace(read_transposed(table, sample, range(last + 1), default_entry_column(table)), format="DepMap matrix")


FORMAT = TableFormat(is_depmap, read_depmap, samples_in="rows")
