"""The plan of a whole scan: its cohorts, and the features that they line up on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daskglobal._version import __version__
from daskglobal.arraytypes import AnyArray
from daskglobal.engine.plan.checks import check_windows
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.expression import check_default_threshold
from daskglobal.engine.plan.features import line_up, union_of
from daskglobal.engine.plan.levels import Split, chosen_cohorts, study_cohorts
from daskglobal.engine.plan.planner import Planner
from daskglobal.engine.plan.regions import features_within
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome
from daskglobal.stores.result.layout import FORMAT, FORMAT_VERSION
from daskglobal.stores.study.access import Study, StudyLike, access
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.samples import count_left_out
from daskglobal.stores.zarr.arrays import StoredArray


@dataclass(frozen=True)
class ScanPlan:
    """All that a scan will do. Nothing after this stage looks at the study again, but to read values."""

    settings: ScanSettings
    genome: Genome
    cohort_names: list[str]  # The result's cohorts.
    cohorts: Mapping[str, CohortPlan]  # Those that have the response. The others' tests are `absent`.
    splits: Mapping[str, Split]  # With `split_by`, by the study's cohort.
    features: Features  # The result's features.
    moved: list[str]  # Features that cohorts place differently.

    @property
    def tests(self) -> tuple[str, ...]:
        return next(iter(self.cohorts.values())).model.options.tests

    def coordinates(self) -> dict[str, tuple[str, AnyArray]]:
        """The result's coordinates, each with its dimension."""
        features = self.features
        by_feature = {"feature": features.ids, "chrom": features.chrom, "position": features.position}
        by_feature |= {**features.columns, "arm": self.genome.arms(features.chrom, features.position)}
        labels = {"cohort": self.cohort_names, "test": self.tests}
        return {dim: (dim, np.array(names, object)) for dim, names in labels.items()} | {
            name: ("feature", values) for name, values in by_feature.items()
        }

    def attrs(self) -> dict[str, Any]:
        """The result's attributes."""
        matrices = [layer.values for cohort in self.cohorts.values() for layer in cohort.layers.values()]
        studies = {
            matrix.location.parent.parent.parent.url if isinstance(matrix, StoredArray) else "" for matrix in matrices
        }
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "study": studies.pop() if len(studies) == 1 else "",
            "settings": self.settings.to_attrs(),
            "cohorts": {name: _cohort_attrs(self.cohorts.get(name)) for name in self.cohort_names},
            **({"split": {name: split.to_attrs() for name, split in self.splits.items()}} if self.splits else {}),
            **self.genome.to_attrs(),
        }


def plan_scan(study: StudyLike, settings: ScanSettings, *, by_content: bool = False) -> ScanPlan:
    """Check the settings against the study, and plan the scan.

    A scan to be stored needs `by_content`, which reads the layers that were changed in memory to fingerprint them.
    """
    return _plan(access(study), settings.relative_to("."), by_content=by_content)


def _plan(study: Study, settings: ScanSettings, *, by_content: bool) -> ScanPlan:
    parents = study_cohorts(study.cohorts, settings)
    planner = Planner(study, parents, settings, by_content=by_content)
    splits = {parent: split for parent in parents if (split := planner.split(parent))}
    chosen = chosen_cohorts(parents, splits, settings)
    whole_cohorts = [cohort for parent, level in chosen.values() if (cohort := planner.plan(parent, level))]
    check_windows(whole_cohorts, settings)

    platforms = list(dict.fromkeys(cohort.features for cohort in whole_cohorts))
    all_features, moved = union_of(platforms)
    features = features_within(all_features, settings.regions, study.genome)
    lined_up = {platform: line_up(platform, features) for platform in platforms}
    cohorts = {cohort.name: cohort.restricted_to(*lined_up[cohort.features]) for cohort in whole_cohorts}
    if not any(windows.sizes[cohort.rows].any() for cohort in cohorts.values() for windows in cohort.windows.values()):
        raise InputError(f"No feature in {listing(settings.regions)} has any covariate. Choose another region.")
    if settings.min_expressed and settings.expressed_above is None:
        for cohort in cohorts.values():
            place, response = f"{cohort.name}/{settings.response}", cohort.layers[settings.response]
            check_default_threshold(place, response, len(cohort.model.samples), settings.min_expressed)
    return ScanPlan(settings, study.genome, list(chosen), cohorts, splits, features, moved)


def _cohort_attrs(cohort: CohortPlan | None) -> dict[str, Any]:
    if cohort is None:
        empty: dict[str, Any] = {"layers": [], "samples": [], "left_out": {}, "confounders": []}
        return {"fingerprint": "", "key": "", "permutations": 0} | empty
    optional: dict[str, Any] = {} if cohort.level is None else {"parent": cohort.parent, "level": cohort.level}
    if cohort.factors:
        whole_layer = cohort.factors.from_whole_layer[cohort.factors.groups[cohort.rows]].any()
        optional |= {"factors_from": "all features" if whole_layer else "other chromosomes"}
        optional |= {"warnings": cohort.warnings}
    patients = [origin.person for origin in cohort.sample_design.matching.origins if origin.has_patient]
    if patients and patients != cohort.model.samples.tolist():
        optional |= {"patient_keys": patients}
    return {
        **optional,
        "fingerprint": cohort.fingerprint,
        "key": cohort.key,
        "permutations": int(cohort.model.options.permutations),
        "layers": list(cohort.layers),
        "layer_fingerprints": cohort.layer_fingerprints,
        "scales": {name: layer.summary.get("scale") or "" for name, layer in cohort.layers.items()},
        "platforms": {name: layer.features.fingerprint for name, layer in cohort.layers.items()},
        "samples": cohort.model.samples.tolist(),
        "left_out": cohort.sample_design.matching.left_out,
        "n_left_out": count_left_out(cohort.sample_design.matching.left_out)._asdict(),
        "sample_warnings": list(cohort.sample_design.warnings),
        "confounders": cohort.sample_design.confounders,
    }
