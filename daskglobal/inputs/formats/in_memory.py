"""Matrices that are arrays already: a DataFrame of numbers, a DataArray or an AnnData."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.formats.format import ReadContext
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.matrix import check_samples
from daskglobal.inputs.formats.orientation import OrientationClues, samples_in_rows
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.parquet import is_row_numbers

_VALUES_AT_ONCE = 2**22
_SAMPLE_DIMS = (*vocabulary.SAMPLE, *vocabulary.PATIENT, "samples", "patients", "obs")


def read_object(data: object, context: ReadContext) -> Matrix | None:
    """None for a DataFrame that must be read as a table."""
    options, clues = context.options, context.clues
    if isinstance(data, pd.DataFrame):
        return read_frame(data, options, clues) if is_numeric_frame(data, options) else None
    # Whoever holds such an object has imported its library.
    if isinstance(data, getattr(sys.modules.get("xarray"), "DataArray", ())):
        return read_data_array(data, options, clues)
    if isinstance(data, getattr(sys.modules.get("anndata"), "AnnData", ())):
        return read_anndata(data, options)
    raise InputError(f"Expected a path, a DataFrame, a DataArray or an AnnData, and got {type(data).__name__}.")


def is_numeric_frame(frame: pd.DataFrame, options: ReadOptions) -> bool:
    """Whether a frame is nothing but labelled numbers. Any other is read as a table is."""
    flat = frame.index.nlevels == frame.columns.nlevels == 1
    if not flat or options.id_column or options.format not in (None, "matrix"):
        return False
    if any(vocabulary.plain(str(name)) in (*vocabulary.KNOWN, *vocabulary.MEASURES) for name in frame.columns[:50]):
        return False
    if not all(pd.api.types.is_numeric_dtype(dtype) for dtype in set(frame.dtypes)):
        return False
    if is_row_numbers(frame.index) and len(frame):
        raise InputError("The DataFrame's rows have no names. Put them in its index, or give id_column.")
    return True


def read_frame(frame: pd.DataFrame, options: ReadOptions, clues: OrientationClues) -> Matrix:
    if _in_rows(frame.index, frame.columns, options, clues):
        frame = frame.T

    def rows(part: slice) -> Any:
        return frame.iloc[part].to_numpy(np.float64, na_value=np.nan)

    name = "the DataFrame"
    return Matrix(name, "DataFrame", _blocks(name, pd.DataFrame(index=frame.index), frame.columns, rows, options))


def read_data_array(array: Any, options: ReadOptions, clues: OrientationClues) -> Matrix:
    name = "the DataArray"
    if array.ndim != 2 or not all(dim in array.coords for dim in array.dims) or array.dtype.kind not in "biuf":
        raise InputError(
            "The DataArray needs numbers, and two dimensions with coordinates that name features and samples."
        )
    first, second = (pd.Index(array[dim].to_numpy(), name=str(dim)) for dim in array.dims)
    named = [vocabulary.plain(str(dim)) in _SAMPLE_DIMS for dim in array.dims]
    if named[0] if any(named) and not options.samples_in else _in_rows(first, second, options, clues):
        array, first, second = array.T, second, first
    feature_coordinates = {
        str(key): cells.to_numpy() for key, cells in array.coords.items() if cells.dims == array.dims[:1]
    }
    features = pd.DataFrame(feature_coordinates, index=first).drop(columns=first.name)
    return Matrix(name, "DataArray", _blocks(name, features, second, lambda part: array[part].to_numpy(), options))


def read_anndata(data: Any, options: ReadOptions, name: str = "the AnnData") -> Matrix:
    """Observations are samples. `value_column` chooses a layer instead of X."""
    if options.value_column and options.value_column not in data.layers:
        raise InputError(f"{name}: {unknown('layer', options.value_column, filter(None, data.layers))}")
    values = data.layers[options.value_column] if options.value_column else data.X
    if values is None:
        raise InputError(f"{name} has no X. Choose one of its layers with --value-column: {listing(data.layers)}.")
    if options.samples_in == "columns":
        return Matrix(name, "AnnData", _blocks(name, data.obs, data.var_names, values.__getitem__, options))
    return Matrix(name, "AnnData", _blocks(name, data.var, data.obs_names, values.__getitem__, options, by_sample=True))


def _in_rows(rows: pd.Index, columns: pd.Index, options: ReadOptions, clues: OrientationClues) -> bool:
    if options.samples_in:
        return options.samples_in == "rows"
    return samples_in_rows(str(rows.name or ""), list(map(str, rows[:200])), list(map(str, columns[-100_000:])), clues)


def _features(feature_table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Identifiers from the index, with whatever symbols and coordinates the columns hold."""
    known = [name for name in feature_table if vocabulary.plain(str(name)) in vocabulary.FEATURE_COLUMNS]
    known += [options.id_column] if options.id_column in feature_table and options.id_column not in known else []
    # The last column keeps a row without a name from looking empty.
    frame = feature_table[known].rename_axis(feature_table.index.name or "index").assign(_row=0)
    table = open_table(frame, options.for_side_files())
    columns = FeatureColumns.find(table, list(range(len(known) + 1)))
    columns.roles["id"] = table.column(options.id_column) if options.id_column else 0
    table.comments_allowed = False
    return columns.frame(table.read([*columns.columns, len(known) + 1]))


def _blocks(
    name: str,
    feature_table: pd.DataFrame,
    labels: pd.Index,
    rows: Callable[[slice], Any],
    options: ReadOptions,
    *,
    by_sample: bool = False,
) -> Iterator[Block]:
    """`rows` gives some features' values or, `by_sample`, some samples'."""
    samples = [str(label).strip() for label in labels]
    if not len(feature_table) or not samples:
        raise InputError(f"{'T' + name[1:] if name.startswith('the ') else name} has no features or no samples.")
    if "" in samples or labels.isna().any():
        raise InputError(f"A sample of {name} has no name. Name it or delete it.")
    check_samples(name, samples)
    features = _features(feature_table, options)
    height, width = (len(samples), len(features)) if by_sample else (len(features), len(samples))
    step = max(1, _VALUES_AT_ONCE // width)
    for top in range(0, height, step):
        part = slice(top, min(top + step, height))
        values = rows(part)
        values = np.asarray(values.toarray() if hasattr(values, "toarray") else values, dtype=np.float64)
        if by_sample:
            yield _block(name, features, samples[part], values.T)
        else:
            yield _block(name, features.iloc[part], samples, values)


def _block(name: str, features: pd.DataFrame, samples: list[str], values: Any) -> Block:
    return Block(
        features, samples, values, lambda row, column: f"{name}, {features['id'].iloc[row]}, sample {samples[column]}"
    )
