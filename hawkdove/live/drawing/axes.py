"""A pair of axes that start at zero."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hawkdove.live.drawing.shapes import FAINT, MUTED, Box, Lines, Shape, Text, shortened
from scenario import Array


@dataclass(frozen=True)
class Axes:
    box: Box
    most_x: float
    most_y: float

    def place(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The pixels of data points. What lies outside is drawn on the edge."""
        spots = np.stack(np.broadcast_arrays(x, y), axis=-1) / (self.most_x, self.most_y)
        return self.box.place(spots.clip(0, 1))

    def frame(self, x_name: str, y_name: str) -> list[Shape]:
        left, top, right, bottom = box = self.box
        xs, ys = _ticks(self.most_x, int(box.width // 60)), _ticks(self.most_y, 4)
        across, up = self.place(xs, 0)[:, 0], self.place(0, ys)[:, 1]
        return [
            Lines([[(left, y), (right, y)] for y in up], FAINT, 1),
            Lines([[(x, bottom), (x, bottom + 4)] for x in across], MUTED, 1),
            Lines([[(left, top), (left, bottom), (right, bottom)]], MUTED, 1),
            *(_label(x, bottom + 13, tick, "middle") for x, tick in zip(across, xs, strict=True)),
            *(_label(left - 5, y, tick, "end") for y, tick in zip(up, ys, strict=True)),
            Text((left + right) / 2, bottom + 29, shortened(x_name, 26), "middle"),
            Text(left - 44, (top + bottom) / 2, shortened(y_name, 22), "middle", upright=True),
        ]


def rounded_up(value: float) -> float:
    """A limit with some room above `value`."""
    steps = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]
    return float(MaxNLocator(1, steps=steps, min_n_ticks=1).tick_values(0, 1.03 * value or 1)[-1])


def _ticks(most: float, intervals: int) -> Array:
    ticks = np.asarray(MaxNLocator(intervals + 1, steps=[1, 2, 5, 10]).tick_values(0, most))
    return ticks[ticks <= most * (1 + 1e-9)]


def _label(x: float, y: float, tick: float, anchor: str) -> Text:
    return Text(x, y, f"{tick:g}", anchor, MUTED, 13)
