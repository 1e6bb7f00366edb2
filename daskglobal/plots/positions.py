"""The genome as a horizontal axis."""

import numpy as np
from matplotlib.axes import Axes

from daskglobal.arraytypes import Floats, Integers, Strings
from daskglobal.genome.chromosomes import chromosome_ranks
from daskglobal.plots.style import plain

_LETTER_WIDTH = 9.0  # The points that each letter of a chromosome's name needs, with its margin.


def along_genome(ax: Axes, chrom: Strings, position: Integers) -> tuple[Floats, Integers]:
    """Lay the chromosomes along the x axis. Returns each locus's x coordinate, and its chromosome's rank."""
    ranks, names = chromosome_ranks(chrom)
    megabases = position / 1e6
    if len(names) == 1:
        ax.set_xlabel(f"chromosome {plain(names[0])} (Mb)")
        ax.ticklabel_format(axis="x", useOffset=False)
        return megabases, ranks
    ends = np.array([megabases[ranks == rank].max() for rank in range(len(names))])
    widths = ends + 0.004 * ends.sum()
    starts = np.cumsum(widths) - widths
    letter_width = widths.sum() / (ax.bbox.width * 72 / ax.figure.dpi) * _LETTER_WIDTH
    ticks, last_label_end = {}, -np.inf
    for name, centre in zip(names, starts + ends / 2, strict=True):
        half_label = letter_width * (1 + len(name)) / 5
        if centre - half_label >= last_label_end:
            ticks[centre], last_label_end = plain(name), centre + half_label
    ax.set_xticks(list(ticks), list(ticks.values()), fontsize="small")
    ax.tick_params(axis="x", length=0)
    ax.set(xlabel="chromosome", xlim=(-0.005 * widths.sum(), 1.002 * widths.sum()))
    return starts[ranks] + megabases, ranks
