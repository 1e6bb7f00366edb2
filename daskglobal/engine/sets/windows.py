"""Sets as ranges of rows."""

from dataclasses import dataclass, replace

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import LONGEST, parse_region
from daskglobal.stores.study.features import Features


@dataclass(frozen=True)
class Windows:
    """Feature f has the rows `start[f]` up to `stop[f]` or, in a listed set, `members[start[f]:stop[f]]`."""

    start: Array
    stop: Array
    members: Array | None = None

    @property
    def sizes(self) -> Array:
        return self.stop - self.start

    def of(self, features: Array) -> "Windows":
        """The windows of some features, with no more members than they need."""
        some = replace(self, start=self.start[features], stop=self.stop[features])
        if self.members is None:
            return some
        places, start, stop = some.compact()
        return Windows(start, stop, self.members[places])

    def compact(self) -> tuple[Array, Array, Array]:
        """The places that lie in any window, in order, and each window's start and stop among them."""
        filled = self.stop > self.start
        order = np.argsort(self.start[filled], kind="stable")
        start, reach = self.start[filled][order], np.maximum.accumulate(self.stop[filled][order])
        start[1:] = np.maximum(start[1:], reach[:-1])
        places = spread(start, reach)
        first = np.searchsorted(places, self.start) * filled
        return places, first, first + self.sizes


def spread(start: Array, stop: Array) -> Array:
    """All the ranges, one after another.

    >>> spread(np.array([2, 7]), np.array([4, 10]))
    array([2, 3, 7, 8, 9])
    """
    sizes = stop - start
    return np.arange(sizes.sum()) + np.repeat(stop - np.cumsum(sizes), sizes)


def coordinate_windows(spec: SetSpec, anchors: Features, covariates: Features, genome: Genome) -> Windows:
    """Find each anchor's rows, ends included, for any kind of set but a list."""
    start, stop = np.zeros((2, len(anchors)), np.int64)
    if spec.kind == "all":
        return Windows(start, stop + len(covariates))
    if spec.kind == "region":
        region = parse_region(spec.argument, genome, covariates.chromosomes)
        rows = np.flatnonzero(region.holds(covariates.chrom, covariates.position))
        return Windows(start + rows[0], stop + rows[-1] + 1) if len(rows) else Windows(start, stop)
    low, high = _reach(spec, anchors, genome) if anchors.n_placed else (start, stop)
    for chrom, here in anchors.chromosomes.items():
        if there := covariates.chromosomes.get(chrom):
            start[here] = there.start + np.searchsorted(covariates.position[there], low[here], side="left")
            stop[here] = there.start + np.searchsorted(covariates.position[there], high[here], side="right")
    return Windows(start, np.maximum(start, stop))


def _reach(spec: SetSpec, anchors: Features, genome: Genome) -> tuple[Array, Array]:
    """The first and the last base of each anchor's set."""
    position = anchors.position.astype(np.int64)
    if spec.kind == "window":
        reverse = spec.low != -spec.high and _column(spec, anchors, "strand") < 0
        return position + np.where(reverse, -spec.high, spec.low), position + np.where(reverse, -spec.low, spec.high)
    if spec.kind == "body":
        first, last = (_column(spec, anchors, name) for name in ("start", "end"))
        return np.where(first > 0, first, position) + spec.low, np.where(last > 0, last, position) + spec.high
    if spec.kind == "tiles":
        before = (position - 1) // spec.high * spec.high
        return before + 1, before + spec.high
    low, high = np.ones(len(anchors), np.int64), np.full(len(anchors), LONGEST)
    if spec.kind == "arm":
        if not genome.centromeres:
            raise InputError(f"The set {spec.name} needs arms, which the study lacks. Give ingest a --cytobands file.")
        for chrom, here in anchors.chromosomes.items():
            centromere = genome.centromeres.get(chrom)
            long = position[here] > (centromere or 0)
            low[here] = LONGEST if centromere is None else np.where(long, centromere + 1, 1)
            high[here] = 0 if centromere is None else np.where(long, LONGEST, centromere)
    return low, high


def _column(spec: SetSpec, anchors: Features, name: str) -> Array:
    values = anchors.columns.get(name)
    if name == "strand" and values is not None and values.dtype.kind == "O":
        values = np.isin(values, ["+", "1", "+1"]) * 1 - np.isin(values, ["-", "-1"])
    if values is None or values.dtype.kind not in "fiu" or not np.nan_to_num(values).any():
        raise InputError(
            f"The set {spec.name} needs each feature's {name}, and the response has none. "
            "Ingest it with an annotation that has start, end and strand, or use a plain width such as 2kb."
        )
    return np.nan_to_num(values).astype(np.int64)
