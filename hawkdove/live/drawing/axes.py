"""A pair of axes, with their ticks and names."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hawkdove.live.drawing.shapes import FAINT, MUTED, Box, Lines, Shape, Text, shortened
from scenario import Array
from scenario.notation import typeset


@dataclass(frozen=True)
class Axes:
    box: Box
    most_x: float
    most_y: float
    least_y: float = 0.0

    def place(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The pixels of data points. What lies outside is drawn on the edge."""
        spots = np.empty((*np.broadcast(x, y).shape, 2))
        spots[..., 0] = np.divide(x, self.most_x)
        spots[..., 1] = np.subtract(y, self.least_y) / (self.most_y - self.least_y)
        return self.box.place(spots.clip(0, 1))

    def frame(self, x_name: str, y_name: str, *, whole_x: bool = False) -> list[Shape]:
        left, top, right, bottom = box = self.box
        xs = _ticks(0, self.most_x, int(box.width // 60), whole_x)
        ys = _ticks(self.least_y, self.most_y, min(int(box.height // 28), 4))
        across, up = self.place(xs, 0)[:, 0], self.place(0, ys)[:, 1]
        y_name = shortened(y_name, int(box.height / 7) + 4)
        return [
            Lines([[(left, y), (right, y)] for y in up], FAINT, 1),
            Lines([[(x, bottom), (x, bottom + 4)] for x in across], MUTED, 1),
            Lines([[(left, top), (left, bottom), (right, bottom)]], MUTED, 1),
            *(_label(x, bottom + 13, tick, "middle") for x, tick in zip(across, xs, strict=True)),
            *(_label(left - 5, y, tick, "end") for y, tick in zip(up, ys, strict=True)),
            Text((left + right) / 2, bottom + 29, shortened(x_name, int(box.width / 7)), "middle"),
            Text(left - 43, (top + bottom) / 2, y_name, "middle", upright=True),
        ]


def rounded_up(value: float) -> float:
    """A limit with some room above `value`."""
    steps = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]
    return float(MaxNLocator(1, steps=steps, min_n_ticks=1).tick_values(0, 1.03 * value or 1)[-1])


def inside_margins(box: Box, right: float = 14) -> Box:
    """The part of `box` that the axes' labels leave free."""
    return Box(box.left + 52, box.top + 10, box.right - right, box.bottom - 39)


def _ticks(least: float, most: float, intervals: int, whole: bool = False) -> Array:
    locator = MaxNLocator(intervals + 1, steps=[1, 2, 5, 10], integer=whole)
    ticks, slack = np.asarray(locator.tick_values(least, most)), 1e-9 * (most - least)
    return ticks[(least - slack <= ticks) & (ticks <= most + slack)]


def _label(x: float, y: float, tick: float, anchor: str) -> Text:
    return Text(x, y, typeset(tick, "g"), anchor, MUTED, 13)
