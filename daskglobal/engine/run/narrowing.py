"""Push a selection of a few features into a lazy scan, so that they are computed without the rest of their chunks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import dask.array as da
import numpy as np
import xarray as xr

from daskglobal.arraytypes import Integers
from daskglobal.stores.result.variables import DIMS

_ORIGIN = "daskglobal_origin"  # An attribute of one Dask array. No operation passes it on, and nor does pickle.


@dataclass(frozen=True)
class Origin:
    """How an array was selected from a scan's variable."""

    scan: Callable[[Integers], da.Array]  # The variable by (cohort, feature, test), for these features of the result.
    chunk_length: int
    features: Integers
    selections: tuple[Mapping[Any, Any], ...] = ()  # Of cohorts and tests, in turn.


class ScanVariable(xr.Variable):
    """A variable of a lazy result. Once its array is changed or computed, it behaves as any other."""

    __slots__ = ()

    def with_origin(self, origin: Origin) -> Self:
        vars(self._data)[_ORIGIN] = (self.data.name, self.dims), origin
        return self

    def isel(self, indexers: Mapping[Any, Any] | None = None, missing_dims: Any = "raise", **named: Any) -> Self:
        selected = super().isel(indexers, missing_dims, **named)
        chosen = {dim: key for dim, key in (indexers or named).items() if dim in self.dims}
        origin = self._origin()
        if origin is None or not chosen or not all(map(_is_plain, chosen.values())):
            return selected
        features = origin.features[chosen.pop("feature", slice(None))]
        origin = replace(origin, features=np.atleast_1d(features), selections=(*origin.selections, chosen))
        if 0 < features.size < origin.chunk_length:
            distinct, order = np.unique(features, return_inverse=True)
            narrow = xr.Variable(DIMS, origin.scan(distinct))
            for selection in (*origin.selections, {"feature": order.reshape(features.shape)}):
                narrow = narrow.isel(selection)
            selected = selected.copy(deep=False, data=narrow.data)
        # Selecting everything gives the same array back, which keeps the origin that it has.
        return selected if selected.data is self.data else selected.with_origin(origin)

    def _origin(self) -> Origin | None:
        if not isinstance(self._data, da.Array) or "feature" not in self.dims:
            return None
        state, origin = vars(self._data).get(_ORIGIN, (None, None))
        return origin if state == (self._data.name, self.dims) else None


def _is_plain(key: Any) -> bool:
    """Whether an indexer selects along its own dimension alone."""
    if isinstance(key, list | np.ndarray):
        return np.ndim(key) <= 1 and np.asarray(key).dtype.kind in "iub"
    return isinstance(key, slice | int | np.integer)
