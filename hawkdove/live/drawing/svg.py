"""Shapes as SVG elements."""

import math
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hawkdove.live.drawing.shapes import DASHES, Area, Dots, Lines, Shape, Text

_FINE = 4
"""Paths are in whole quarters of a pixel, since integers are the quickest to write."""

_SHRUNK = f"transform='scale({1 / _FINE})'"


def to_svg(shapes: Iterable[Shape]) -> str:
    """The contents of an <svg> element."""
    return "".join([_WRITERS[type(shape)](shape) for shape in shapes])


def _lines(lines: Lines) -> str:
    dashes = f" stroke-dasharray='{_FINE * DASHES[0]} {_FINE * DASHES[1]}'" if lines.dashed else ""
    if isinstance(lines.paths, np.ndarray):
        paths = f"<path d='{_steps('M' + '%d %d ' * lines.paths.shape[1], lines.paths)}'/>"
    else:
        paths = "".join([f"<path d='{_path(path)}'/>" for path in lines.paths])
    return paths and (
        f"<g {_SHRUNK} fill='none' stroke='{lines.colour}' stroke-width='{_FINE * lines.width:g}' "
        f"stroke-opacity='{lines.opacity:.2g}' stroke-linejoin='round'{dashes}>{paths}</g>"
    )


def _area(area: Area) -> str:
    paint = f"fill='{area.colour}' opacity='{area.opacity:.2g}'"
    return f"<path {_SHRUNK} d='{_path(area.outline)}' {paint}/>"


def _dots(dots: Dots) -> str:
    # A stroke of no length shows only its cap, so one element holds a whole crowd.
    return (
        f"<path {_SHRUNK} d='{_steps('M%d %dh0', dots.centres)}' stroke='{dots.colour}' "
        f"stroke-width='{_FINE * dots.size:.3g}' opacity='{dots.opacity:.2g}' "
        f"stroke-linecap='{'square' if dots.square else 'round'}'/>"
    )


def _text(text: Text) -> str:
    move = f"translate({text.x:.1f} {text.y:.1f})" + " rotate(-90)" * text.upright
    bold = " font-weight='bold'" * text.bold
    return (
        f"<text transform='{move}' dy='.35em' text-anchor='{text.anchor}' fill='{text.colour}' "
        f"font-size='{text.size:g}'{bold}>{escape(text.words)}</text>"
    )


def _path(path: ArrayLike) -> str:
    points = np.asarray(path, dtype=float).reshape(-1, 2)
    if math.isnan(points.sum()):
        pieces = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
        return "".join(_path(piece[~np.isnan(piece).any(axis=1)]) for piece in pieces)
    return f"M{_steps('%d %d ', points)[:-1]}" if len(points) else ""


def _steps(step: str, points: ArrayLike) -> str:
    numbers = (np.multiply(points, _FINE) + 0.5).astype(int).ravel().tolist()
    return step * (len(numbers) // step.count("%")) % tuple(numbers)


_WRITERS: dict[type, Callable[[Any], str]] = {Lines: _lines, Area: _area, Dots: _dots, Text: _text}
