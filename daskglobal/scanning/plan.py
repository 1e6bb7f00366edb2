"""The plan of a whole scan: its cohorts, and the features that they line up on."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from daskglobal._version import __version__
from daskglobal.arraytypes import Array
from daskglobal.errors import InputError, listing, unknown
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED, coordinate_order
from daskglobal.genome.regions import parse_region
from daskglobal.results.layout import FORMAT, FORMAT_VERSION
from daskglobal.scanning.cohorts import CohortPlan, Planner
from daskglobal.scanning.settings import ScanSettings
from daskglobal.sets.anchors import check_clinical_sets
from daskglobal.storage.arrays import StoredArray
from daskglobal.study.access import Study, StudyLike, access
from daskglobal.study.features import Features
from daskglobal.study.writing import digest


@dataclass(frozen=True)
class Share:
    """A cohort's features in a result."""

    plan: CohortPlan
    rows: Array  # Among the cohort's features, in order.
    places: Array  # Among the result's.

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that decides the cohort's numbers. Work is reused only under the same key."""
        settings = self.plan.settings.to_attrs() | {
            "cohorts": None,
            "permutations": self.plan.model.options.permutations,
        }
        return digest({"settings": np.array([json.dumps(settings), self.plan.fingerprint]), "rows": self.rows})


@dataclass(frozen=True)
class Plan:
    settings: ScanSettings
    genome: Genome
    cohorts: list[str]
    shares: Mapping[str, Share]  # For the cohorts that have the response.
    features: Features
    moved: list[str]  # Features that cohorts place differently.

    @classmethod
    def of(cls, study: StudyLike, settings: ScanSettings, *, by_content: bool = False) -> "Plan":
        """Plan and check. `by_content` reads layers that were changed in memory, to fingerprint them for good."""
        held, settings = access(study), settings.relative_to(".")
        cohorts = list(settings.cohorts) or held.cohorts
        plans = plan_cohorts(held, settings, cohorts, by_content=by_content)
        _check_windows(list(plans.values()), settings)

        platforms = list(dict.fromkeys(plan.features for plan in plans.values()))
        union, moved = _union(platforms)
        features = _within(union, settings.regions, held.genome)
        lined_up = {platform: _line_up(platform, features) for platform in platforms}
        shares = {cohort: Share(plan, *lined_up[plan.features]) for cohort, plan in plans.items()}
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
    clinical = _check_names(study, settings.cohorts or study.cohorts, settings)
    planner = Planner(study, settings, clinical=clinical, by_content=by_content)
    return {cohort: plan for cohort in cohorts if (plan := planner.plan(cohort))}


def _cohort_attrs(share: Share | None) -> dict[str, Any]:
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


def _check_names(study: Study, cohorts: Sequence[str], settings: ScanSettings) -> bool:
    """Refuse a cohort, layer or response that is not there. Return whether the response is clinical."""
    for cohort in cohorts:
        if cohort not in study.cohorts:
            raise unknown("cohort", cohort, study.cohorts)
    layers = list(dict.fromkeys(layer for cohort in cohorts for layer in study.layers(cohort)))
    columns = list(dict.fromkeys(name for cohort in cohorts for name in study.clinical_columns(cohort)))
    clinical = settings.response not in layers
    for name in settings.responses if clinical else ():
        if name not in columns:
            what = "clinical column" if settings.family == "cox" else "layer or clinical column"
            raise unknown(what, name, [*layers * (settings.family != "cox"), *(c for c in columns if c != "sample")])
    for spec in settings.specs:
        if spec.layer not in layers:
            raise unknown("layer", spec.layer, layers)
    if clinical:
        check_clinical_sets(settings.specs)
    elif settings.random_sets:
        raise InputError("Random sets are for a clinical response, such as a subtype or survival. Leave them out.")
    return clinical


def _check_windows(plans: Sequence[CohortPlan], settings: ScanSettings) -> None:
    for spec in settings.specs:
        having = [plan for plan in plans if spec.name in plan.windows]
        if not having:
            raise InputError(f"No cohort has both {settings.response} and {spec.layer}. Check the cohorts' names.")
        if any(plan.windows[spec.name].sizes.any() for plan in having):
            continue
        sides = {settings.response: having[0].features, spec.layer: having[0].layers[spec.layer].features}
        if spec.kind == "list":
            has = "; ".join(f"{name} has {listing(side.ids, 3)}" for name, side in sides.items())
            remedy = f"{spec.argument} must use their identifiers or symbols."
        else:
            has = "; ".join(
                f"{name} has " + (f"chromosomes {listing(side.chromosomes, 4)}" if side.n_placed else "no positions")
                for name, side in sides.items()
            )
            placed = all(side.n_placed for side in sides.values())
            remedy = "Check the annotations' build, or widen the set." if placed else "Ingest it with --annotation."
        raise InputError(f"The set {spec.name}={settings.sets[spec.name]} is empty for every feature: {has}. {remedy}")


def _union(platforms: Sequence[Features]) -> tuple[Features, list[str]]:
    """Every feature, with the first position and symbol that any cohort has, and those whose positions differ."""
    symbols = any("symbol" in one.columns for one in platforms)
    if len(platforms) == 1:
        only = platforms[0]
        return Features(only.ids, only.chrom, only.position, {"symbol": only.columns["symbol"]} if symbols else {}), []
    codes, ids = pd.factorize(np.concatenate([one.ids for one in platforms]))
    chrom, position = np.full(len(ids), UNPLACED, object), np.zeros(len(ids), np.int64)
    symbol, moved = np.full(len(ids), "", object), np.zeros(len(ids), bool)
    for one, at in zip(platforms, np.split(codes, np.cumsum([len(one) for one in platforms])), strict=False):
        new = position[at] == 0
        chrom[at[new]], position[at[new]] = one.chrom[new], one.position[new]
        moved[at] |= (one.position > 0) & ((position[at] != one.position) | (chrom[at] != one.chrom))
        symbol[at] = np.where(symbol[at] == "", one.columns.get("symbol", ""), symbol[at])
    order = coordinate_order(chrom, position, ids)
    columns = {"symbol": symbol[order]} if symbols else {}
    return Features(ids[order], chrom[order], position[order], columns), ids[moved].tolist()


def _within(features: Features, regions: Sequence[str], genome: Genome) -> Features:
    if not regions:
        return features
    spans = [parse_region(region, genome, features.chromosomes) for region in regions]
    kept = np.any([span.holds(features.chrom, features.position) for span in spans], axis=0)
    if not kept.any():
        raise InputError(
            f"No feature lies in {listing(regions)}. The chromosomes are: {listing(features.chromosomes, 25)}."
        )
    columns = {name: values[kept] for name, values in features.columns.items()}
    return Features(features.ids[kept], features.chrom[kept], features.position[kept], columns)


def _line_up(platform: Features, features: Features) -> tuple[Array, Array]:
    if platform.ids is features.ids:
        return np.arange(len(features)), np.arange(len(features))
    places = pd.Index(features.ids, dtype=object).get_indexer(pd.Index(platform.ids, dtype=object))
    return np.flatnonzero(places >= 0), places[places >= 0]
