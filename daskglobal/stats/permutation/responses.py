"""Permutation p-values that move the response itself, for survival and for several classes without confounders."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import TIE
from daskglobal.stats.families.null_model import NullModel, PermutableModel
from daskglobal.stats.fitted_sets import PermutationTest
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.permutation.generator import among, rounds
from daskglobal.stats.problem import Options


def permute_response(
    model: NullModel,
    sets: Sequence[Floats],
    forms: Sequence[Floats],
    present: Booleans,
    strata: Integers,
    options: Options,
) -> PermutationTest:
    """Count one feature's exceedances. A form is a weighted sum's weights, or the matrix L of a sum of squares."""
    statistics = _Statistics(cast("PermutableModel", model), sets, forms)
    running = list(range(len(forms)))
    observed = statistics.under(np.arange(present.sum(), dtype=np.uint16)[None], running)
    limit = STOP_AT if options.early_stop else options.permutations
    result = PermutationTest.blank((len(forms),))
    exceedances, n_perm = result.exceedances, result.n_perm
    for permutations in rounds(options.seed, strata, options.permutations):
        for at, values in statistics.under(among(permutations, present), running).items():
            tally = exceedances[at] + np.cumsum(values >= observed[at] - TIE * (1 + np.abs(observed[at])))
            used = min(int(np.searchsorted(tally, limit)) + 1, len(permutations))
            exceedances[at], n_perm[at] = tally[used - 1], n_perm[at] + used
        running = [at for at in running if exceedances[at] < limit]
        if not running:
            break
    return result


class _Statistics:
    """One feature's statistics under permutations. Each set enters as the matrix K = XXᵗ over the samples."""

    def __init__(self, model: PermutableModel, sets: Sequence[Floats], forms: Sequence[Floats]) -> None:
        self._model, self._forms = model, forms
        self._k = np.stack([rows.T @ rows for rows in sets])
        self._alone = np.eye(len(sets))[[len(rows) > 0 for rows in sets]]

    def under(self, permutations: Integers, places: Sequence[int]) -> dict[int, Floats]:
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def statistic_and_z(weights: Floats) -> tuple[Floats, Floats]:
            if (key := weights.tobytes()) not in known:
                known[key] = self._model.permuted(np.tensordot(weights, self._k, 1), permutations)
            return known[key]

        def statistic(form: Floats) -> Floats:
            if form.ndim == 1:
                return statistic_and_z(form)[0]
            z = self._alone.T @ [statistic_and_z(weights)[1] for weights in self._alone]
            return np.asarray(((form @ z) ** 2).sum(0))

        return {at: statistic(self._forms[at]) for at in places}
