"""A varied parameter as an axis of a figure: linear, logarithmic, or a place for each value."""

from textwrap import shorten
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from analysis.figures.style import plain_log_ticks
from scenario import Array

_MOST_TICKS = 8


class Parameter(NamedTuple):
    name: str
    levels: list[Any]
    is_numeric: bool
    logarithmic: bool

    @classmethod
    def of(cls, column: pd.Series, logarithmic: bool) -> Self:
        levels = column.drop_duplicates().tolist()
        if not pd.api.types.is_numeric_dtype(column):
            return cls(str(column.name), levels, False, False)
        # A list such as 0, 0.1, 1, 10 suits neither a linear nor a logarithmic axis.
        gaps = np.diff(sorted(levels))
        uneven = 2 < len(levels) <= _MOST_TICKS and gaps.max() > 20 * gaps.min()
        return cls(str(column.name), sorted(levels), logarithmic or not uneven, logarithmic)

    def text(self, level: Any) -> str:
        return shorten(level, 30, placeholder="…") if isinstance(level, str) else f"{level:.6g}"

    def positions(self, rows: pd.DataFrame) -> Array:
        places = {level: place for place, level in enumerate(self.levels)}
        return (rows[self.name] if self.is_numeric else rows[self.name].map(places)).to_numpy(float)

    def edges(self) -> Array:
        """Where the cells of a map meet."""
        centres = np.array(self.levels if self.is_numeric else range(len(self.levels)), dtype=float)
        centres = np.log(centres) if self.logarithmic else centres
        padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
        edges = (padded[:-1] + padded[1:]) / 2
        return np.exp(edges) if self.logarithmic else edges

    def label(self, axes: Axes, side: str) -> None:
        axis: Axis = getattr(axes, f"{side}axis")
        axis.set_label_text(self.name)
        if self.logarithmic:
            axes.set(**{f"{side}scale": "log"})
            plain_log_ticks(axis)
            few = len(self.levels) <= 6
            if few or self.levels[-1] < 30 * self.levels[0]:
                ticks = self.levels if few else np.geomspace(self.levels[0], self.levels[-1], 4)
                axis.set_ticks([float(f"{tick:.2g}") for tick in ticks])
        elif not self.is_numeric:
            texts = list(map(self.text, self.levels))
            crowded = side == "x" and sum(map(len, texts)) > 28
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
            axis.set_ticks(range(len(texts)), texts, **slant)
