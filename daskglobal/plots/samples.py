"""Draw a gene's samples as points: placed by the response, and coloured by a clinical column or by another set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError, listing, unknown
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.explanation.api import Explanation
from daskglobal.findings.hits.patients import Cuts
from daskglobal.plots import style, units
from daskglobal.plots.covariates import class_names, has_classes, representative
from daskglobal.plots.style import plain

_MISSING_COLOUR = "#B4B4B4"


class Group(NamedTuple):
    """Samples that look alike."""

    label: str
    members: Booleans  # (sample,)
    colour: str
    marker: str = "o"
    zorder: float = 2


@dataclass(frozen=True)
class Colouring:
    """How the samples are told apart: in groups, or by numbers along a colour bar, or both."""

    title: str = ""
    groups: list[Group] = field(default_factory=list)
    numbers: Floats | None = None  # (sample,), with NaN for the samples that a group holds.

    @property
    def colour_scale(self) -> ScalarMappable | None:
        if self.numbers is None:
            return None
        return ScalarMappable(Normalize(float(np.nanmin(self.numbers)), float(np.nanmax(self.numbers))), "viridis")

    @property
    def legend_entries(self) -> dict[str, Artist]:
        return {
            group.label: Line2D([], [], linestyle="", marker=group.marker, color=group.colour, markeredgewidth=0)
            for group in self.groups
            if group.label
        }


def one_colour(explanation: Explanation, colour: str) -> Colouring:
    return Colouring(groups=[Group("", np.ones(len(explanation.response), bool), colour)])


def colouring_by(
    explanation: Explanation,
    by: str | pd.Series,
    covariates: Mapping[str, str] | None = None,
    cuts: Mapping[str, float] | None = None,
) -> Colouring:
    """Colour the samples by a set, by a clinical column, or by the user's own values."""
    samples = explanation.response.index
    if isinstance(by, pd.Series):
        if not by.index.is_unique or not samples.isin(by.index).any():
            raise InputError(f"by must be indexed by sample, with each once. The samples are {listing(samples, 3)}.")
        return _by_column(by.reindex(samples))
    if by in explanation.values:
        return _by_set(explanation, by, (covariates or {}).get(by), (cuts or {}).get(by))
    if by not in explanation.clinical:
        raise unknown("set or clinical column", by, [*explanation.values, *explanation.clinical])
    return _by_column(explanation.clinical[by].reindex(samples))


def usual_cut(explanation: Explanation, name: str, values: pd.Series) -> float:
    """The stored value that parts a set's low samples from its high ones, unless the user gives one.

    It is the median. But the median would hide a few methylated tumours among the rest, so methylation is cut at a beta
    value of 0.3 wherever that has samples on both sides.
    """
    if units.is_methylation(explanation, name):
        cut = units.stored_beta(explanation, name, Cuts().methylated)
        if min((values > cut).sum(), (values <= cut).sum()) >= FEWEST_PATIENTS:
            return cut
    return float(values.median())


def _by_set(explanation: Explanation, name: str, covariate: str | None, cut: float | None) -> Colouring:
    values = representative(explanation, name, covariate).values
    cut = usual_cut(explanation, name, values) if cut is None else cut
    shown = units.displayed(explanation, name, cut)
    groups = [
        Group(f"≤ {shown:.2g}", (values <= cut).to_numpy(), style.LOW),
        Group(f"> {shown:.2g}", (values > cut).to_numpy(), style.HIGH, "^"),
        Group("missing", values.isna().to_numpy(), style.GREY, "."),
    ]
    title = units.with_unit(f"{plain(name)}\n{plain(values.name)}", units.unit(explanation.scales.get(name)))
    return Colouring(title, [group for group in groups if group.members.any()])


def _by_column(values: pd.Series) -> Colouring:
    title, missing = "" if values.name is None else plain(values.name), values.isna().to_numpy()
    unknown_group = [Group(f"missing ({missing.sum():,})", missing, _MISSING_COLOUR, ".", 1.5)] * bool(missing.any())
    if not has_classes(values):
        return Colouring(title, unknown_group, values.to_numpy(float, na_value=np.nan))
    codes, classes = pd.factorize(values, sort=True)
    sizes = np.bincount(codes[~missing], minlength=len(classes))
    named = np.sort(np.argsort(-sizes, kind="stable")[: len(style.CLASS_COLOURS)])
    groups = [
        # Small groups lie on top, where the large ones cannot hide them.
        Group(f"{name} ({sizes[code]:,})", codes == code, colour, marker, 3 - sizes[code] / len(codes))
        for code, name, colour, marker in zip(
            named, class_names(classes[named]), style.CLASS_COLOURS, style.MARKERS, strict=False
        )
    ]
    if (rest := ~missing & ~np.isin(codes, named)).any():
        groups.append(Group(f"all others ({rest.sum():,})", rest, style.GREY, "o", 1.8))
    return Colouring(title, groups + unknown_group)


def draw_samples(
    ax: Axes,
    explanation: Explanation,
    x: Floats,
    y: Floats,
    colouring: Colouring,
    size: float,
    order: Integers | None = None,
) -> None:
    """Draw a point for each sample, or for those in `order`. Censored samples are hollow."""
    hollow, scale = censored(explanation), colouring.colour_scale
    layers: list[tuple[Booleans, Any, dict[str, Any]]] = [
        (group.members, group.colour, {"marker": group.marker, "zorder": group.zorder}) for group in colouring.groups
    ]
    if colouring.numbers is not None and scale is not None:
        layers.append((~np.isnan(colouring.numbers), scale.to_rgba(colouring.numbers), {"zorder": 2}))
    order = np.arange(len(x)) if order is None else order
    for members, colour, appearance in layers:
        for is_hollow in (True, False):
            rows = order[(members & (hollow == is_hollow))[order]]
            ink = colour if isinstance(colour, str) else colour[rows]
            if is_hollow and len(rows):
                ax.scatter(x[rows], y[rows], size, facecolors="none", edgecolors=ink, linewidths=0.6, **appearance)
            elif not is_hollow:
                ax.scatter(x[rows], y[rows], size, color=ink, alpha=0.8, linewidths=0, **appearance)


def draw_key(ax: Axes, colouring: Colouring, further: Mapping[str, Artist] | None = None) -> None:
    """Explain the colours beside the axes, where nothing can cover a point."""
    entries, scale = {**colouring.legend_entries, **(further or {})}, colouring.colour_scale
    if scale is not None:
        style.colour_bar(ax, scale, colouring.title)
        if entries:
            style.legend(ax, entries, loc="lower left", bbox_to_anchor=(1, 1), borderaxespad=0)
    elif entries:
        style.legend_beside(ax, entries, title=colouring.title or None)


def censored(explanation: Explanation) -> Booleans:
    return np.zeros(len(explanation.response), bool) if explanation.event is None else ~explanation.event.to_numpy()


def response_axis(ax: Axes, explanation: Explanation, jitter: float = 0.18) -> Floats:
    """Label the y axis, and return each sample's place on it. Classes get a band each."""
    response = explanation.response
    label = units.with_unit(plain(response.name), units.stored_unit(explanation.scales.get(str(response.name))))
    ax.set_ylabel(label + (" (hollow: censored)" if censored(explanation).any() else ""))
    if not has_classes(response) or explanation.scales.get(str(response.name)):
        return np.asarray(response.to_numpy(float))
    codes, classes = pd.factorize(response, sort=True)
    ax.set_yticks(range(len(classes)), class_names(classes))
    return np.where(codes < 0, np.nan, codes + np.random.default_rng(0).uniform(-jitter, jitter, len(codes)))


def point_size(explanation: Explanation) -> float:
    """A point's area, in square typographic points. It shrinks as the samples crowd."""
    count = len(explanation.response)
    return 22 if count < 150 else 15 if count < 600 else 8
