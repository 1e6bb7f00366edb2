"""Notice that another program has written into a layer. zarr-python does so with valid checksums."""

import hashlib
from collections.abc import Mapping

from daskglobal.errors import InputError
from daskglobal.notes import note
from daskglobal.stores.study.layer_writer import chunk_checksums, content_hasher, digest
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.groups import Group

_NOTED_VALUES = 100_000_000
_known: dict[tuple[str, str, str], str] = {}  # By a layer's place, its recorded fingerprint and its chunks' checksums.


def current_fingerprint(layer: Group) -> str:
    """The fingerprint that ingest would give the layer as it is now.

    The chunks' checksums show that it is the recorded one. If they differ, or were not recorded, the layer is read.
    """
    recorded, checksums = layer.attrs["fingerprint"], chunk_checksums(layer)
    if checksums == layer.attrs.get("checksums"):
        return str(recorded)
    key = layer.location.url, recorded, checksums
    if key not in _known:
        _check_features(layer)
        _known[key] = _hash_values(layer).hexdigest()[:32]
    return _known[key]


def _check_features(layer: Group) -> None:
    """Windows rely on the rows' order, and cohorts share their features by fingerprint, so these must not change."""
    columns: Mapping[str, StoredArray] = {n: array for n, array in layer.arrays.items() if array.dims == ("feature",)}
    # The fingerprint follows the order of writing, which consolidating the metadata loses.
    order = layer.attrs.get("feature_columns") or (list(columns) if next(iter(columns)) == "feature" else None)
    if order and digest({name: columns[name][:] for name in order}) != layer.attrs["features_fingerprint"]:
        raise InputError(
            f"Another program has changed the features or their annotation in {layer.location}. "
            "Ingest the layer again with --replace, or make the change on the tree that dg.open_study gives."
        )


def _hash_values(layer: Group) -> "hashlib._Hash":
    value = layer.arrays["value"]
    if value.shape[0] * value.shape[1] > _NOTED_VALUES:
        note(f"Reading {layer.location} to see whether it is unchanged. A layer that is ingested anew is spared this.")
    hasher = content_hasher(layer.attrs["features_fingerprint"], layer.arrays["sample"][:])
    for start in range(0, value.shape[0], value.chunks[0]):
        hasher.update(value[start : start + value.chunks[0]].data)
    return hasher
