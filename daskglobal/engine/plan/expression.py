"""Which features count as expressed, and what a look at some rows of the response says about that."""

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.zarr.arrays import StoredArray

RARELY = 0.1  # A feature that is expressed in under this share of the samples is nearly always zero.
_RUNS, _VALUES_IN_A_RUN = 16, 32_000  # How much of a layer a look takes in.
_SHARE_WITH_A_FLOOR = 0.005


def expressed_shares(values: Floats, threshold: float | None) -> Floats:
    """Each row's share of samples above the threshold, or above its own minimum. A missing value is not above."""
    if threshold is None:
        above = values > np.fmin.reduce(values, axis=1, keepdims=True)
    else:  # Values are stored in single precision, where 0.1 is a little more than 0.1.
        with np.errstate(over="ignore"):
            above = (values > threshold) & (values != np.float32(threshold))
    return np.asarray(above.mean(1))


def is_expressed(values: Floats, least_share: float, threshold: float | None) -> Booleans:
    return expressed_shares(values, threshold) >= least_share - 1e-12


def check_default_threshold(place: str, layer: Layer, n_samples: int, least_share: float) -> None:
    """Refuse to count from each feature's minimum where that would keep every feature, or none."""
    if least_share > 1 - 1 / n_samples + 1e-12:
        raise InputError(
            f"{place}: no feature can be above its own minimum in {least_share:.1%} of {n_samples:,} samples. "
            "Give the threshold, as in --expressed-above 0, or a lower --min-expressed."
        )
    if layer.summary.get("minimum") == 0:
        return
    values = some_rows(layer, np.arange(len(layer.features)))
    at_minimum = (values == np.fmin.reduce(values, axis=1, keepdims=True)).sum(1)
    has_floor = at_minimum >= max(3, RARELY * values.shape[1])
    if has_floor.mean() < _SHARE_WITH_A_FLOOR and np.fmin.reduce(values, axis=None) != 0:
        low, middle = np.nanquantile(values, [0.1, 0.5])
        raise InputError(
            f"{place} has no floor such as a count of 0, as is usual for arrays, so --min-expressed would keep every "
            f"feature. Give the background level with --expressed-above. A tenth of the values are below {low:.3g}, "
            f"and half below {middle:.3g}."
        )


def share_rarely_expressed(layer: Layer, rows: Integers, columns: Integers) -> float:
    """About what share of these features vary, but are at their minimum in nearly all of the samples."""
    values = some_rows(layer, rows)[:, columns]
    shares = expressed_shares(values, None)
    return float(np.mean((shares > 0) & (shares < RARELY * np.isfinite(values).mean(1))))


def some_rows(layer: Layer, rows: Integers) -> Floats:
    """Read evenly spaced runs of the rows, by (feature, sample). That is all of them, if they are few."""
    length = max(8, _VALUES_IN_A_RUN // len(layer.samples))
    chosen = np.concatenate([part[:length] for part in np.array_split(rows, _RUNS)])
    values = layer.values.take(chosen) if isinstance(layer.values, StoredArray) else layer.values[chosen].compute()
    return np.asarray(values, float)
