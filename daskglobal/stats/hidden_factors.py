"""Hidden factors: principal components of standardised features, from the samples' inner products.

The products of blocks of features add up, so a layer of any length is taken block by block, and a chromosome is left
out by subtracting its products.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import one_blas_thread

_NEGLIGIBLE = 1e-10  # An eigenvalue below this share of the trace is rounding error.


class Factors(NamedTuple):
    """The leading components. The first k of them are also the answer for k factors."""

    scores: Floats  # (factor, sample), each with mean 0 and variance 1.
    variance_shares: Floats  # (factor,): its share of the standardised features' variance.


def sample_products(values: Floats) -> Floats:
    """ZᵗZ by (sample, sample), where Z has the rows of `values` with mean 0 and variance 1.

    A missing value gets its feature's mean. A feature is left out if it is constant or over half missing.
    """
    present = np.isfinite(values)
    counts = present.sum(1)
    varies = np.max(values, 1, where=present, initial=-np.inf) > np.min(values, 1, where=present, initial=np.inf)
    usable = varies & (2 * counts >= values.shape[1])
    present, counts = present[usable], counts[usable, None]
    z = np.where(present, values[usable], 0).astype(float, copy=False)
    z -= z.sum(1, keepdims=True) / counts
    z *= present
    z /= np.sqrt(np.einsum("fi,fi->f", z, z)[:, None] / counts)
    with one_blas_thread():  # The order of the sums, and so the last digit, must not depend on the machine's threads.
        return np.asarray(z.T @ z)


def leading_factors(products: Floats, left_out: Floats | None, count: int) -> Factors:
    """Up to `count` components of the features behind `products`, less those behind `left_out`."""
    n = len(products)
    remaining = products if left_out is None else products - left_out
    with one_blas_thread():
        eigenvalues, vectors = eigh(remaining, subset_by_index=(n - count, n - 1))
    real = eigenvalues[::-1] > _NEGLIGIBLE * np.trace(products)
    eigenvalues, scores = eigenvalues[::-1][real], vectors.T[::-1][real]
    # An eigenvector's sign is arbitrary. Make its largest entry positive, so that tables repeat.
    signs = np.sign(scores[np.arange(len(scores)), np.abs(scores).argmax(1)])
    return Factors(scores * signs[:, None] * np.sqrt(n - 1), eigenvalues / np.trace(remaining))


def log_counts(counts: Floats, log_offset: Floats | None) -> Floats:
    """log(1 + count) by (feature, sample), with every sample scaled to the average offset."""
    return np.log1p(counts if log_offset is None else counts * np.exp(log_offset.mean() - log_offset))
