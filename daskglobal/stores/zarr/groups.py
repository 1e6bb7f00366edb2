"""Zarr groups. A group's metadata lists its arrays and is written last, so a group is there whole or not at all."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from daskglobal.arraytypes import AnyArray
from daskglobal.errors import InputError
from daskglobal.stores.zarr.arrays import StoredArray, data_type
from daskglobal.stores.zarr.location import Location

METADATA = "zarr.json"
COLUMN_CHUNK = 16_384


@dataclass
class Group:
    """A group's attributes and arrays. Arrays that are not variables are xarray's coordinates."""

    location: Location
    attrs: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, StoredArray] = field(default_factory=dict)
    variables: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, location: Location) -> "Group | None":
        """The group at a place, or None if there is none."""
        content = (location / METADATA).read()
        if content is None:
            return None
        try:
            metadata = json.loads(content)
            group = cls(location, dict(metadata.get("attributes", {})))
            for name, node in (metadata.get("consolidated_metadata") or {}).get("metadata", {}).items():
                if node["node_type"] == "array" and _is_ours(node):
                    group.arrays[name] = StoredArray.from_metadata(location / name, node)
                    group.variables += [name] * ("coordinates" in node["attributes"])
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{location / METADATA} is damaged. Restore it from a copy.") from None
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

    def commit(self) -> None:
        """Write the metadata, the group's own last."""
        nodes = {name: array.metadata(self._array_attrs(name)) for name, array in self.arrays.items()}
        for name, node in nodes.items():
            (self.location / name / METADATA).write(json.dumps(node).encode())
        metadata: dict[str, Any] = {"zarr_format": 3, "node_type": "group", "attributes": self.attrs}
        if nodes:
            metadata["consolidated_metadata"] = {"kind": "inline", "must_understand": False, "metadata": nodes}
        (self.location / METADATA).write(json.dumps(metadata, allow_nan=False).encode())

    def _array_attrs(self, name: str) -> dict[str, str]:
        if name not in self.variables:
            return {}
        others = [other for other, array in self.arrays.items() if other not in (*self.variables, *array.dims)]
        return {"coordinates": " ".join(others)}


def check_format(group: Group, kind: str, newest: int) -> None:
    """Refuse a group that is not a `kind` (study or result) in a format that this version reads."""
    found = str(group.attrs.get("format", "")).removeprefix("daskglobal-")
    if found != kind:
        what = f"a {found}" if found in ("study", "result") else "another kind of Zarr store"
        raise InputError(f"{group.location} is {what}, not a daskglobal {kind}. Check the path.")
    version = group.attrs.get("format_version")
    if not isinstance(version, int) or version > newest:
        raise InputError(
            f"{group.location} has format {version}, and this version reads up to {newest}. Upgrade daskglobal."
        )


def _is_ours(node: Mapping[str, Any]) -> bool:
    """Whether `StoredArray` wrote an array. xarray, saving a copy, lays out its chunks differently."""
    separator = node["chunk_key_encoding"].get("configuration", {}).get("separator")
    return separator == "." and [codec["name"] for codec in node["codecs"]][1:] == ["blosc", "crc32c"]
