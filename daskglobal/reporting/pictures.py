"""Figures as images inside the page."""

import base64
import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import matplotlib.style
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
    """The same look whatever the user's matplotlib settings, which might also send names through TeX."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # The page's text has every name in full, so a letter that the font lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def blank(width: float, height: float) -> Figure:
    """A figure of this many inches that pyplot knows nothing of."""
    return Figure((width, height), _DPI, layout="constrained")


def embedded(figure: Figure, description: str) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    # A palette takes a third of the room, and the median cut keeps the white white.
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    stream = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
    width, height = (round(inches * _SHOWN_DPI) for inches in figure.get_size_inches())
    return Picture(description, f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}", width, height)


def drawn(
    description: str, size: tuple[float, float], plot: Callable[..., Axes], *data: object, **options: object
) -> Picture:
    """One of the functions in `plots`, on a figure of its own."""
    figure = blank(*size)
    plot(*data, ax=figure.add_subplot(), **options)
    return embedded(figure, description)
