"""Tables that have numbers and yet are no layer. Each is refused with what it is."""

from typing import NoReturn

from daskglobal.errors import InputError
from daskglobal.inputs.formats.bed import is_bed
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.gff import is_gff
from daskglobal.inputs.tables.table import Table


def _reason(table: Table) -> str:
    if is_gff(table) or (is_bed(table) and {"+", "-"} & set(table.names[4:6])):
        return "is an annotation, and holds no samples. Give it to --annotation."
    if {"variantclassification", "tumorsamplebarcode"} <= set(table.plain_names):
        return "lists mutations (MAF), and holds no value for each gene and sample. Make a matrix of them first."
    return ""


def refuse(table: Table, context: ReadContext) -> NoReturn:
    raise InputError(f"{table.name} {_reason(table)}")


FORMAT = TableFormat(lambda table: bool(_reason(table)), refuse, layout=None)
