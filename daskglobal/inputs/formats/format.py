"""What a file format is: a test that recognises a file by its content, and a reader.

A format's module defines `FORMAT` as one of the three kinds below, and is listed in `registry.MODULES`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.orientation import OrientationClues
from daskglobal.inputs.tables.blocks import Annotation, Matrix, Segments
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table


@dataclass(frozen=True)
class ReadContext:
    """What a reader may know beside its file."""

    options: ReadOptions
    genome: Genome  # The study's build.
    clues: OrientationClues = OrientationClues()  # noqa: RUF009
    key: str | None = None  # A column that an annotation's reader brings along as `key`.
    layer: str | None = None  # The layer's name, which chooses a MuData's modality by default.


@dataclass(frozen=True)
class TableFormat:
    """Values in a table, which may come as delimited text, a workbook, Parquet or a DataFrame.

    `layout` is the choice of `--format` that includes this format. With None, any `--format` rules it out.
    `samples_in` is set where the format fixes that, so that the other `--samples-in` rules it out.
    `general` marks the one format of a layout that reads whatever `--format` says is of that layout.
    """

    recognise: Callable[[Table], bool]
    read: Callable[[Table, ReadContext], Matrix | Segments]
    layout: str | None = "matrix"
    samples_in: str | None = None
    general: bool = False


@dataclass(frozen=True)
class FileFormat:
    """Values in a file that its own library opens. It is recognised by its first bytes, `Source.start`."""

    recognise: Callable[[Source], bool]
    read: Callable[[Source, ReadContext], Matrix]


@dataclass(frozen=True)
class AnnotationFormat:
    """The positions of features, in a table that is given to `--annotation`."""

    recognise: Callable[[Table], bool]
    read: Callable[[Table, ReadContext], Annotation]
