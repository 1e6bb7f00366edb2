"""Names beside points, kept off each other."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from daskglobal.arraytypes import Array
from daskglobal.plots.style import GREY, INK, plain

_SIZE = 8.0  # In points, as are all lengths here.
_LETTER = 0.68 * _SIZE
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))
_NEAR, _FAR = 4.5, 13.0


def label_points(ax: Axes, x: Array, y: Array, names: Sequence[str], *, others: Array | None = None) -> None:
    """Name points, the first ones first, and skip those with no room. Call it once the limits are set.

    Names also keep off the points `others` where they can.
    """
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    frame = Bbox(ax.bbox.get_points() * scale).padded(2)
    points = ax.transData.transform(np.column_stack([x, y])) * scale
    crowd = points if others is None else ax.transData.transform(others) * scale
    taken = [Bbox([point - 2.5, point + 2.5]) for point in points]
    for at, name in enumerate(names):
        half = np.array([len(plain(name)) * _LETTER, _SIZE]) / 2
        for fussy, gap, direction in itertools.product((True, False), (_NEAR, _FAR), _DIRECTIONS):
            offset = np.multiply(direction, gap) + np.sign(direction) * half
            box = Bbox([points[at] + offset - half, points[at] + offset + half])
            if box.count_overlaps(taken) or not (frame.contains(*box.p0) and frame.contains(*box.p1)):
                continue
            if fussy and (np.abs(crowd - points[at] - offset) < half + 2).all(1).any():
                continue
            line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
            text = ax.annotate(
                plain(name),
                (x[at], y[at]),
                tuple(offset),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=_SIZE,
                color=INK,
                arrowprops=line if gap == _FAR else None,
            )
            text.set_in_layout(False)
            taken.append(box)
            break
