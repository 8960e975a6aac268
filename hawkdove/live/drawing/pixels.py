"""Shapes as the frames of a GIF, painted by Matplotlib."""

import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text as Label
from matplotlib.transforms import Affine2D
from PIL import Image

from analysis.figures.fonts import fallback_families, without_font_warnings
from hawkdove.live.drawing.shapes import DASHES, Area, Dots, Lines, Shape, Text

_FONT = "DejaVu Sans"
_LAST_FRAME_MILLISECONDS = 2500
_ALIGNMENTS: dict[str, Any] = {"start": "left", "middle": "center", "end": "right"}


def to_gif(
    backdrop: Sequence[Shape],
    frames: Iterable[Sequence[Shape]],
    size: tuple[int, int],
    milliseconds: int,
) -> bytes:
    """Each frame over the same backdrop. The last is held for a moment, and then it loops."""
    with mpl.rc_context({"text.usetex": False}), without_font_warnings():
        # At 72 dots an inch, Matplotlib's points are pixels.
        canvas = FigureCanvasAgg(Figure((size[0] / 72, size[1] / 72), dpi=72, facecolor="white"))
        canvas.draw()
        _paint(canvas, backdrop)
        blank = canvas.copy_from_bbox(canvas.figure.bbox)
        pictures = []
        for shapes in frames:
            canvas.restore_region(blank)
            _paint(canvas, shapes)
            pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames keeps still parts still, and so the file small.
    samples = np.vstack([np.asarray(pictures[i]) for i in (0, len(pictures) // 2, -1)])
    palette = Image.fromarray(samples).quantize(255, Image.Quantize.FASTOCTREE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) >= 250] = 255  # quantising greys the white, which shows on a slide
    palette.putpalette(colours.ravel().tolist())
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    durations = [milliseconds] * len(rest) + [_LAST_FRAME_MILLISECONDS]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def _paint(canvas: FigureCanvasAgg, shapes: Iterable[Shape]) -> None:
    downward = Affine2D().scale(1, -1).translate(0, canvas.figure.bbox.height)
    for shape in shapes:
        artist = _ARTISTS[type(shape)](shape)
        artist.set(figure=canvas.figure, transform=downward)
        canvas.figure.draw_artist(artist)


def _lines(lines: Lines) -> Artist:
    dashes = (0, tuple(length / lines.width for length in DASHES)) if lines.dashed else "-"
    paths = [np.asarray(path, dtype=float) for path in lines.paths]
    return LineCollection(
        paths, colors=lines.colour, linewidths=lines.width, alpha=lines.opacity, linestyles=[dashes]
    )


def _area(area: Area) -> Artist:
    return Polygon(area.outline, facecolor=area.colour, alpha=area.opacity, linewidth=0)


def _dots(dots: Dots) -> Artist:
    x, y = np.reshape(dots.centres, (-1, 2)).T
    marker = "s" if dots.square else "o"
    return Line2D(
        x, y, ls="", marker=marker, ms=dots.size, mew=0, color=dots.colour, alpha=dots.opacity
    )


def _text(text: Text) -> Artist:
    lower = 0.35 * text.size
    return Label(
        text.x + lower * text.upright,
        text.y + lower * (not text.upright),
        text.words,
        family=[_FONT, *fallback_families(text.words, [_FONT])],
        color=text.colour,
        size=0.92 * text.size,  # DejaVu is wider than a browser's fonts
        weight="bold" if text.bold else "normal",
        horizontalalignment=_ALIGNMENTS[text.anchor],
        rotation=90 * text.upright,
        rotation_mode="anchor",
        parse_math=False,
    )


_ARTISTS: dict[type, Callable[[Any], Artist]] = {
    Lines: _lines,
    Area: _area,
    Dots: _dots,
    Text: _text,
}
