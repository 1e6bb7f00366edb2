"""Open a file as a table, whatever holds it."""

from daskglobal.readers.options import ReadOptions
from daskglobal.readers.source import Source
from daskglobal.readers.table import Table


def open_table(source: Source, options: ReadOptions) -> Table:
    return Table(source.name, source.pieces, options)
