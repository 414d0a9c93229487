"""The book's figure style, and figures with a caption and alternative text."""

import base64
import io
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ecglib.display.colors import COLORS
from ecglib.display.output import building, emit

WIDTH = 6.8  # inches: the text column, at which 11-point labels stay legible on a phone
DPI = 150
_FULL_SIZE = 2  # times as many pixels each way in a stored still, for a projector or a printer

_STYLE: dict[Any, Any] = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=[COLORS[symbol] for symbol in "NVLSR/EQ"]),
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "lines.linewidth": 1.3,
    "figure.facecolor": "white",
}


def figure(
    rows: int = 1, cols: int = 1, *, height: float = 2.8, **options: Any
) -> tuple[Figure, Any]:
    """Start a figure as wide as the page, and put Matplotlib in the book's style.

    Parameters
    ----------
    rows, cols : int
        The grid of axes.
    height : float
        Of the whole figure, in inches.
    **options
        Go to `Figure.subplots`, such as ``sharex=True``.

    Returns
    -------
    fig : Figure
    axes : Axes, or ndarray of Axes
    """
    mpl.rcParams.update(_STYLE)
    fig = Figure(figsize=(WIDTH, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(fig)
    return fig, fig.subplots(rows, cols, **options)


def show(fig: Figure, caption: str, alt: str) -> None:
    """Display a figure with its caption.

    Parameters
    ----------
    fig : Figure
        As from `figure`.
    caption : str
        What to see, in plain text.
    alt : str
        A description for a screen reader.
    """
    emit(captioned(image_tag(fig, alt), caption), f"Figure: {caption}")


def render(fig: Figure, layouts: dict[str, Any] | None = None) -> Image.Image:
    """Draw a figure into pixels. Laying it out takes half the time, so `layouts` remembers that."""
    canvas, layouts = FigureCanvasAgg(fig), {} if layouts is None else layouts
    key = repr([fig.bbox.size, len(fig.legends), len(fig.texts), *map(_margins, fig.axes)])
    parts: list[Any] = [*fig.axes, *fig.texts]
    if key in layouts:
        fig.set_layout_engine("none")
        for part, place in zip(parts, layouts[key], strict=True):
            part.set_position(place)
    canvas.draw()
    layouts[key] = [p.get_position(True) if p in fig.axes else p.get_position() for p in parts]
    return Image.frombytes("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")


def _margins(ax: Any) -> Any:
    """List what decides the room around a pair of axes."""
    ticks = [a.major.formatter.format_ticks(a.get_majorticklocs()) for a in (ax.xaxis, ax.yaxis)]
    words = (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left"), ax.get_title())
    return ticks, ax.get_legend() is None, [len(text.splitlines()) for text in words]


def image_tag(fig: Figure, alt: str, *, hidden: bool = False) -> str:
    """Embed a figure in an HTML tag. A build draws it at full size."""
    scale, usual = _FULL_SIZE if building() else 1, fig.dpi
    fig.set_dpi(scale * usual)
    tag = embed(render(fig), alt, scale)
    fig.set_dpi(usual)
    return tag.replace("<img", "<img" + " hidden" * hidden, 1)


def embed(image: Image.Image, alt: str, scale: int = 1) -> str:
    """Embed pixels in an HTML tag, as 128-colour lossless WebP, which keeps pages light.

    `scale` says how many times larger the image was drawn than it is to be shown.
    """
    reduced = image.quantize(128, Image.Quantize.FASTOCTREE)
    # Quantising averages the background with its neighbours; make it white again.
    colors = np.reshape(reduced.getpalette() or [], (-1, 3))
    colors[colors.min(axis=1) >= 250] = 255
    colors[np.asarray(reduced)[0, 0]] = image.getpixel((0, 0))
    reduced.putpalette(colors.ravel().tolist())
    stream = io.BytesIO()
    reduced.save(stream, "WEBP", lossless=True, quality=20, method=2)  # from 25, twice as slow
    source = f"data:image/webp;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return f'<img src="{source}" alt="{escape(alt)}" width="{image.width * 100 // (DPI * scale)}">'


def captioned(html: str, caption: str, kind: str = "") -> str:
    """Make a figure, of the CSS class `kind`, from HTML and a caption in plain text."""
    return f'<figure class="{f"ecg-figure {kind}".strip()}">{html}{caption_tag(caption)}</figure>'


def caption_tag(caption: str) -> str:
    """Wrap plain text as a figure's caption."""
    return f'<figcaption class="ecg-caption">{escape(caption)}</figcaption>'
