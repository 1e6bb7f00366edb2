"""Features in rows and samples in columns: plain tables, cBioPortal, Xena, GISTIC and R's write.table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.measure_columns import SampleColumns, sample_columns
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix, strings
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
        # What stands among the leading descriptions is one too, whatever it holds.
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


def check_header(table: Table, first: int, values: Sequence[int], kind: str = "sample") -> None:
    line = f"{table.name}, line {table.rows[table.header_at].line}"
    if not values:
        raise InputError(
            f"{line}: no column of numbers is among {listing(repr(name[:30]) for name in table.names)}. If this is a "
            "matrix, check --delimiter and --header-line. A clinical table goes into --layer samples."
        )
    if table.header_lacks_corner and first == 0 and values[0] == 1 and table.plain_names[1] in vocabulary.KNOWN:
        raise InputError(f"{line} names one column fewer than the rows have. Add the missing sample's name.")
    for column, name in enumerate(table.names):
        if not name and column > first and any(map(is_number, table.preview(column))):
            raise InputError(f"{line}: column {column + 1} has values and no {kind} name. Name it or delete it.")
    names = [table.names[column] for column in values]
    if not table.options.id_column and _look_like_measurements(table.preview(first)):
        raise InputError(
            f"{line}: the first column holds values ({listing(table.preview(first), 3)}), not identifiers. "
            "Add a column of them, or give --id-column."
        )
    if table.options.header_line is None and _look_like_values(table, names, first):
        raise InputError(
            f"{line} holds values ({listing(names, 3)}), not {kind} names. Add a header, "
            "or give --header-line if these are the names."
        )
    if table.options.header_line is None and _may_be_counts(table, values, first):
        warn(
            f"{line} is taken for the header, though its numbers ({listing(names, 3)}) may be the values of "
            f"{table.names[first]}. If so, add a header; if they are {kind} names, give --header-line."
        )


def _look_like_measurements(cells: Sequence[str]) -> bool:
    return not any(map(is_text, cells)) and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)


def _look_like_values(table: Table, names: Sequence[str], first: int) -> bool:
    if any(map(is_text, names)):
        return False
    if not all(name.isdecimal() for name in names):
        return True
    # Whole numbers do name samples, but then the corner above the identifiers is not one more of them.
    shapes = {re.sub(r"\d+", "0", cell) for cell in table.preview(first)}
    corner = table.names[first]
    return bool(re.search(r"\d", corner)) and (re.sub(r"\d+", "0", corner) in shapes or corner.isupper())


def _may_be_counts(table: Table, values: Sequence[int], first: int) -> bool:
    """Whether a header of whole numbers stands above whole numbers, and nothing shows that it is a header."""
    names, corner = [table.names[column] for column in values], table.plain_names[first]
    if not all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names):
        return False
    if corner in ("", *vocabulary.KNOWN) or re.search("gene|probe|feature|symbol|transcript|sample|name|id$", corner):
        return False
    if len(names) > 2 and [int(name) for name in names] == list(range(int(names[0]), int(names[0]) + len(names))):
        return False
    return not any(np.mod(table.preview_numbers(column), 1).any() for column in values[:20])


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
        frame["id"] = strings([f"{chrom}:{position}" if position else "" for chrom, position in places])
    return Block(
        frame, samples, values, lambda row, column: f"{table.name}, line {lines[row]}, sample {samples[column]}"
    )


def check_samples(name: str, samples: Sequence[str]) -> None:
    limits.check(name, len(samples), limits.SAMPLES, "samples")
    if repeated := [sample for sample, count in Counter(samples).items() if count > 1]:
        raise InputError(f"{name} has these samples more than once: {listing(repeated)}. Rename or delete the copies.")
