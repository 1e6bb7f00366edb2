"""AnnData's .h5ad files."""

import contextlib
import warnings
from collections.abc import Iterator

from daskglobal.inputs.formats.format import FileFormat, ReadContext
from daskglobal.inputs.formats.in_memory import read_anndata
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.optional_libraries import reporting_damage, require
from daskglobal.inputs.tables.source import Source


def is_hdf5(source: Source) -> bool:
    return source.start.startswith(b"\x89HDF\r\n")


def read_h5ad(source: Source, context: ReadContext) -> Matrix:
    anndata = require("anndata", "anndata", source)

    def blocks() -> Iterator[Block]:
        with reporting_damage(source, "an AnnData file"):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Of repeated names, which are reported here.
                data = anndata.read_h5ad(source.unpacked_path, backed="r")
            with contextlib.closing(data.file):
                yield from read_anndata(data, context.options, source.name).blocks

    return Matrix(source.name, "AnnData", blocks())


FORMAT = FileFormat(is_hdf5, read_h5ad)
