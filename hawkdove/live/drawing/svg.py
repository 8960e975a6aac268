"""Shapes as SVG elements."""

import re
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hawkdove.live.drawing.shapes import DASHES, Area, Dots, Lines, Shape, Text

_GAP = re.compile(r"(?:[ML](?:nan [^L]+|[\d.]+ nan))+L")


def to_svg(shapes: Iterable[Shape]) -> str:
    """The contents of an <svg> element."""
    return "".join(_WRITERS[type(shape)](shape) for shape in shapes)


def _lines(lines: Lines) -> str:
    dashes = f' stroke-dasharray="{DASHES[0]} {DASHES[1]}"' * lines.dashed
    paths = "".join(f'<path d="{_path(path)}"/>' for path in lines.paths)
    return (
        f'<g fill="none" stroke="{lines.colour}" stroke-width="{lines.width:g}" '
        f'stroke-opacity="{lines.opacity:.2g}" stroke-linejoin="round"{dashes}>{paths}</g>'
    )


def _area(area: Area) -> str:
    return f'<path d="{_path(area.outline)}" fill="{area.colour}" opacity="{area.opacity:.2g}"/>'


def _dots(dots: Dots) -> str:
    # A stroke of no length shows only its cap, so one element holds a whole crowd.
    numbers = np.ravel(dots.centres).tolist()
    path = ("M{:.1f} {:.1f}h0" * (len(numbers) // 2)).format(*numbers)
    return (
        f'<path d="{path}" stroke="{dots.colour}" stroke-width="{dots.size:.3g}" '
        f'stroke-linecap="{"square" if dots.square else "round"}" opacity="{dots.opacity:.2g}"/>'
    )


def _text(text: Text) -> str:
    move = f"translate({text.x:.1f} {text.y:.1f})" + " rotate(-90)" * text.upright
    bold = ' font-weight="bold"' * text.bold
    return (
        f'<text transform="{move}" dy=".35em" text-anchor="{text.anchor}" fill="{text.colour}" '
        f'font-size="{text.size:g}"{bold}>{escape(text.words)}</text>'
    )


def _path(path: ArrayLike) -> str:
    numbers = np.ravel(path).tolist()
    steps = "M" + ("{:.1f} {:.1f}L" * (len(numbers) // 2)).format(*numbers)
    if "nan" in steps:
        steps = _GAP.sub("M", steps)
    return steps.rstrip("ML")


_WRITERS: dict[type, Callable[[Any], str]] = {Lines: _lines, Area: _area, Dots: _dots, Text: _text}
