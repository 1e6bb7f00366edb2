"""The genome as a horizontal axis."""

import numpy as np
from matplotlib.axes import Axes

from daskglobal.arraytypes import Array
from daskglobal.genome.chromosomes import chromosome_ranks
from daskglobal.plots.style import plain

_NARROWEST_NAME = 9.0  # The points that each letter of a chromosome's name needs, with its margin.


def along_genome(ax: Axes, chrom: Array, position: Array) -> tuple[Array, Array]:
    """Set the x axis up for placed loci. Returns where each lies on it, and its chromosome's number."""
    ranks, names = chromosome_ranks(chrom)
    megabases = position / 1e6
    if len(names) == 1:
        ax.set_xlabel(f"chromosome {plain(names[0])} (Mb)")
        ax.ticklabel_format(axis="x", useOffset=False)
        return megabases, ranks
    ends = np.array([megabases[ranks == rank].max() for rank in range(len(names))])
    widths = ends + 0.004 * ends.sum()
    starts = np.cumsum(widths) - widths
    room = widths.sum() / (ax.bbox.width * 72 / ax.figure.dpi) * _NARROWEST_NAME
    ticks, reached = {}, -np.inf
    for name, centre in zip(names, starts + ends / 2, strict=True):
        half = room * (1 + len(name)) / 5
        if centre - half >= reached:
            ticks[centre], reached = plain(name), centre + half
    ax.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
    ax.tick_params(axis="x", length=0)
    ax.set(xlabel="chromosome", xlim=(-0.005 * widths.sum(), 1.002 * widths.sum()))
    return starts[ranks] + megabases, ranks
