"""Zarr groups. A group's metadata lists its arrays and is written last, so a group is there whole or not at all."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daskglobal.arraytypes import AnyArray
from daskglobal.errors import InputError
from daskglobal.stores.zarr.arrays import StoredArray, chunk_layout, data_type
from daskglobal.stores.zarr.durability import flush, flush_folders
from daskglobal.stores.zarr.location import Location

METADATA = "zarr.json"
COLUMN_CHUNK = 16_384


class DamagedGroupError(InputError):
    """A group's metadata is there, but is not JSON or not Zarr's."""


@dataclass
class Group:
    """A group's attributes and arrays. Arrays that are not variables are xarray's coordinates."""

    location: Location
    attrs: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, StoredArray] = field(default_factory=dict)
    variables: list[str] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)  # Arrays that another program wrote, in a layout of its own.

    @classmethod
    def read(cls, location: Location) -> "Group | None":
        """The group at a place, or None if there is none."""
        content = (location / METADATA).read()
        if content is None:
            return None
        try:
            metadata = json.loads(content)
            group = cls(location, dict(metadata.get("attributes", {})))
            nodes = (metadata.get("consolidated_metadata") or {}).get("metadata", {})
            nodes = {name: node for name, node in nodes.items() if node["node_type"] == "array" and "/" not in name}
            own_files = location.read_files([f"{name}/{METADATA}" for name in nodes]) if nodes else []
            for (name, node), own_file in zip(nodes.items(), own_files, strict=True):
                if not _is_ours(location / name, node, own_file):
                    group.foreign.append(name)
                else:
                    group.arrays[name] = StoredArray.from_metadata(location / name, node)
                    group.variables += [name] * ("coordinates" in node["attributes"])
        except (ValueError, KeyError, TypeError, AttributeError):
            raise DamagedGroupError(f"{location / METADATA} is damaged. Restore it from a copy.") from None
        return group

    def declare(self, name: str, sizes: Mapping[str, int], chunks: tuple[int, ...], dtype: Any) -> StoredArray:
        """Add a variable, whose chunks the caller then writes."""
        array = StoredArray(self.location / name, tuple(sizes), tuple(sizes.values()), chunks, data_type(dtype))
        self.arrays[name] = array
        self.variables.append(name)
        return array

    def add_coordinate(self, name: str, dim: str, values: AnyArray) -> None:
        chunk = max(1, min(len(values), COLUMN_CHUNK))
        self.declare(name, {dim: len(values)}, (chunk,), values.dtype).write(values)
        self.variables.remove(name)

    def commit(self, *, padding: int = 0) -> None:
        """Write the metadata. The group's own comes last, once all else is on disk, and ends in `padding` spaces."""
        nodes = {name: array.metadata(self._array_attrs(name)) for name, array in self.arrays.items()}
        for name, node in nodes.items():
            (self.location / name / METADATA).write(json.dumps(node).encode())
        if self.location.local and nodes:
            with self.location.reporting("write"):
                flush_folders([Path(self.location.url, name) for name in nodes])
                flush(Path(self.location.url))
        metadata: dict[str, Any] = {"zarr_format": 3, "node_type": "group", "attributes": self.attrs}
        if nodes:
            metadata["consolidated_metadata"] = {"kind": "inline", "must_understand": False, "metadata": nodes}
        (self.location / METADATA).write(json.dumps(metadata, allow_nan=False).encode() + b" " * padding, durable=True)

    def _array_attrs(self, name: str) -> dict[str, str]:
        if name not in self.variables:
            return {}
        others = [other for other, array in self.arrays.items() if other not in (*self.variables, *array.dims)]
        return {"coordinates": " ".join(others)}


def check_format(group: Group, kind: str, newest: int) -> None:
    """Refuse a group that is not a `kind` (study or result) in a format that this version reads."""
    found = str(group.attrs.get("format", "")).removeprefix("daskglobal-")
    if found != kind:
        if found in ("study", "result"):
            raise InputError(f"{group.location} is a {found}, not a daskglobal {kind}. Check the path.")
        raise InputError(
            f"{group.location} is another kind of Zarr store, not a daskglobal {kind}. Check the path. If it was one, "
            f"another program has replaced its attributes, as to_zarr(mode='a') does. Restore them from a copy."
        )
    version = group.attrs.get("format_version")
    if not isinstance(version, int) or version > newest:
        raise InputError(
            f"{group.location} has format {version}, and this version reads up to {newest}. Upgrade daskglobal."
        )


def _is_ours(location: Location, listed: Mapping[str, Any], own_file: bytes | None) -> bool:
    """Whether an array is laid out as `StoredArray` does it.

    A program that rewrites an array leaves the group's list as it was, so the array's own metadata must agree.
    """
    try:
        expected = chunk_layout(StoredArray.from_metadata(location, listed).metadata({}))
        return chunk_layout(listed) == expected and (not own_file or chunk_layout(json.loads(own_file)) == expected)
    except (ValueError, KeyError, TypeError):
        return False
