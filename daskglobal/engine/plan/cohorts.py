"""One cohort's part of a scan, planned from coordinates and the clinical table alone."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.engine.plan.design import SampleDesign
from daskglobal.engine.plan.factors import FactorPlan, leaves_own_chromosome
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.plan.tasks import Chunk, ChunkSet, CohortModel
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import digest
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.zarr.arrays import StoredArray


@dataclass(frozen=True)
class CohortPlan:
    """A cohort's samples, features and windows, and which of the features are to be scanned."""

    settings: ScanSettings  # With this cohort's confounders as `adjust`.
    parent: str  # The study's cohort.
    level: str | None  # With `split_by`, the level whose samples these are.
    model: CohortModel
    sample_design: SampleDesign
    layers: Mapping[str, Layer]
    features: Features  # All of the response's, whatever the regions.
    windows: Mapping[str, Windows]  # By set, for the layers that the cohort has.
    weight_sources: Mapping[str, Floats | Integers]  # By set, for each row of its layer: a weight or a position.
    dispersion: Floats | None  # (feature,)
    factors: FactorPlan | None
    rows: Integers  # The features to scan, in ascending order.
    result_rows: Integers  # Where each of those lies among the result's features.

    @property
    def name(self) -> str:
        return self.model.cohort

    @property
    def layer_fingerprints(self) -> dict[str, str]:
        """Each layer's fingerprint. It is empty for values in memory, whose fingerprints may not last."""
        return {name: layer.fingerprint * isinstance(layer.values, StoredArray) for name, layer in self.layers.items()}

    def restricted_to(self, rows: Integers, result_rows: Integers | None = None) -> "CohortPlan":
        """The plan for scanning only these features."""
        return replace(self, rows=rows, result_rows=np.arange(len(rows)) if result_rows is None else result_rows)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of all the data that any feature's tests use. Results store it, so its recipe is fixed."""
        design, clinical = self.sample_design.design, self.sample_design.response
        layers = [f"{layer.fingerprint} {layer.features.fingerprint}" for layer in self.layers.values()]
        arrays = {
            "layers": np.array(layers),
            "features": np.array([self.features.fingerprint]),
            "samples": self.model.samples,
            "dispersion": None if clinical else self.dispersion,
            **{f"columns of {layer}": columns for layer, columns in self.model.columns.items()},
            **{f"weights of {name}": source for name, source in self.weight_sources.items()},
            **{
                f"{part} of {name}": getattr(windows, part)
                for name, windows in self.windows.items()
                for part in ("start", "stop", "members")
            },
            "confounders": design.confounders,
            "strata": design.strata,
            "offset": design.offset,
            **({"y": clinical.y, "event": clinical.event} if clinical else {}),
        }
        return digest({name: values for name, values in arrays.items() if values is not None})

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that decides the cohort's numbers. Work is reused only under the same key."""
        options = self.model.options
        if options.family != "gaussian" and options.conditionals and options.permutations and options.permute_adjusted:
            return digest({"with permuted conditional tests": np.array([self.first_release_key])})
        return self.first_release_key

    @functools.cached_property
    def first_release_key(self) -> str:
        """The key as release 0.1.0 stored it. That release permuted conditional tests in the gaussian family alone."""
        # Defaults stay out, so that a release with a further setting still knows its earlier results.
        settings = self.settings.chosen() | {"cohorts": None, "permutations": self.model.options.permutations}
        return digest(
            {"settings": np.array([json.dumps(sorted(settings.items())), self.fingerprint]), "rows": self.rows}
        )

    @functools.cached_property
    def warnings(self) -> list[str]:
        """Where the hidden factors may mislead. The result keeps these sentences, for whatever reads it."""
        if not self.factors:
            return []
        reaching = [
            spec.name
            for spec in self.settings.specs
            if spec.name in self.windows
            and leaves_own_chromosome(
                self.windows[spec.name], self.features, self.layers[spec.layer].features, self.rows
            )
        ]
        return [
            *self.factors.warnings(self.settings.response, self.rows),
            *(
                f"The set {name} reaches beyond a feature's own chromosome, where its hidden factors come from. "
                "They can absorb real effects of that set. Compare with a scan without them."
                for name in reaching
            ),
        ]

    def chunk(self, rows: Integers) -> Chunk:
        """What a task needs to test some of the features, given in ascending order."""
        sets = tuple(self._chunk_set(spec, rows) if spec.name in self.windows else None for spec in self.settings.specs)
        dispersion = None if self.dispersion is None else self.dispersion[rows]
        factor_groups = self.factors.groups[rows] if self.factors else None
        return Chunk(rows, self.features.position[rows], sets, dispersion, factor_groups)

    def _chunk_set(self, spec: SetSpec, rows: Integers) -> ChunkSet:
        windows = self.windows[spec.name].select(rows)
        if spec.name not in self.weight_sources:
            return ChunkSet(windows, spec.kind.needs_position)
        source = self.weight_sources[spec.name][windows.member_rows()]
        return ChunkSet(windows, spec.kind.needs_position, source, self.settings.weightings[spec.name].half_distance)
