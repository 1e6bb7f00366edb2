"""Results whose p-values are typed in."""

import numpy as np
import xarray as xr

from daskglobal.stores.result.variables import DIMS

CENTROMERE = 1000
_ = np.nan
H, N = 0.0005, 0.5  # A hit and a miss at 0.001.

# The columns are cn, me and joint.
COLON = {
    "a": [H, H, H],
    "b": [H, N, H],
    "c": [H, N, H],
    "d": [H, N, N],  # cn is diluted.
    "e": [N, N, H],  # joint alone.
    "f": [N, H, H],
    "g": [H, _, H],  # No probe, so joint is the cn test.
    "h": [N, _, N],
    "i": [_, _, _],
    "j": [N, 0.001, N],  # me is at the threshold, and diluted.
}
BREAST = {name: [p, _, p] for name, p in zip(COLON, [N, H, 0.1, N, N, _, H, N, H, N], strict=True)}
ARMS = ["2p"] * 4 + ["2q"] * 3 + ["10q"] * 2 + [""]
SYMBOLS = ["A", "B", "B", "B", "E", "", "", "H", "I", "J"]


def result_of(cohorts, *, tests=("cn", "me", "joint"), sets=("cn", "me"), arms=None, symbols=None, permutations=0):
    """`cohorts` maps each cohort to its features' p-values. Permutation p-values are ten times those, up to 1."""
    features = list(next(iter(cohorts.values())))
    p = np.array([list(rows.values()) for rows in cohorts.values()], float)
    counts = permutations if isinstance(permutations, dict) else dict.fromkeys(cohorts, permutations)
    used = np.array(list(counts.values()))[:, None, None]
    values = {
        "status": np.where(np.isnan(p), "no_covariates", "ok").astype(object),
        "z": 1 - p,
        "direction": 1 - p,
        "p": p,
        "log10_p": np.log10(p),
        "q": np.minimum(60 * p, 1),
        "p_perm": np.where(used > 0, np.clip(10 * p, 1 / (1 + used), 1), np.nan),
        "q_perm": np.where(used > 0, np.minimum(600 * p, 1), np.nan),
        "n_perm": np.where(np.isnan(p), 0, used),
        "lead": np.where(np.isnan(p), "", "probe").astype(object),
    }
    arms = [""] * len(features) if arms is None else arms
    places = [(arm[:-1], (1 + at + CENTROMERE * (arm[-1] == "q")) if arm else 0) for at, arm in enumerate(arms)]
    along = {"chrom": np.array([chrom for chrom, _ in places], object), "position": [at for _, at in places]}
    along |= {"arm": np.array(arms, object)} | ({"symbol": np.array(symbols, object)} if symbols else {})
    labels = dict(zip(DIMS, (np.array(list(each), object) for each in (cohorts, features, tests)), strict=True))
    facts = {
        cohort: {
            "permutations": counts[cohort],
            "layers": [name for name in sets if not np.isnan(p[at, :, tests.index(name)]).all()],
            "samples": [f"{cohort}-{number}" for number in range(3)],
        }
        for at, cohort in enumerate(cohorts)
    }
    attrs = {
        "genome": "toy",
        "chromosome_sizes": {chrom: 10**6 for chrom, _ in places if chrom},
        "centromeres": {chrom: CENTROMERE for chrom, _ in places if chrom},
        "settings": {"response": "expression", "sets": dict.fromkeys(sets, "1Mb")},
        "cohorts": facts,
    }
    coordinates = labels | {name: ("feature", column) for name, column in along.items()}
    return xr.Dataset({name: (DIMS, array) for name, array in values.items()}, coordinates, attrs)


def colon_and_breast(**options):
    return result_of({"colon": COLON, "breast": BREAST}, arms=ARMS, symbols=SYMBOLS, **options)
