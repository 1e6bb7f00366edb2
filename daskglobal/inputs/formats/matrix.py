"""Features in rows and samples in columns: plain tables, cBioPortal, Xena, GISTIC and R's write.table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.header_checks import check_header
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.measure_columns import SampleColumns, sample_columns
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix, string_column
from daskglobal.inputs.tables.numbers import is_number, is_text
from daskglobal.inputs.tables.table import Batch, Table
from daskglobal.notes import note, warn

_FORMATS = {"hugosymbol": "cBioPortal matrix", "entitystableid": "cBioPortal matrix", "cytoband": "GISTIC table"}


def read_matrix(table: Table, file_format: str | None = None) -> Matrix:
    described, numeric = split_columns(table)
    chosen = sample_columns(table, numeric)
    if chosen is None and file_format is None:
        refuse_value_column(table)
    columns, samples, measure = chosen or SampleColumns(numeric, [table.names[column] for column in numeric], None)
    features = feature_columns(table, described)
    if file_format is None:
        _report_repeating_rows(table, features)
        known = (name for word, name in _FORMATS.items() if word in table.plain_names[:4])
        file_format = next(known, "R table" if table.header_lacks_corner else "matrix")
    return Matrix(table.name, file_format, blocks(table, features, columns, samples), measure=measure)


def _report_repeating_rows(table: Table, features: FeatureColumns) -> None:
    """Warn of identifiers that repeat as the samples of segments or of a long table do."""
    if table.options.format or "id" not in features.roles:
        return
    ids = [cell for cell in table.preview(features.roles["id"]) if is_text(cell)]
    if len(ids) > 3 and 2 * len(set(ids)) <= len(ids):
        warn(
            f"{table.name} is taken for a matrix, though most of its identifiers repeat. To settle its layout, give "
            "--format matrix, --format long or --format segments."
        )


def refuse_value_column(table: Table) -> None:
    if table.options.value_column:
        raise InputError(
            f"{table.name} is read as a matrix, in which every sample's column holds values. "
            "Leave out --value-column, or give --format."
        )


def first_column(table: Table) -> int:
    """The column of identifiers: the one asked for, else the first that is neither empty nor a count of rows."""
    if table.options.id_column:
        return table.column(table.options.id_column)
    used = (column for column, name in enumerate(table.names) if name or any(table.preview(column)))
    first = next(used, 0)
    second = next(used, None)
    if second is not None and table.plain_names[first] in ("", "unnamed0", "x", "index", "no", "row"):
        is_row_numbers = all(cell.isdecimal() for cell in table.preview(first))
        if is_row_numbers and (table.plain_names[second] in vocabulary.KNOWN or is_text_column(table, second)):
            return second
    named = table.find((*vocabulary.IDENTIFIER, *vocabulary.SYMBOL, *vocabulary.ENTREZ, *vocabulary.SAMPLE))
    return named if named is not None and _is_sample_column(table, first) else first


def _is_sample_column(table: Table, column: int) -> bool:
    """Whether a column holds numbers that cannot be identifiers, or has a heading like its neighbour's."""
    cells, heading = table.preview(column), table.plain_names[column]
    if not heading or heading in vocabulary.KNOWN or any(map(is_text, cells)):
        return False
    shapes = [re.sub(r"\d+", "0", name) for name in table.plain_names[column : column + 2]]
    return not all(cell.isdecimal() for cell in cells) or 2 * len(set(cells)) < len(cells) or shapes[0] in shapes[1:]


def is_text_column(table: Table, column: int) -> bool:
    cells = table.preview(column)
    if any(map(is_number, cells)):
        return False
    missing = table.options.missing_words
    return any(is_text(cell) and cell.lower() not in missing for cell in cells)


def sample_column(table: Table, headings: Sequence[str]) -> int | None:
    """The column that names each row's sample: one with these headings, else a column of text with a rarer one."""
    if (column := table.find(headings)) is not None:
        return column
    column = table.find(vocabulary.OTHER_SAMPLE)
    return column if column is not None and is_text_column(table, column) else None


def split_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns that describe features, the identifiers' first, and those that hold samples' values."""
    if not table.head:
        raise table.no_rows()
    limits.check(
        table.name, len(table.names), limits.SAMPLES, "columns", "If they are features, give --samples-in rows."
    )
    first = first_column(table)
    named = [column for column, name in enumerate(table.names) if name and column != first]
    known = {column for column in named if table.plain_names[column] in vocabulary.FEATURE_COLUMNS}
    text = {column for column in named if column not in known and is_text_column(table, column)}
    values = [column for column in named if column not in known and column not in text]
    if values:
        # Among the samples, a column of numbers is one more of them, though it be called POS or GC.
        between_samples = {
            column for column in known if values[0] < column < values[-1] and any(map(is_number, table.preview(column)))
        }
        # A column that stands among the leading descriptions is a description too, whatever it holds.
        leading = [
            column
            for column in known - between_samples
            if column < min(12, values[-1]) and 2 * sum(n <= column for n in known) >= column
        ]
        last_description = max(leading, default=first if first < values[-1] and not _is_sample_column(table, 0) else -1)
        if any(table.plain_names[column] in vocabulary.CHROM for column in leading):
            last_description = max([last_description, *(column for column in between_samples if column < 12)])
        values = [column for column in sorted({*values, *between_samples}) if column > last_description]
    values = _without_statistics(table, values)
    check_header(table, first, values)
    report_text(table, [column for column in sorted(text) if column > values[0]])
    taken = set(values)
    return [first, *(column for column in named if column not in taken)], values


def _without_statistics(table: Table, columns: list[int]) -> list[int]:
    """Leave out the columns that are named like a feature's statistics, and refuse a table of little else."""
    statistics = [column for column in columns if vocabulary.STATISTIC.fullmatch(table.plain_names[column])]
    if not statistics or table.options.format == "matrix" or table.options.value_column:
        return columns
    names, remedy = listing(table.names[column] for column in statistics), "If they are samples, give --format matrix."
    if len(statistics) == len(columns):
        raise InputError(f"{table.name} holds statistics ({names}), and no samples. {remedy}")
    warn(f"{table.name}: left out these columns, which are named like statistics: {names}. {remedy}")
    return sorted(set(columns) - set(statistics))


def report_text(table: Table, columns: Sequence[int]) -> None:
    if names := [table.names[column] for column in columns]:
        warn(f"{table.name}: left out {counted(len(names), 'column')} of text among the samples: {listing(names)}.")


def feature_columns(table: Table, described: list[int]) -> FeatureColumns:
    """Find the roles of the describing columns, and say which go unused."""
    features = FeatureColumns.find(table, described)
    first = described[0]
    if not table.options.id_column:
        names = [table.plain_names[column] for column in described]
        probe = vocabulary.find(names, ("compositeelementref", "entitystableid", "probeid", "probe", "ilmnid"))
        if probe is not None:
            first = described[probe]
        elif first == features.roles.get("chrom"):
            other = vocabulary.find(names, (*vocabulary.IDENTIFIER, *vocabulary.SYMBOL))
            first = first if other is None else described[other]
    if first != features.roles.get("chrom"):
        features.roles["id"] = first
    if features.roles.get("symbol") == first and table.plain_names[first] == "gene":  # It may head any kind of name.
        del features.roles["symbol"]
    if unused := [
        table.names[column] for column in described if column not in features.roles.values() and table.names[column]
    ]:
        note(f"{table.name}: these columns are not samples, and are left out: {listing(unused)}.")
    return features


def blocks(table: Table, features: FeatureColumns, values: Sequence[int], samples: list[str]) -> Iterator[Block]:
    check_samples(table.name, samples)
    table.samples = dict(zip(values, samples, strict=True))
    empty = True
    for batch in table.batches(features.columns, values):
        empty = False
        yield _block(table, features, batch, samples)
    if empty:
        raise table.no_rows()


def _block(table: Table, features: FeatureColumns, batch: Batch, samples: list[str]) -> Block:
    frame, values, lines = features.frame(batch), batch.numbers, batch.lines
    if "id" not in frame:  # Bins have no names but their places.
        places = zip(frame["chrom"], frame["position"], strict=True)
        frame["id"] = string_column([f"{chrom}:{position}" if position else "" for chrom, position in places])
    return Block(
        frame, samples, values, lambda row, column: f"{table.name}, line {lines[row]}, sample {samples[column]}"
    )


def check_samples(name: str, samples: Sequence[str]) -> None:
    limits.check(name, len(samples), limits.SAMPLES, "samples")
    if repeated := [sample for sample, count in Counter(samples).items() if count > 1]:
        raise InputError(f"{name} has these samples more than once: {listing(repeated)}. Rename or delete the copies.")
