"""Results as tables."""

import contextlib
import gzip
import io
import sys
import uuid
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from daskglobal.errors import InputError
from daskglobal.stores.result.dataset import ResultLike, as_result
from daskglobal.stores.result.variables import DIMS
from daskglobal.stores.zarr.location import Location, PathLike

_SEPARATORS = {".tsv": "\t", ".txt": "\t", ".csv": ","}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LEADING = ("cohort", "feature", "symbol", "chrom", "position", "arm", "test")


def export(result: ResultLike, path: PathLike) -> None:
    """Write one row for each cohort, feature and test.

    The name's ending chooses the format: `.tsv` or `.csv`, either with `.gz`, or `.parquet`. `-` is standard output.
    """
    check_table_path(path)
    _write(_frames(as_result(result)), path)


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a frame's columns as `export` would."""
    check_table_path(path)
    _write([frame], path)


def check_table_path(path: PathLike) -> None:
    name = str(path).lower()
    if name != "-" and not (name.endswith(".parquet") or name.removesuffix(".gz")[-4:] in _SEPARATORS):
        raise InputError(
            f"Cannot tell a format from {path}. End it in .tsv, .csv or .parquet, or give - for the screen."
        )


def to_frame(result: xr.Dataset) -> pd.DataFrame:
    """One row for each cohort, feature and test of a result, or of a selection from one."""
    dims = [dim for dim in DIMS if dim in result.dims]
    dims += [str(dim) for dim in result.dims if dim not in dims]
    sizes = {dim: result.sizes[dim] for dim in dims}
    variables = result.compute().variables
    names = [name for name in dict.fromkeys([*_LEADING, *variables]) if name in variables]
    columns = {name: variables[name].set_dims(sizes).values.ravel() for name in names}
    frame = pd.DataFrame({name: v.astype(object) if v.dtype.kind in "UT" else v for name, v in columns.items()})
    if "position" in frame:
        frame["position"] = frame["position"].astype("Int64").replace(0, pd.NA)
    return frame


def _frames(result: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A cohort at a time, so that memory does not grow with their number."""
    if result.sizes.get("cohort", 0) < 2:
        yield to_frame(result)
        return
    for at in range(result.sizes["cohort"]):
        yield to_frame(result.isel(cohort=[at]))


def _write(frames: Iterable[pd.DataFrame], path: PathLike) -> None:
    name = str(path).lower()
    if name == "-":
        _write_text(frames, sys.stdout, "\t")
        return
    with _replacing(Location.of(path)) as file:
        if name.endswith(".parquet"):
            _write_parquet(frames, file)
            return
        with gzip.open(file, "wb", compresslevel=4) if name.endswith(".gz") else contextlib.nullcontext(file) as raw:
            text = io.TextIOWrapper(raw, "utf-8", newline="")
            _write_text(frames, text, _SEPARATORS[name.removesuffix(".gz")[-4:]])
            text.detach()


def _write_text(frames: Iterable[pd.DataFrame], file: IO[str], separator: str) -> None:
    for at, frame in enumerate(frames):
        text = {name: _inert(column) for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)}
        table = pd.DataFrame({_inert_text(name): text.get(name, column) for name, column in frame.items()})
        table.to_csv(file, sep=separator, index=False, header=not at, na_rep="NA", lineterminator="\n")
    file.flush()


def _inert(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column)
    return pd.Series(np.array([*map(_inert_text, distinct), None], object)[codes], column.index)


def _inert_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which marks it as text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def _write_parquet(frames: Iterable[pd.DataFrame], file: IO[bytes]) -> None:
    # A cohort without any value in a column of text must not give that column another type.
    typed = (frame.astype({name: "string" for name in frame if frame[name].dtype == object}) for frame in frames)
    tables = (pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata() for frame in typed)
    first = next(tables)
    with pq.ParquetWriter(file, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


@contextlib.contextmanager
def _replacing(target: Location) -> Iterator[IO[bytes]]:
    """A file that takes the target's place only once it is whole."""
    fs, path = target.resolve()
    partial = f"{path}.{uuid.uuid4().hex[:8]}.partial"
    with target.reporting("write"):
        if fs.isdir(path):
            raise InputError(f"{target} is a folder. Give the name of a file.")
        try:
            if target.local:
                fs.makedirs(path.rpartition("/")[0] or "/", exist_ok=True)
            with fs.open(partial, "wb") as file:
                yield file
            fs.mv(partial, path)
        finally:
            with contextlib.suppress(FileNotFoundError):
                fs.rm_file(partial)
