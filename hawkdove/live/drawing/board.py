"""The whole picture of a run: a backdrop that seldom changes, and what moves in front of it."""

import numpy as np

from hawkdove.live.drawing.charts import Overlays, PhasePlane, TimeChart, key
from hawkdove.live.drawing.field import Field
from hawkdove.live.drawing.shapes import MUTED, Box, Shape, Text
from hawkdove.live.drawing.table import rules_table
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.narration import Tale
from hawkdove.live.simulation.run import Run

WIDTH, HEIGHT = 1010, 496

_FIELD = Box(8, 4, 412, 492)
_TIME = Box(478, 38, 910, 254)
_PLANE = Box(478, 322, 678, 456)
_TABLE = Box(710, 296, 1004, 488)


class Board:
    """The axes are fixed when it is made. Make another when the run no longer `fits`."""

    def __init__(self, run: Run, view: str, overlays: Overlays) -> None:
        self.run, self.overlays = run, overlays
        self.field = Field(_FIELD, run)
        self.charts: list[TimeChart | PhasePlane] = [
            TimeChart(_TIME, run, curves.VIEWS[view](run.scenario), overlays)
        ]
        if plane := curves.plane(run.scenario, view):
            self.charts.append(PhasePlane(_PLANE, run, plane, overlays))

    def fits(self) -> bool:
        densities = self.run.densities
        return all(chart.fits(densities) for chart in self.charts)

    def backdrop(self) -> list[Shape]:
        shapes = [*self.field.backdrop(), *rules_table(_TABLE, self.run.scenario)]
        shapes += key(_TIME.left - 48, 16, self.overlays)
        return shapes + [shape for chart in self.charts for shape in chart.backdrop()]

    def frame(self, tale: Tale | None = None) -> list[Shape]:
        return [*self.field.agents(tale), *self.traces(len(self.run.records), self.run.now)]

    def traces(self, records: int, now: float) -> list[Shape]:
        """The agents' curves through their first `records`, and the clock."""
        run = self.run
        times, densities = run.times[:records], run.densities[:records]
        shapes = [shape for chart in self.charts for shape in chart.agents(times, densities)]
        digits = max(0, 3 - int(np.floor(np.log10(run.duration) + 1)))
        clock = f"now: {now:.{digits}f}"
        return [*shapes, Text(WIDTH - 6, _TIME.bottom + 29, clock, "end", MUTED)]
