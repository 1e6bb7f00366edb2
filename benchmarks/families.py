"""The time of the families other than the gaussian, on one core.

Only the public interface is used, so an earlier release can run this file: `python families.py [STUDY COHORT]`.
The study's cohort needs the layers `counts` (raw), `copy_number` and `methylation`.
"""

import json
import logging
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import daskglobal as dg

FAMILIES = ("binomial", "negative_binomial", "cox")
SAMPLES = (200, 2000)
SETS = {"copy_number": "1Mb", "methylation": "50kb"}


def seconds_by_samples(covariates: int = 20, rounds: int = 5) -> dict[str, dict[int, float]]:
    """For each family and number of samples, the time of one analytic test with three confounders.

    Checking the arguments takes longer than a small test, and would flatter the ratio. So the time of the same call
    with a constant response, for which nothing is fitted, comes off.
    """

    def seconds(family: str, n: int) -> float:
        test, checks = (_adjusted_test(family, n, covariates, constant=constant) for constant in (False, True))
        return _least_seconds(test, rounds) - _least_seconds(checks, rounds)

    return {family: {n: seconds(family, n) for n in SAMPLES} for family in FAMILIES}


def seconds_for_raw_counts(study: str, cohort: str = "coad_genomewide", rounds: int = 1) -> float:
    """The time of an analytic scan of raw counts, from the store to every variable of the result."""

    def scan(regions: list[str] | None = None) -> object:
        settings: dict[str, Any] = {"family": "negative_binomial", "permutations": 0, "regions": regions}
        return dg.scan(study, "counts", SETS, cohorts=[cohort], **settings).compute(scheduler="synchronous")

    return _least_seconds(scan, rounds, warm_up=partial(scan, ["21"]))


def _adjusted_test(family: str, n: int, covariates: int, *, constant: bool) -> Callable[[], object]:
    rng = np.random.default_rng(0)
    confounders, x = rng.normal(size=(n, 3)), rng.normal(size=(n, covariates)) + rng.normal(size=(n, 1))
    eta, varying = 0.3 * confounders.sum(1) + 0.2 * x.mean(1), int(not constant)
    responses = {
        "binomial": varying * (eta + rng.logistic(size=n) > 0),
        "negative_binomial": varying * rng.poisson(50 * np.exp(eta) * rng.gamma(2, 0.5, n)),
        "cox": (np.ceil(1000 * rng.exponential(np.exp(-eta))), varying * (rng.random(n) < 0.6)),
    }
    return partial(dg.global_test, responses[family], {"x": x}, confounders, family)


def _least_seconds(work: Callable[[], object], rounds: int, warm_up: Callable[[], object] | None = None) -> float:
    """The processor time of the quickest round. A first run, which compiles, does not count."""
    times = []
    with threadpool_limits(1):
        (warm_up or work)()
        for _ in range(rounds):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    raw_counts = seconds_for_raw_counts(sys.argv[1], sys.argv[2]) if sys.argv[1:] else None
    print(json.dumps({"by_samples": seconds_by_samples(), "raw_counts": raw_counts}))
