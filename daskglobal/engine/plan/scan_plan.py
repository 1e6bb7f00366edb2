"""The plan of a whole scan: its cohorts, and the features that they line up on."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daskglobal._version import __version__
from daskglobal.arraytypes import Array
from daskglobal.engine.plan.checks import check_names, check_windows
from daskglobal.engine.plan.cohorts import CohortPlan, Planner
from daskglobal.engine.plan.features import line_up, union_of, within
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome
from daskglobal.stores.result.layout import FORMAT, FORMAT_VERSION
from daskglobal.stores.study.access import Study, StudyLike, access
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import digest
from daskglobal.stores.zarr.arrays import StoredArray


@dataclass(frozen=True)
class CohortFeatures:
    """A cohort's features in a result."""

    plan: CohortPlan
    rows: Array  # Among the cohort's features, in order.
    places: Array  # Among the result's.

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that decides the cohort's numbers. Work is reused only under the same key."""
        # Defaults stay out, so that a release with a further setting still knows its earlier results.
        settings = self.plan.settings.chosen() | {"cohorts": None, "permutations": self.plan.model.options.permutations}
        return digest(
            {"settings": np.array([json.dumps(sorted(settings.items())), self.plan.fingerprint]), "rows": self.rows}
        )


@dataclass(frozen=True)
class Plan:
    settings: ScanSettings
    genome: Genome
    cohorts: list[str]
    shares: Mapping[str, CohortFeatures]  # For the cohorts that have the response.
    features: Features
    moved: list[str]  # Features that cohorts place differently.

    @classmethod
    def of(cls, study: StudyLike, settings: ScanSettings, *, by_content: bool = False) -> "Plan":
        """Plan and check. `by_content` reads layers that were changed in memory, to fingerprint them for good."""
        held, settings = access(study), settings.relative_to(".")
        cohorts = list(settings.cohorts) or held.cohorts
        plans = plan_cohorts(held, settings, cohorts, by_content=by_content)
        check_windows(list(plans.values()), settings)

        platforms = list(dict.fromkeys(plan.features for plan in plans.values()))
        union, moved = union_of(platforms)
        features = within(union, settings.regions, held.genome)
        lined_up = {platform: line_up(platform, features) for platform in platforms}
        shares = {cohort: CohortFeatures(plan, *lined_up[plan.features]) for cohort, plan in plans.items()}
        if not any(w.sizes[share.rows].any() for share in shares.values() for w in share.plan.windows.values()):
            raise InputError(f"No feature in {listing(settings.regions)} has any covariate. Choose another region.")
        return cls(settings, held.genome, cohorts, shares, features, moved)

    @property
    def tests(self) -> tuple[str, ...]:
        return next(iter(self.shares.values())).plan.model.options.tests

    def coordinates(self) -> dict[str, tuple[str, Array]]:
        """The result's coordinates, each with its dimension."""
        features = self.features
        along = {"feature": features.ids, "chrom": features.chrom, "position": features.position, **features.columns}
        along["arm"] = self.genome.arms(features.chrom, features.position)
        named = {"cohort": self.cohorts, "test": self.tests}
        return {dim: (dim, np.array(names, object)) for dim, names in named.items()} | {
            name: ("feature", values) for name, values in along.items()
        }

    def attrs(self) -> dict[str, Any]:
        """The result's attributes."""
        layers = [layer.values for share in self.shares.values() for layer in share.plan.layers.values()]
        homes = {v.location.url.rsplit("/", 3)[0] if isinstance(v, StoredArray) else "" for v in layers}
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "study": homes.pop() if len(homes) == 1 else "",
            "settings": self.settings.to_attrs(),
            "cohorts": {cohort: _cohort_attrs(self.shares.get(cohort)) for cohort in self.cohorts},
            **self.genome.to_attrs(),
        }


def plan_cohorts(
    study: Study, settings: ScanSettings, cohorts: Sequence[str], *, by_content: bool = False
) -> dict[str, CohortPlan]:
    """Plan some of a scan's cohorts. One that lacks the response has no plan."""
    clinical = check_names(study, settings.cohorts or study.cohorts, settings)
    planner = Planner(study, settings, clinical=clinical, by_content=by_content)
    return {cohort: plan for cohort in cohorts if (plan := planner.plan(cohort))}


def _cohort_attrs(share: CohortFeatures | None) -> dict[str, Any]:
    if share is None:
        empty: dict[str, Any] = {"layers": [], "samples": [], "left_out": {}, "confounders": []}
        return {"fingerprint": "", "key": "", "permutations": 0} | empty
    return {
        "fingerprint": share.plan.fingerprint,
        "key": share.key,
        "permutations": int(share.plan.model.options.permutations),
        "layers": list(share.plan.layers),
        "samples": share.plan.cast.matching.names.tolist(),
        "left_out": share.plan.cast.matching.left_out,
        "confounders": share.plan.cast.confounders,
    }
