"""Test simulated features that each have their own sets."""

from collections.abc import Mapping, Sequence

from daskglobal.arraytypes import Floats
from daskglobal.simulation.simulated_tests import private_sets
from daskglobal.stats.batches import global_tests
from daskglobal.stats.problem import Design, Options, Responses, all_tests, why_not_permute
from validation.rates import PERMUTATIONS, Batch, batch


def p_values(
    responses: Responses,
    sets: Mapping[str, Floats],
    *,
    seed: int,
    tests: Sequence[str] = (),
    family: str = "gaussian",
    design: Design | None = None,
    permute: bool = True,
) -> Batch:
    """With a scan's default permutations. Sets are by (feature, covariate, sample)."""
    design = design or Design.plain(responses.y.shape[1])
    permutations = PERMUTATIONS if permute and not why_not_permute(family, design) else 0
    options = Options(tuple(sets), all_tests(list(sets), tests), family, permutations, True, seed)
    out = global_tests(responses, [private_sets(values) for values in sets.values()], design, options)
    return batch(options.tests, out["log10_p"], out["p_perm"])
