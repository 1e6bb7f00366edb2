"""A layer as a scan needs it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np

from daskglobal.arraytypes import Floats, Strings
from daskglobal.errors import InputError
from daskglobal.notes import warn
from daskglobal.stores.study.edits import current_fingerprint
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import chunk_rows, digest
from daskglobal.stores.study.layout import guarded_array
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.groups import Group

LOCUS_COLUMNS = ("feature", "chrom", "position")
SHEET_COLUMNS = ("sheet_patient", "sheet_tissue")  # Along `sample`, in a layer that came with a sample sheet.


@dataclass(frozen=True)
class Layer:
    """A matrix in coordinate order. `values` and `ids` are stored arrays while they are still what the store holds."""

    features: Features
    samples: list[str]
    total: Floats | None  # (sample,) Each sample's sum over the whole file.
    values: StoredArray | da.Array  # (feature, sample)
    ids: StoredArray | da.Array  # (feature,)
    fingerprint: str
    summary: Mapping[str, Any]  # What ingest recorded about the values, if they are unchanged.

    @classmethod
    def stored(cls, group: Group, features: Features, samples: list[str], total: Floats | None) -> "Layer":
        values, ids = (guarded_array(group, name) for name in ("value", "feature"))
        return cls(features, samples, total, values, ids, group.attrs["fingerprint"], group.attrs)

    def by_content(self) -> "Layer":
        """The layer with a fingerprint of its values as they are now.

        Another program may have written into a stored layer, and Dask's name for an array may outlast its source.
        """
        if isinstance(self.values, StoredArray):
            group = Group.read(self.values.location.parent)
            if group is None or group.attrs.get("fingerprint") != self.fingerprint:
                raise InputError(f"{self.values.location} has changed since it was opened. Open it again.")
            if (fingerprint := current_fingerprint(group)) == self.fingerprint:
                return self
            warn(f"Another program has changed {group.location} since it was ingested. It is scanned as it is now.")
            return replace(self, fingerprint=fingerprint, summary={})
        blocks = self.values.rechunk((chunk_rows(len(self.samples)), -1))
        hashes = blocks.map_blocks(_block_digest, chunks=(1, 1), meta=np.empty((0, 0), object)).compute()
        return replace(self, fingerprint=digest({"values": hashes.ravel()}))


def _block_digest(block: Floats) -> Strings:
    return np.array([[digest({"block": block})]], object)
