"""Stored arrays as Dask arrays."""

import dask.array as da
import numpy as np
from dask.array.core import graph_from_arraylike, normalize_chunks
from dask.tokenize import tokenize

from daskglobal.stores.zarr.arrays import StoredArray


def lazy_name(array: StoredArray, version: str) -> str:
    """Dask's name for a stored array. `version` tells apart what one place held at different times."""
    return f"read-{tokenize(array.location.url, version)}"


def lazy_array(array: StoredArray, version: str) -> da.Array:
    """A Dask array with a task for each stored chunk."""
    chunks = normalize_chunks(array.chunks, array.shape)
    name = lazy_name(array, version)
    graph = graph_from_arraylike(array, chunks, array.shape, name, getitem=StoredArray.__getitem__, inline_array=True)
    return da.Array(graph, name, chunks, meta=np.empty((0,) * array.ndim, array.dtype))
