"""A set's rank among random sets of its size. A strong phenotype makes nearly every set significant by itself."""

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.batches import rank_normal
from daskglobal.stats.combinations.forms import TIE
from daskglobal.stats.covariates import COMMON_DIRECTION, tested_rows
from daskglobal.stats.families.fitting import Responses, fit_null
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Covariates, Design, Options
from daskglobal.stats.projection import Projection


def rank_among_random(
    responses: Responses, pool: Array, outcomes: Array, design: Design, options: Options, draws: int
) -> Array:
    """For each outcome of one complete response: (1 + random sets whose z is as large) / (1 + draws)."""
    ranks = np.full(len(outcomes), np.nan)
    ok = np.flatnonzero(outcomes["status"] == Status.ok)
    if not len(ok):
        return ranks
    y = rank_normal(responses.y[:1]) if options.rank_normal else responses.y[:1]
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        model = fit_null(Responses(y, responses.event, responses.dispersion), 0, options.family, null, design)
        assert not isinstance(model, Status)
        rows, origin = tested_rows(Covariates.whole(pool), 0, null, options)
        rows = rows[origin != COMMON_DIRECTION]
        sizes = outcomes["n_covariates"]
        for size in np.unique(sizes[ok]).tolist():
            # The draws depend on the seed and the size alone. RandomState's stream is fixed across NumPy's versions.
            random = np.random.RandomState(np.random.PCG64([options.seed, size]))
            z = np.empty(draws)
            for draw in range(draws):
                chosen = rows[_sample(random, len(rows), size)]
                total = chosen.sum(0)
                z[draw] = model.standardised(chosen.T @ chosen + options.directional * np.outer(total, total))[1]
            alike = ok[sizes[ok] == size]
            observed = outcomes["z"][alike, None]
            ranks[alike] = (1 + (z >= observed - 1e3 * TIE * (1 + np.abs(observed))).sum(1)) / (1 + draws)
    return ranks


def _sample(random: np.random.RandomState, among: int, size: int) -> Array:
    """Distinct numbers. For a small set, drawing again after a repeat is far quicker than shuffling them all."""
    if 4 * size > among:
        return random.permutation(among)[:size]
    chosen = np.unique(random.randint(among, size=size))
    while len(chosen) < size:
        chosen = np.union1d(chosen, random.randint(among, size=size - len(chosen)))
    return chosen
