"""Fill a layer's group from values that are already checked and sorted."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Floats, Strings
from daskglobal.stores.zarr.groups import COLUMN_CHUNK, Group

CHUNK_BYTES = 2**20


def chunk_rows(n_samples: int) -> int:
    """Rows in a stored chunk: about a megabyte, which a task reads quickly and which keeps files few."""
    return int(np.clip(2 ** round(np.log2(CHUNK_BYTES / (4 * max(n_samples, 1)))), 64, 4096))


def digest(columns: Mapping[str, Any]) -> str:
    """A hash of named arrays or series."""
    hasher = hashlib.sha256()
    for name, values in columns.items():
        hasher.update(f"\1{name}\1".encode())
        for number, part in enumerate(_column_chunks(values)):
            if part.dtype.kind in "OUT":
                hasher.update(b"\0" * (number > 0) + "\0".join(map(str, part)).encode())
            else:
                hasher.update(np.ascontiguousarray(part).tobytes())
    return hasher.hexdigest()[:32]


def content_hasher(features_fingerprint: str, samples: Strings) -> "hashlib._Hash":
    """The start of a layer's fingerprint. Its values follow, row by row."""
    return hashlib.sha256((features_fingerprint + digest({"sample": samples})).encode())


def chunk_checksums(group: Group) -> str:
    """A hash of the checksums of all a group's chunks, which changes whenever one is rewritten."""
    return digest({name: np.frombuffer(group.arrays[name].checksums(), np.uint8) for name in sorted(group.arrays)})


def write_matrix(group: Group, features: pd.DataFrame, samples: Sequence[str], blocks: Iterable[Floats]) -> None:
    """Write a matrix layer, and add its fingerprints and a summary of its values to the attributes.

    `features` is in `coordinate_order`, indexed by identifier, with `chrom`, `position` and any further columns of
    text or numbers. `blocks` gives its values, (feature, sample), in that order, any number of rows at a time.
    Missing values are NaN.
    """
    columns = {"feature": features.index} | {str(name): column for name, column in features.items()}
    for name, column in columns.items():
        _write_feature_column(group, name, column)
    platform = digest(columns)
    names = np.array(samples, dtype=object)
    group.add_coordinate("sample", "sample", names)

    rows = min(chunk_rows(len(samples)), len(features))
    sizes = {"feature": len(features), "sample": len(samples)}
    value = group.declare("value", sizes, (rows, len(samples)), np.dtype(np.float32))
    hasher = content_hasher(platform, names)
    total = np.zeros(len(samples))
    written, missing, low, high, whole_numbers = 0, 0, np.inf, -np.inf, True
    for number, chunk in enumerate(_rechunk_rows(blocks, rows)):
        value.write_chunk((number, 0), chunk)
        is_missing = np.isnan(chunk)
        written += len(chunk)
        missing += int(np.count_nonzero(is_missing))
        low, high = np.fmin(low, np.fmin.reduce(chunk, None)), np.fmax(high, np.fmax.reduce(chunk, None))
        whole_numbers = whole_numbers and bool(((chunk == np.round(chunk)) | is_missing).all())
        total += np.where(is_missing, 0, chunk).sum(0, dtype=np.float64)
        hasher.update(chunk.data)
    if written != len(features):
        raise AssertionError(f"{written} rows of values came for {len(features)} features")
    group.add_coordinate("total", "sample", total)
    group.attrs |= {
        "fingerprint": hasher.hexdigest()[:32],
        "features_fingerprint": platform,
        "feature_columns": list(columns),
        "checksums": chunk_checksums(group),
        "n_missing": missing,
        "minimum": float(low) if np.isfinite(low) else None,
        "maximum": float(high) if np.isfinite(high) else None,
        "whole_numbers": whole_numbers,
    }


def write_clinical(group: Group, table: pd.DataFrame) -> None:
    """Write the clinical table, indexed by sample. A column is floats with NaN, or text with "" for missing."""
    names = table.index.to_numpy(dtype=object)
    group.add_coordinate("sample", "sample", names)
    columns = _columns(table)
    for name, values in columns.items():
        group.declare(name, {"sample": len(table)}, (len(table),), values.dtype).write(values)
    group.attrs["fingerprint"] = digest({"sample": names} | columns)


def _columns(table: pd.DataFrame) -> dict[str, AnyArray]:
    return {str(name): _storable(column) for name, column in table.items()}


def _storable(column: Any) -> AnyArray:
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column)
    return np.array([str(text) for text in column.to_numpy(dtype=object, na_value="")], object)


def _column_chunks(column: Any) -> Iterator[AnyArray]:
    """A column in stored chunks. As Python strings, millions of names at once would outweigh all else."""
    if isinstance(column, np.ndarray | np.generic):
        return iter([np.asarray(column)])
    rows = column.iloc if isinstance(column, pd.Series) else column
    return (_storable(rows[start : start + COLUMN_CHUNK]) for start in range(0, len(column), COLUMN_CHUNK))


def _write_feature_column(group: Group, name: str, column: Any) -> None:
    for number, part in enumerate(_column_chunks(column)):
        if number == 0:
            group.declare(name, {"feature": len(column)}, (len(part),), part.dtype)
            group.variables.remove(name)
        group.arrays[name].write_chunk((number,), part)


def _rechunk_rows(blocks: Iterable[Floats], rows: int) -> Iterator[Floats]:
    """The same rows in single precision, `rows` at a time."""
    buffer: list[Floats] = []
    n_buffered = 0
    for block in blocks:
        while len(block):
            piece, block = block[: rows - n_buffered], block[rows - n_buffered :]
            buffer.append(piece)
            n_buffered += len(piece)
            if n_buffered == rows:
                yield np.ascontiguousarray(np.concatenate(buffer, dtype=np.float32))
                buffer, n_buffered = [], 0
    if buffer:
        yield np.ascontiguousarray(np.concatenate(buffer, dtype=np.float32))
