"""False discovery rates."""

import numpy as np

from daskglobal.arraytypes import Floats


def adjusted(p: Floats) -> tuple[Floats, Floats]:
    """Benjamini–Hochberg and Benjamini–Yekutieli q-values for each column. NaN is not a test, and stays NaN."""
    order = np.argsort(p, axis=0)  # NaN sorts last.
    tests = np.count_nonzero(~np.isnan(p), axis=0)
    ranks = np.arange(1, len(p) + 1)
    scaled = np.take_along_axis(p, order, axis=0) * tests / ranks[:, None]
    q = np.empty_like(p)
    np.put_along_axis(q, order, np.fmin.accumulate(scaled[::-1], axis=0)[::-1], axis=0)
    harmonic = np.concatenate([[0], np.cumsum(1 / ranks)])[tests]
    return np.minimum(q, 1), np.minimum(q * harmonic, 1)
