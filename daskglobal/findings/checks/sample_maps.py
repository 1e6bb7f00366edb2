"""The sample maps that would mend swaps and rings, as `ingest --sample-map` takes them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.findings.checks.identity import CONFIRMED
from daskglobal.findings.checks.tasks import Measurements


class Repair(NamedTuple):
    """A ring, and the layer whose labels are to move."""

    layer: str
    ring: list[int]  # In that layer, each member's values belong to the next member.


def sample_names(cohort: CohortPlan, layer: str) -> list[str]:
    """A layer's own names for the scan's samples."""
    return [cohort.layers[layer].samples[column] for column in cohort.model.columns[layer]]


def repairs(found: Measurements) -> Iterator[Repair]:
    """Two layers cannot tell which is wrong, so the response is relabelled, unless a third layer confirms it."""
    cohort = found.cohort
    layer_of = {spec.name: spec.layer for spec in cohort.settings.specs}
    mended: dict[str, set[int]] = {layer: set() for layer in cohort.layers}
    for name, identity in found.identities.items():
        third_layers = [other for key, other in found.identities.items() if layer_of[key] != layer_of[name]]
        for ring in identity.rings:
            if any(np.mean(other.verdict[ring] == CONFIRMED) >= 0.5 for other in third_layers):
                repair = Repair(layer_of[name], ring[::-1])
            else:
                repair = Repair(cohort.settings.response, ring)
            if mended[repair.layer].isdisjoint(ring):  # Several sets may show the same ring.
                mended[repair.layer].update(ring)
                yield repair


def sample_maps(found: Measurements) -> dict[str, dict[str, str]]:
    """For each layer that needs it, the right name of every one of its samples."""
    maps: dict[str, dict[str, str]] = {}
    for layer, ring in repairs(found):
        names = sample_names(found.cohort, layer)
        renaming = maps.setdefault(layer, {name: name for name in found.cohort.layers[layer].samples})
        renaming |= {names[member]: names[owner] for member, owner in zip(ring, [*ring[1:], ring[0]], strict=True)}
    return maps
