"""Zarr arrays whose every chunk is written, has a checksum, and is checked when it is read."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc

from daskglobal.arraytypes import AnyArray, Integers
from daskglobal.errors import InputError
from daskglobal.stores.zarr.location import Location
from daskglobal.stores.zarr.text import count_strings, decode_strings

# xarray knows an object array with this mark to be text, and saves it without computing it first.
TEXT = np.dtype(object, metadata={"element_type": str})
_CHECKSUM_BYTES = 4
_CRC_RESIDUE = 0x48674BC7  # The CRC32C of any bytes that end in their own CRC32C. Checking this spares a copy.


class Guard(NamedTuple):
    """A file, and bytes that it contains for as long as an array is the one that was opened."""

    file: Location
    mark: bytes


@dataclass(frozen=True)
class StoredArray:
    """A light handle on a stored array.

    Chunks are coded here, with Zarr's own codecs, for speed: zarr-python takes about six times the CPU for a read,
    which is more than a gene's tests take. The tests read the chunks back with zarr-python.
    """

    location: Location
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    data_type: str  # Zarr's name: NumPy's for numbers, and "string".
    guard: Guard | None = None

    @classmethod
    def from_metadata(cls, location: Location, metadata: Mapping[str, Any]) -> "StoredArray":
        chunks = metadata["chunk_grid"]["configuration"]["chunk_shape"]
        return cls(
            location, tuple(metadata["dimension_names"]), tuple(metadata["shape"]), tuple(chunks), metadata["data_type"]
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        return TEXT if self.data_type == "string" else np.dtype(self.data_type)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def _fill_value(self) -> Any:
        return {"O": "", "f": math.nan}.get(self.dtype.kind, 0)

    def metadata(self, attrs: Mapping[str, Any]) -> dict[str, Any]:
        """The array's `zarr.json`."""
        text = self.data_type == "string"
        compression = {"cname": "lz4", "clevel": 5, "shuffle": "shuffle", "blocksize": 0}
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self.shape),
            "data_type": self.data_type,
            "dimension_names": list(self.dims),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunks)}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": "NaN" if self.dtype.kind == "f" else self._fill_value,
            "codecs": [
                {"name": "vlen-utf8", "configuration": {}} if text else _LITTLE_ENDIAN,
                {"name": "blosc", "configuration": {"typesize": 1 if text else self.dtype.itemsize, **compression}},
                {"name": "crc32c"},
            ],
            "attributes": dict(attrs),
        }

    def __getitem__(self, key: slice | tuple[slice, ...]) -> AnyArray:
        """Read a slice along each axis, as Dask asks for it."""
        slices = key if isinstance(key, tuple) else (key,)
        wanted = [range(size)[part] for size, part in itertools.zip_longest(self.shape, slices, fillvalue=slice(None))]  # type: ignore[arg-type]
        return self._read_guarded([np.arange(span.start, span.stop, span.step) for span in wanted])

    def take(self, rows: Integers, columns: Integers | None = None) -> AnyArray:
        """Read some rows, and perhaps only some columns, in the order given, from their chunks alone."""
        others = [np.arange(size) for size in self.shape[1:]] if columns is None else [columns]
        return self._read_guarded([np.asarray(rows), *others])

    def _read_guarded(self, axes: Sequence[Integers]) -> AnyArray:
        try:
            return self._read_elements(axes)
        finally:
            if self.guard and self.guard.mark not in (self.guard.file.read() or b""):
                raise InputError(f"{self.location} has changed since it was opened. Open it again.")

    def _read_elements(self, axes: Sequence[Integers]) -> AnyArray:
        out = np.empty([len(axis) for axis in axes], dtype=self.dtype)
        for pieces in itertools.product(*map(_split_by_chunk, axes, self.chunks)):
            index, targets, sources = zip(*pieces, strict=True)
            if self.data_type == "string" and self.ndim == 1:
                out[targets] = decode_strings(self._decompressed(index), sources[0])
                continue
            chunk = self.read_chunk(index)
            for axis, source in enumerate(sources):
                chunk = (
                    chunk[(slice(None),) * axis + (source,)] if isinstance(source, slice) else chunk.take(source, axis)
                )
            out[targets] = chunk
        return out

    def _chunk_location(self, index: Sequence[int]) -> Location:
        return self.location / _chunk_name(index)

    def checksums(self) -> bytes:
        """The checksums of all chunks, read without the chunks themselves. A missing chunk gives none."""
        counts = [math.ceil(size / chunk) for size, chunk in zip(self.shape, self.chunks, strict=True)]
        names = [_chunk_name(index) for index in np.ndindex(*counts)]
        return b"".join(filter(None, self.location.read_files(names, last_bytes=_CHECKSUM_BYTES)))

    def read_chunk(self, index: Sequence[int]) -> AnyArray:
        raw, text = self._decompressed(index), self.data_type == "string"
        values = VLenUTF8().decode(raw) if text else np.frombuffer(raw, self.dtype.newbyteorder("<"))
        return np.asarray(values).reshape(self.chunks)

    def _decompressed(self, index: Sequence[int]) -> bytes:
        file = self._chunk_location(index)
        content = file.read()
        body = strip_checksum(content) if content is not None else None
        if body is not None:
            raw: bytes = blosc.decompress(body)
            size = count_strings(raw) if self.data_type == "string" else len(raw) / self.dtype.itemsize
            if size == math.prod(self.chunks):
                return raw
        raise InputError(
            f"The chunk {file} is {'missing' if content is None else 'damaged'}. Restore it from a copy, or make the "
            "layer (ingest --replace) or the result (scan --overwrite) again. If that was just done, open it anew."
        )

    def write_chunk(self, index: Sequence[int], values: AnyArray) -> None:
        """Write one chunk. Values may stop short of its end at the array's edge."""
        if values.shape != self.chunks:
            padded = np.full(self.chunks, self._fill_value, dtype=self.dtype)
            padded[tuple(map(slice, values.shape))] = values
            values = padded
        if self.data_type == "string":
            raw = np.frombuffer(VLenUTF8().encode(np.asarray(values, dtype=object).ravel()), np.uint8)
        else:
            raw = np.ascontiguousarray(values, self.dtype.newbyteorder("<"))
        self._chunk_location(index).write(add_checksum(blosc.compress(raw, b"lz4", 5, blosc.SHUFFLE)))

    def write(self, values: AnyArray, at: Sequence[int] = ()) -> None:
        """Write whole chunks, from the first one or from the element `at`."""
        origin = at or (0,) * self.ndim
        for corner in itertools.product(*map(range, (0,) * self.ndim, values.shape, self.chunks)):
            box = tuple(slice(start, start + size) for start, size in zip(corner, self.chunks, strict=True))
            index = (np.add(origin, corner) // self.chunks).tolist()
            self.write_chunk(index, values[box])


_LITTLE_ENDIAN = {"name": "bytes", "configuration": {"endian": "little"}}


def _chunk_name(index: Sequence[int]) -> str:
    return ".".join(["c", *map(str, index)])


def chunk_layout(metadata: Mapping[str, Any]) -> list[Any]:
    """All in an array's `zarr.json` that decides how its chunks are read, however a writer spells the defaults."""
    keys = metadata["chunk_key_encoding"]
    return [
        [metadata[name] for name in ("shape", "data_type", "chunk_grid")],
        [keys["name"], keys.get("configuration", {}).get("separator")],
        [(codec["name"], codec.get("configuration", {}).get("endian") or "little") for codec in metadata["codecs"]],
        metadata.get("storage_transformers") or [],
    ]


def data_type(dtype: np.dtype[Any]) -> str:
    """Zarr's name for a NumPy type."""
    return "string" if dtype.kind in "OUT" else dtype.name


def add_checksum(body: bytes) -> bytes:
    """Append a checksum, as Zarr's crc32c codec does."""
    return body + int(google_crc32c.value(body)).to_bytes(_CHECKSUM_BYTES, "little")


def strip_checksum(content: bytes) -> memoryview | None:
    """The content without its checksum, or None if the checksum is wrong."""
    intact = len(content) > _CHECKSUM_BYTES and google_crc32c.value(content) == _CRC_RESIDUE
    return memoryview(content)[:-_CHECKSUM_BYTES] if intact else None


def _split_by_chunk(wanted: Integers, size: int) -> list[tuple[int, slice | Integers, slice | Integers]]:
    """For each chunk that holds wanted elements: its number, where they go, and where they lie in it."""
    if not len(wanted):
        return []
    first, last = int(wanted[0]), int(wanted[-1])
    if last - first == len(wanted) - 1 and (np.diff(wanted) == 1).all():
        edges = [
            (n, max(first, n * size), min(last + 1, (n + 1) * size)) for n in range(first // size, last // size + 1)
        ]
        return [(n, slice(a - first, b - first), slice(a - n * size, b - n * size)) for n, a, b in edges]
    if (number := first // size) == wanted.min() // size == wanted.max() // size:
        return [(number, slice(None), wanted - number * size)]
    order = np.argsort(wanted, kind="stable")
    numbers, starts = np.unique(wanted[order] // size, return_index=True)
    return [(int(n), at, wanted[at] % size) for n, at in zip(numbers, np.split(order, starts[1:]), strict=True)]
