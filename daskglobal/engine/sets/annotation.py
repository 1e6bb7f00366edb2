"""Numbers from the columns of a layer's annotation."""

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, unknown
from daskglobal.stores.study.features import Features


def numeric_column(features: Features, name: str, place: str) -> Floats:
    """A column that the user named. `place` is the cohort and layer, for messages."""
    numeric = [column for column, values in features.columns.items() if values.dtype.kind in "fiub"]
    if name not in numeric:
        raise unknown(f"numeric annotation column of {place} called", name, numeric)
    return features.columns[name].astype(float)


def gene_column(features: Features, name: str, set_name: str) -> Integers:
    """The `start`, `end` or `strand` that a set needs, with 0 where it is unknown."""
    if not features.n_placed:
        return np.zeros(len(features), np.int64)
    values = features.columns.get(name)
    if name == "strand" and values is not None and values.dtype.kind == "O":
        values = np.isin(values, ["+", "1", "+1"]) * 1 - np.isin(values, ["-", "-1"])
    if values is None or values.dtype.kind not in "fiu" or not np.nan_to_num(values).any():
        raise InputError(
            f"The set {set_name} needs each feature's {name}, and the response has none. "
            "Ingest it with an annotation that has start, end and strand, or use a plain width such as 2kb."
        )
    return np.nan_to_num(values).astype(np.int64)
