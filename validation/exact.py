"""Problems whose permutation p-value is known exactly. The tests use them too."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from daskglobal.arraytypes import Floats, Integers


class Exact(NamedTuple):
    y: Floats
    x: Floats  # (sample, covariate)
    log10_p: float


def hypergeometric(n: int, carriers: int, high: int, both: int) -> Exact:
    """A response and a covariate of 0 and 1. Their overlap is hypergeometric, and both of its tails count."""
    x, y = np.zeros((2, n))
    x[:carriers] = y[:both] = y[carriers : carriers + high - both] = 1
    overlaps, mean = np.arange(n + 1), carriers * high / n
    as_far = np.abs(overlaps - mean) >= abs(both - mean) - 1e-9
    return Exact(y, x[:, None], math.log10(stats.hypergeom(n, carriers, high).pmf(overlaps[as_far]).sum()))


def subset_sum(y: Floats, carriers: int) -> Exact:
    """A response rounded to whole numbers, and a covariate that marks the first samples. Subsets are counted by sum."""
    values = np.round(y - y.min()).astype(int)
    ways = np.zeros((carriers + 1, np.sort(values)[-carriers:].sum() + 1))
    ways[0, 0] = 1
    for value in values:
        ways[1:, value:] = ways[1:, value:] + ways[:-1, : ways.shape[1] - value]
    mean = carriers * values.mean()
    as_far = np.abs(np.arange(ways.shape[1]) - mean) >= abs(values[:carriers].sum() - mean) - 1e-9
    p = ways[carriers, as_far].sum() / math.comb(len(y), carriers)
    return Exact(values * 1.0, (np.arange(len(y)) < carriers)[:, None] * 1.0, math.log10(p))


def groups(sizes: Integers, high: Integers, profiles: Floats) -> Exact:
    """Groups of samples, each with its own values of several covariates, and `high` responses of 1 in each group."""
    x = np.repeat(profiles, sizes, axis=0)
    y = np.concatenate([np.arange(size) < count for size, count in zip(sizes, high, strict=True)]) * 1.0
    tables = np.stack(np.meshgrid(*(np.arange(size + 1) for size in sizes[:-1])), axis=-1).reshape(-1, len(sizes) - 1)
    tables = np.column_stack([tables, high.sum() - tables.sum(1)])
    tables = tables[(tables[:, -1] >= 0) & (tables[:, -1] <= sizes[-1])]
    centred = profiles - x.mean(0)
    reaching = np.square(tables @ centred).sum(1) >= np.square(high @ centred).sum() * (1 - 1e-9)
    return Exact(y, x, math.log10(stats.multivariate_hypergeom(sizes, high.sum()).pmf(tables[reaching]).sum()))


def enumerated(y: Floats, x: Floats) -> Exact:
    """Any response and covariates of up to ten samples, under every permutation."""
    centred, rest = x - x.mean(0), np.array(list(itertools.permutations(range(len(y) - 1))))
    least = np.square(y @ centred).sum() * (1 - 1e-9)
    reaching = 0
    for first in range(len(y)):
        scores = y[first] * centred[0] + np.delete(y, first)[rest] @ centred[1:]
        reaching += np.count_nonzero(np.square(scores).sum(1) >= least)
    return Exact(y, x, math.log10(reaching / math.factorial(len(y))))


def problems() -> dict[str, Exact]:
    """A fixed collection, with ties, outliers, both signs and several covariates, from about 1e-3 to 1e-40."""
    rng = np.random.default_rng(1)

    def shifted(noise: Floats, carriers: int, shift: float) -> Exact:
        return subset_sum(noise + shift * (np.arange(len(noise)) < carriers), carriers)

    outlier = np.append(3000, 10 * rng.normal(size=149))
    profiles, sizes = rng.normal(size=(4, 6)), np.array([40, 25, 6, 60])
    x = rng.standard_t(3, (10, 3)) + rng.normal(size=(10, 1))
    return {
        "0 and 1, 8 of 20 carriers": hypergeometric(200, 20, 20, 8),
        "0 and 1, 10 of 20 carriers": hypergeometric(200, 20, 20, 10),
        "0 and 1, 18 of 20 carriers": hypergeometric(200, 20, 20, 18),
        "0 and 1, 2 of 2 carriers": hypergeometric(300, 2, 2, 2),
        "0 and 1, 5 of 6 carriers": hypergeometric(271, 6, 5, 5),
        "0 and 1, negative": hypergeometric(100, 50, 50, 13),
        "0 and 1, separated": hypergeometric(136, 68, 68, 68),
        "0 and 1, 2,000 samples": hypergeometric(2000, 100, 100, 25),
        "normal, weak": shifted(30 * rng.normal(size=200), 40, 22),
        "normal, strong": shifted(30 * rng.normal(size=200), 60, 68),
        "t with 2 degrees of freedom": shifted(20 * rng.standard_t(2, 150), 15, 65),
        "Cauchy": shifted(10 * rng.standard_t(1, 150), 30, 200),
        "log-normal, negative": shifted(10 * rng.lognormal(0, 1, 200), 100, -20),
        "one outlier, weak": shifted(outlier, 20, 8),
        "one outlier, negative": shifted(-outlier, 20, -20),
        "6 covariates, weak": groups(sizes, np.array([22, 3, 4, 10]), profiles),
        "6 covariates, strong": groups(sizes, np.array([38, 1, 5, 4]), profiles),
        "3 covariates, 10 samples": enumerated(x.sum(1) + 0.7 * rng.normal(size=10), x),
    }
