"""The four shapes of a picture. Lengths are pixels, from the top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.figures.style import INK
from scenario import Array

FAINT, MUTED, PAPER = "#d9d9d9", "#5f5f5f", "#f5f4f0"
DASHES = (7.0, 5.0)
_SHORTEST, _LONGEST = 120, 2000


@dataclass(frozen=True)
class Lines:
    """Each path is a sequence of points. A point with NaN leaves a gap.

    Many small paths of one length, with no gaps, are quickest as one array.
    """

    paths: Sequence[ArrayLike] | Array
    colour: str = INK
    width: float = 1.5
    opacity: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Area:
    outline: ArrayLike
    colour: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Dots:
    centres: ArrayLike
    colour: str
    size: float
    square: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Text:
    """`y` is the middle of the line. `anchor` is "start", "middle" or "end"."""

    x: float
    y: float
    words: str
    anchor: str = "start"
    colour: str = INK
    size: float = 14
    bold: bool = False
    upright: bool = False


Shape = Lines | Area | Dots | Text


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def corners(self) -> list[tuple[float, float]]:
        left, top, right, bottom = self
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    def inset(self, margin: float) -> "Box":
        return Box(self.left + margin, self.top + margin, self.right - margin, self.bottom - margin)

    def place(self, spots: ArrayLike) -> Array:
        """The pixels of points in the unit square, whose y runs upward."""
        return np.multiply(spots, (self.width, -self.height)) + np.array([self.left, self.bottom])


def sized(size: Any) -> Box | None:
    """A box of a width and height that a page has sent, within reason; None for anything else."""
    match size:
        case [int(), int()] if min(size) > 0:
            return Box(0, 0, *(min(max(length, _SHORTEST), _LONGEST) for length in size))
    return None


def width_of(words: str, size: float = 13) -> float:
    """Room enough for `words` in the usual fonts, even in bold."""
    return 0.6 * size * len(words)


def shortened(words: str, most: int) -> str:
    """A long name loses its middle, since its end often tells it from its neighbours."""
    return words if len(words) <= most else f"{words[: max(most - 4, 1)]}…{words[-2:]}"
