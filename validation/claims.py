"""The paper's claims from its simulations, and the rules that judge them. The rules were fixed before the first run."""

import itertools
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.stats import rankdata

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.simulation.curves import p_values
from daskglobal.simulation.design import EFFECTS

SAME = 0.02  # "Virtually the same": AUCs that differ by no more than this.
NEAR_RANDOM = 0.65  # "Just above random": an AUC no larger than this.
NEGLIGIBLE = 0.03  # A difference in power that does not matter.
SMALL_P = 0.03  # The paper's bound on the p-values that matter in practice.
SIMPLE = ("t2", "joint")  # For study 2, the paper's caption names the first and its text the second.


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float

    @property
    def positive(self) -> bool:
        """Whether the 95% interval lies above zero."""
        return self.value > 1.96 * self.error

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error)

    def __sub__(self, independent: "Estimate") -> "Estimate":
        return Estimate(self.value - independent.value, float(np.hypot(self.error, independent.error)))

    def __str__(self) -> str:
        return f"{self.value:+z.3f} ± {1.96 * self.error:.3f}".replace("-", "−")


@dataclass(frozen=True)
class Claim:
    study: int
    text: str
    evidence: str
    holds: dict[str, bool]  # For each test that the claim may be about.


def placements(p: Floats, associated: Booleans) -> tuple[Floats, Floats]:
    """DeLong's components: the share of the other kind that each feature is ranked rightly against."""
    ranks, hits, nulls = rankdata(p), p[associated], p[~associated]
    return 1 - (ranks[associated] - rankdata(hits)) / len(nulls), (ranks[~associated] - rankdata(nulls)) / len(hits)


def area(p: Floats, associated: Booleans, less: Floats | None = None) -> Estimate:
    """An AUC with DeLong's standard error, or its difference from that of another test of the same features."""
    hits, nulls = placements(p, associated)
    if less is not None:
        other_hits, other_nulls = placements(less, associated)
        hits, nulls = hits - other_hits, nulls - other_nulls
    return Estimate(float(hits.mean()), float(np.sqrt(hits.var(ddof=1) / len(hits) + nulls.var(ddof=1) / len(nulls))))


class Judge:
    """Judges the claims on the result of `run_studies` with 50, 100 and 200 samples."""

    def __init__(self, result: xr.Dataset) -> None:
        self._p, self._z, self._associated = p_values(result), result["z"], result["associated"].to_numpy()
        self._sizes = result["samples"].to_numpy().tolist()

    def claims(self) -> list[Claim]:
        return [*self._independent_sets(), *self._correlated_sets()]

    def _row(self, study: int, n: int, effect: str, test: str) -> Floats:
        return self._p.sel(study=study, samples=n, effect=effect, test=test).to_numpy()

    def _gain(self, study: int, n: int, effect: str, test: str) -> Estimate:
        """What the AUC gains from the correlation."""
        return area(self._row(study, n, effect, "t2_corr"), self._associated, self._row(study, n, effect, test))

    def _gains(self, study: int, effects: tuple[str, ...], test: str) -> list[Estimate]:
        return [self._gain(study, n, effect, test) for n, effect in itertools.product(self._sizes, effects)]

    def _independent_sets(self) -> list[Claim]:
        largest = max(self._gains(1, EFFECTS, "t2"), key=lambda gain: abs(gain.value))
        areas = {(n, e): area(self._row(1, n, e, "t2"), self._associated) for n in self._sizes for e in EFFECTS}
        hardest = [min(EFFECTS, key=lambda effect: areas[n, effect].value) for n in self._sizes]
        rising = [areas[n, "complementary"] for n in self._sizes]
        return [
            Claim(
                1,
                "Ignoring the correlation leaves the power virtually the same",
                f"largest gain or loss {largest}",
                {"t2": abs(largest.value) <= SAME},
            ),
            Claim(
                1,
                "The complementary effect is the hardest to find",
                f"lowest AUC at {hardest.count('complementary')} of {len(hardest)} sizes",
                {"t2": set(hardest) == {"complementary"}},
            ),
            Claim(
                1,
                "It is found just above random with 50 samples, and clearly better from 100",
                "AUC of `t2` " + ", ".join(f"{each.value:.2f}" for each in rising) + "; this rests on our effect size",
                {"t2": rising[0].value <= NEAR_RANDOM and all((each - rising[0]).positive for each in rising[1:])},
            ),
        ]

    def _correlated_sets(self) -> list[Claim]:
        def claim(text: str, measure: str, found: dict[str, tuple[object, bool]]) -> Claim:
            evidence = "; ".join(f"{value} over `{test}`" for test, (value, _) in found.items())
            return Claim(2, text, f"{measure} {evidence}", {test: bool(holds) for test, (_, holds) in found.items()})

        linear = {t: max(self._gains(2, ("additive", "complementary"), t), key=lambda g: abs(g.value)) for t in SIMPLE}
        product = {t: self._gain(2, 100, "multiplicative", t) for t in SIMPLE}
        single = {t: self._gain(2, 100, "x_only", t) for t in SIMPLE}
        best = {t: max(self._gains(2, ("x_only", "additive", "complementary"), t), key=_certainty) for t in SIMPLE}
        power = {
            t: np.mean(self._row(2, 100, "multiplicative", t)[self._associated] <= SMALL_P)
            for t in ("t2_corr", *SIMPLE)
        }
        extra = {t: power["t2_corr"] - power[t] for t in SIMPLE}
        return [
            self._dampening(),
            claim(
                "Under additive and complementary effects the curves are virtually identical",
                "largest gain or loss",
                {t: (gain, abs(gain.value) <= SAME) for t, gain in linear.items()},
            ),
            claim(
                "Under a multiplicative effect the correlation brings a small gain",
                "gain",
                {t: (gain, gain.positive) for t, gain in product.items()},
            ),
            claim(
                f"There, the difference is negligible at p ≤ {SMALL_P}",
                "gain in power",
                {t: (f"{gain:+.3f}".replace("-", "−"), abs(gain) <= NEGLIGIBLE) for t, gain in extra.items()},
            ),
            claim(
                "When x alone acts, using the correlation loses power",
                "gain",
                {t: (gain, (-gain).positive) for t, gain in single.items()},
            ),
            claim(
                "That loss is larger than the gain under a multiplicative effect",
                "loss less gain",
                {t: (-single[t] - product[t], (-single[t] - product[t]).positive) for t in SIMPLE},
            ),
            claim(
                "But for multiplicative effects, the simple statistic is at least as powerful",
                "clearest gain",
                {t: (gain, not gain.positive) for t, gain in best.items()},
            ),
        ]

    def _dampening(self) -> Claim:
        z = self._z.sel(study=2, samples=100).isel(feature=self._associated)
        rho = xr.corr(z.sel(test="x", drop=True), z.sel(test="z", drop=True), "feature")
        alone, additive, between = float(rho.sel(effect="x_only")), float(rho.sel(effect="additive")), 0.5**0.5
        return Claim(
            2,
            "The statistics correlate less than the sets do, and hardly at all unless both sets act",
            f"sets {between:.2f}; statistics {additive:.2f} if additive, {alone:.2f} if x alone acts",
            {"x and z": alone < additive < between and alone < between / 2},
        )


def _certainty(gain: Estimate) -> float:
    return gain.value - 1.96 * gain.error
