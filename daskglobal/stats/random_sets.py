"""A set's rank among random sets of its size. A strong phenotype makes nearly every set significant by itself."""

import numpy as np

from daskglobal.arraytypes import Floats, Integers, Records
from daskglobal.stats.combinations.forms import TIE
from daskglobal.stats.covariates import tested_rows
from daskglobal.stats.families.fitting import Fitter
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import COMMON_DIRECTION, Covariates, Design, Options, Responses
from daskglobal.stats.projection import Projection


def rank_among_random(
    responses: Responses, pool: Floats, outcomes: Records, design: Design, options: Options, draws: int
) -> Floats:
    """For each outcome of one complete response: (1 + random sets whose z is as large) / (1 + draws)."""
    ranks = np.full(len(outcomes), np.nan)
    tested = np.flatnonzero(outcomes["status"] == Status.ok)
    if not len(tested):
        return ranks
    response = responses.of(slice(1))
    if options.rank_normal:
        response = response.rank_normal()
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        model = Fitter(options.family, null, design).null_model(response)
        assert not isinstance(model, Status)
        rows, origin, _ = tested_rows(Covariates.whole(pool), 0, null, options)
        rows = rows[origin != COMMON_DIRECTION]
        sizes = outcomes["n_covariates"]
        for size in np.unique(sizes[tested]).tolist():
            # The draws depend on the seed and the size alone. RandomState's stream is fixed across NumPy's versions.
            random = np.random.RandomState(np.random.PCG64([options.seed, size]))
            z = np.empty(draws)
            for draw in range(draws):
                chosen = rows[_draw_rows(random, len(rows), size)]
                if options.directional:
                    chosen = np.vstack([chosen, np.sqrt(options.directional) * chosen.sum(0)])
                z[draw] = model.standardised(chosen)[1]
            of_this_size = tested[sizes[tested] == size]
            observed = outcomes["z"][of_this_size, None]
            ranks[of_this_size] = (1 + (z >= observed - 1e3 * TIE * (1 + np.abs(observed))).sum(1)) / (1 + draws)
    return ranks


def _draw_rows(random: np.random.RandomState, n_rows: int, size: int) -> Integers:
    """Distinct rows. For a small set, drawing again after a repeat is far quicker than shuffling them all."""
    if 4 * size > n_rows:
        return random.permutation(n_rows)[:size]
    chosen = np.unique(random.randint(n_rows, size=size))
    while len(chosen) < size:
        chosen = np.union1d(chosen, random.randint(n_rows, size=size - len(chosen)))
    return chosen
