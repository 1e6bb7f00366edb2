"""Write names beside points, so that they cover neither each other nor the points."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from daskglobal.arraytypes import Floats
from daskglobal.plots.style import INK, plain

_FONT_SIZE = 8.0  # In typographic points, as are all lengths here.
_LETTER_WIDTH = 0.68 * _FONT_SIZE
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))
_GAPS = (4.5, 13.0, 24.0)
_WIDE_GAPS = (38.0, 55.0, 75.0, 100.0)


def label_points(
    ax: Axes, x: Floats, y: Floats, names: Sequence[str], *, others: Floats | None = None, needed: bool = False
) -> list[str]:
    """Name points in the order given, and return the names that found no room. Call it once the limits are set.

    Names also avoid the points `others`, (point, xy). A `needed` name may lie far away, and at worst cover some.
    """
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    frame = Bbox(ax.bbox.get_points() * scale).padded(2)
    points = ax.transData.transform(np.column_stack([x, y])) * scale
    obstacles = points if others is None else ax.transData.transform(others) * scale
    occupied = [Bbox([point - 2.5, point + 2.5]) for point in points]
    gaps, skipped = _GAPS + _WIDE_GAPS * needed, []
    passes = (True, False) if needed or others is None else (True,)
    for index, name in enumerate(names):
        half_size = np.array([len(plain(name)) * _LETTER_WIDTH, _FONT_SIZE]) / 2
        for avoid_obstacles, gap, direction in itertools.product(passes, gaps, _DIRECTIONS):
            offset = np.multiply(direction, gap) + np.sign(direction) * half_size
            centre = points[index] + offset
            box = Bbox([centre - half_size, centre + half_size])
            if box.count_overlaps(occupied) or not (frame.contains(*box.p0) and frame.contains(*box.p1)):
                continue
            if avoid_obstacles and (np.abs(obstacles - centre) < half_size + 2).all(1).any():
                continue
            leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
            text = ax.annotate(
                plain(name),
                (x[index], y[index]),
                tuple(offset),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=_FONT_SIZE,
                color=INK,
                zorder=4,
                arrowprops=None if gap == gaps[0] else leader,
            )
            text.set_in_layout(False)
            occupied.append(box)
            break
        else:
            skipped.append(name)
    return skipped
