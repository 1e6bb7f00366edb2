"""Write a result, or a table made from one, as a file that other programs read."""

import contextlib
import gzip
import io
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr

from daskglobal.arraytypes import AnyArray
from daskglobal.errors import InputError
from daskglobal.stores.result.bed_track import bed_columns
from daskglobal.stores.result.dataset import ResultLike, as_result, repeat_warnings
from daskglobal.stores.result.variables import DIMS
from daskglobal.stores.result.workbook import require_openpyxl, write_workbook
from daskglobal.stores.zarr.durability import flush
from daskglobal.stores.zarr.location import Location, PathLike

_SEPARATORS = {".tsv": "\t", ".txt": "\t", ".csv": ","}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FIRST_COLUMNS = ("cohort", "feature", "symbol", "chrom", "position", "arm", "test")


def export(result: ResultLike | pd.DataFrame, path: PathLike) -> None:
    """Write a result with one row for each cohort, feature and test, or a table such as those of `hits`.

    Args:
        result: A result, a selection from one or its path, or any DataFrame.
        path: The file to write, or `-` for standard output. Its ending chooses the format: `.tsv` or `.csv`, either
            with `.gz`, `.parquet` or `.xlsx`. A table of hits can also be a track for a genome browser, `.bed`.

    Example:
        >>> result = dg.open_result("daskglobal-demo/result.zarr")
        >>> dg.export(result.sel(feature=["GENE0279", "GENE0772"]), "two_genes.tsv")
    """
    is_table = isinstance(result, pd.DataFrame | pd.Series)
    check_table_path(path, bed=is_table)
    if isinstance(result, pd.DataFrame | pd.Series):
        table = pd.DataFrame(result)
        named = [name for name in table.index.names if name is not None and name not in table.columns]
        _write([table.reset_index(named or None, drop=isinstance(table.index, pd.RangeIndex) and not named)], path)
    else:
        result = as_result(result)
        repeat_warnings(result)
        _write(_cohort_frames(result), path)


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a frame's columns, without its index, as `export` would."""
    check_table_path(path)
    _write([frame], path)


def check_table_path(path: PathLike, *, bed: bool = False) -> None:
    """Refuse a name that tells no format, or a format whose library is missing, before any work is done."""
    Location.of(path)  # Refuses whatever is no path.
    name = str(path).lower()
    endings = (".parquet", ".xlsx", *[".bed"] * bed)
    if name != "-" and not (name.endswith(endings) or name.removesuffix(".gz")[-4:] in _SEPARATORS):
        track = " A .bed track is made of a table of hits." * name.endswith(".bed")
        raise InputError(
            f"Cannot tell a format from {path}. End it in .tsv, .csv, {' or '.join(endings)}, "
            f"or give - for the screen.{track}"
        )
    if name.endswith(".xlsx"):
        require_openpyxl()


def to_frame(result: xr.Dataset) -> pd.DataFrame:
    """One row for each cohort, feature and test of a result, or of a selection from one."""
    dims = [dim for dim in DIMS if dim in result.dims]
    dims += [str(dim) for dim in result.dims if dim not in dims]
    sizes = {dim: result.sizes[dim] for dim in dims}
    variables = result.compute().variables
    names = [name for name in dict.fromkeys([*_FIRST_COLUMNS, *variables]) if name in variables]
    columns = {name: broadcast_values(variables[name], sizes).ravel() for name in names}
    frame = pd.DataFrame(
        {name: values.astype(object) if values.dtype.kind in "UT" else values for name, values in columns.items()}
    )
    if "position" in frame:
        frame["position"] = frame["position"].astype("Int64").replace(0, pd.NA)
    return frame


def broadcast_values(variable: xr.Variable, sizes: Mapping[str, int]) -> AnyArray:
    """A variable's values with exactly these axes, in their order."""
    return np.asarray(variable.set_dims(sizes).values)


def _cohort_frames(result: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A cohort at a time, so that memory does not grow with their number."""
    if result.sizes.get("cohort", 0) < 2:
        yield to_frame(result)
        return
    for index in range(result.sizes["cohort"]):
        yield to_frame(result.isel(cohort=[index]))


def _write(frames: Iterable[pd.DataFrame], path: PathLike) -> None:
    name = str(path).lower()
    if name == "-":
        _write_text(frames, sys.stdout, "\t")
        return
    with _atomic_file(Location.of(path)) as file:
        if name.endswith(".parquet"):
            _write_parquet(frames, file)
        elif name.endswith(".xlsx"):
            write_workbook(frames, file)
        elif name.endswith(".bed"):
            file.writelines(_bed_lines(frame) for frame in frames)
        else:
            with gzip.open(file, "wb", 4) if name.endswith(".gz") else contextlib.nullcontext(file) as raw:
                text = io.TextIOWrapper(raw, "utf-8", newline="")
                _write_text(frames, text, _SEPARATORS[name.removesuffix(".gz")[-4:]])
                text.detach()


def _bed_lines(table: pd.DataFrame) -> bytes:
    columns = bed_columns(table)
    columns["name"] = _column_marked_as_text(columns["name"])
    return "".join("\t".join(map(str, row)) + "\n" for row in columns.itertuples(index=False)).encode()


def _write_text(frames: Iterable[pd.DataFrame], file: IO[str], separator: str) -> None:
    for index, frame in enumerate(frames):
        text = {
            name: _column_marked_as_text(column)
            for name, column in frame.items()
            if not pd.api.types.is_numeric_dtype(column)
        }
        table = pd.DataFrame({_marked_as_text(name): text.get(name, column) for name, column in frame.items()})
        table.to_csv(file, sep=separator, index=False, header=index == 0, na_rep="NA", lineterminator="\n")
    file.flush()


def _column_marked_as_text(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column)
    return pd.Series(np.array([*map(_marked_as_text, distinct), None], object)[codes], column.index)


def _marked_as_text(value: object) -> object:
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
def _atomic_file(target: Location) -> Iterator[IO[bytes]]:
    """A file that takes the target's place only once it is whole."""
    fs, path = target.resolve()
    with target.reporting("write"):
        if fs.isdir(path):
            raise InputError(f"{target} is a folder. Give the name of a file.")
        # An object store takes a file whole. Moving one there would read its name as a pattern.
        folder = Path(path).parent if target.local else Path(tempfile.gettempdir())
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / f"{target.name}.{uuid.uuid4().hex[:8]}.partial"
        try:
            with partial.open("wb") as file:
                yield file
            if target.local:
                flush(partial)
                partial.replace(path)
            else:
                fs.put_file(str(partial), path)
        finally:
            partial.unlink(missing_ok=True)
