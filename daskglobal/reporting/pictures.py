"""Figures as images inside the page."""

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI = 140
_SHOWN_DPI = 90


@dataclass(frozen=True)
class Picture:
    description: str
    source: str
    width: int
    height: int


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Draw with matplotlib's defaults, whatever the user's settings. Those might also send names through TeX."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # The page's text has every name in full, so a letter that the font lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def blank(width: float, height: float) -> Figure:
    """A figure of this many inches that pyplot knows nothing of."""
    return Figure((width, height), _DPI, layout="constrained")


def fixed_axes(width: float, height: float) -> tuple[Figure, Axes]:
    """A figure whose axes have fixed margins, for plots whose ticks are short. It is drawn in half the time."""
    figure = Figure((width, height), _DPI)
    return figure, figure.add_axes((0.66 / width, 0.52 / height, 1 - 0.76 / width, 1 - 0.82 / height))


def embedded(figure: Figure, description: str) -> Picture:
    """The figure as a PNG image in a data URL."""
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    stream = io.BytesIO()
    # A palette takes a third of the room, and this way of choosing one keeps rare colours.
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
    width, height = (round(inches * _SHOWN_DPI) for inches in figure.get_size_inches())
    return Picture(description, f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}", width, height)
