"""Rejection rates under the null, with their intervals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from daskglobal.arraytypes import Floats, Integers
from validation.markdown import folded, joined, table

LEVELS = (0.05, 0.01, 0.001)
KINDS = ("analytic", "permutation")
PERMUTATIONS = 10_000
HEADINGS = [f"at {100 * level:g}%" for level in LEVELS]
Batch = Mapping[tuple[str, str], Floats]  # The p-values of each (test, kind), with NaN where there is none.


def batch(tests: Sequence[str], log10_p: Floats, p_perm: Floats) -> Batch:
    """From arrays by (feature, test)."""
    by_kind = dict(zip(KINDS, (10**log10_p, p_perm), strict=True))
    return {(test, kind): p[:, at] for at, test in enumerate(tests) for kind, p in by_kind.items()}


def interval(rejected: Integers, tested: Integers) -> tuple[float, float, float]:
    """The pooled rate of independent batches, and its 95% interval.

    Tests within a batch may depend on each other. So this is Clopper and Pearson's interval for the number of
    independent tests that would vary as much as the batches do (Korn and Graubard 1998).
    """
    n, batches = tested.sum(), len(tested)
    rate = rejected.sum() / n
    between = ((rejected - rate * tested) ** 2).sum() * batches / (batches - 1) / n**2
    between *= (stats.t.ppf(0.975, batches - 1) / stats.norm.ppf(0.975)) ** 2
    size = min(n, rate * (1 - rate) / between) if between else n
    low = stats.beta.ppf(0.025, size * rate, size * (1 - rate) + 1) if rate > 0 else 0.0
    high = stats.beta.ppf(0.975, size * rate + 1, size * (1 - rate)) if rate < 1 else 1.0
    return float(rate), float(low), float(high)


def rates(cases: Mapping[str, Iterable[Batch]]) -> pd.DataFrame:
    """A row for each case, test, kind of p-value and level."""
    rows = []
    for case, batches in cases.items():
        counts = defaultdict(list)
        for one in batches:
            for key, p in one.items():
                counts[key].append([np.count_nonzero(p <= level) for level in (1, *LEVELS)])
        for (test, kind), found in counts.items():
            tested, *rejected = np.transpose(found)
            for level, hits in zip(LEVELS, rejected, strict=True) if tested.any() else ():
                rows.append((case, test, kind, level, tested.sum(), *interval(hits, tested)))
    frame = pd.DataFrame(rows, columns=["case", "test", "kind", "level", "tested", "rate", "low", "high"])
    return frame.assign(ratio=frame["rate"] / frame["level"], too_high=frame["low"] > frame["level"])


def cells(rows: pd.DataFrame) -> list[str]:
    """Each row's rate with its interval."""
    return [
        f"{_percent(rate, level, too_high)} ({_percent(low, level)}–{_percent(high, level)})"
        for rate, low, high, level, too_high in rows[["rate", "low", "high", "level", "too_high"]].to_numpy()
    ]


def listed(frame: pd.DataFrame, **columns: str) -> str:
    """A table with a row for each combination of some columns, given with their headings."""
    groups = frame.groupby(list(columns), sort=False)
    return table([*columns.values(), *HEADINGS], ([*key, *cells(rows)] for key, rows in groups))


def overview(frame: pd.DataFrame) -> str:
    """The lowest and the highest rate among the tests for each case, and then every rate."""
    rows = []
    for key, case in frame.groupby(["case", "kind"], sort=False):
        spans = []
        for level, found in case.groupby("level", sort=False):
            highest = _percent(found["rate"].max(), level, found["too_high"].any())
            spans.append(f"{_percent(found['rate'].min(), level)} to {highest}" if len(found) > 1 else cells(found)[0])
        rows.append([*key, *spans])
    named = frame.assign(test="`" + frame["test"] + "`")
    return "\n\n".join(
        [
            table(["data", "p-value", *HEADINGS], rows),
            folded("Every test, with intervals", listed(named, case="data", test="test", kind="p-value")),
        ]
    )


def verdict(frame: pd.DataFrame) -> str:
    """A list item for each kind of p-value: how many rates are too high, and the worst."""
    items = []
    for kind, rows in frame.groupby("kind", sort=False):
        high = rows[rows["too_high"]]
        item = f"- **{kind.capitalize()}:** too high in {len(high)} of {len(rows)} rates"
        if len(high) <= stats.binom.ppf(0.95, len(rows), 0.025):
            items.append(f"{item}{', which chance can explain' * (len(high) > 0)}.")
        else:
            worst = high.loc[high["ratio"].idxmax()]
            if high["test"].nunique() < rows["test"].nunique():
                item += ": " + joined(f"{count} for `{test}`" for test, count in high["test"].value_counts().items())
            items.append(
                f"{item}. The worst is {worst['ratio']:.1f} times the level, for `{worst['test']}` at "
                f"{100 * worst['level']:g}% ({worst['case']})."
            )
    return "\n".join(items)


def _percent(rate: float, level: float, bold: bool = False) -> str:
    text = f"{100 * rate:.{1 if level > 0.01 else 2}f}"
    return f"**{text}**" if bold else text
