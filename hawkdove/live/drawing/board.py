"""The pictures of a run. Each has a backdrop that seldom changes, and what moves in front of it."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from hawkdove.live.drawing.charts import Overlays, PhasePlane, TimeChart
from hawkdove.live.drawing.earnings import Earnings, has_earnings
from hawkdove.live.drawing.field import Field
from hawkdove.live.drawing.shapes import Box, Shape
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.run import Run
from scenario import Array

PANELS = ("field", "time", "side")


class Chart(Protocol):
    caption: str

    def backdrop(self) -> Iterator[Shape]: ...

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        """The agents' curves through these records."""

    def fits(self, densities: Array) -> bool: ...

    def describe(self) -> str:
        """The chart in words, for those who cannot see it."""


class Board:
    """`boxes` places each of `PANELS`. Make another when the run no longer `fits` its axes."""

    def __init__(self, run: Run, view: str, overlays: Overlays, boxes: Mapping[str, Box]) -> None:
        self.run = run
        self.field = Field(boxes["field"], run)
        shown = curves.VIEWS[view](run.scenario)
        self.charts: dict[str, Chart] = {"time": TimeChart(boxes["time"], run, shown, overlays)}
        if has_earnings(run.scenario):
            self.charts["side"] = Earnings(boxes["side"], run, overlays)
        elif plane := curves.plane(run.scenario, view):
            self.charts["side"] = PhasePlane(boxes["side"], run, plane, overlays)
        self._checked = len(run.records)

    def fits(self) -> bool:
        new, self._checked = self.run.densities[self._checked :], len(self.run.records)
        return all(chart.fits(new) for chart in self.charts.values())
