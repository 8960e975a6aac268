"""What each of two tactics earns, against the share of the first: why a mixture can be stable."""

from collections.abc import Iterator

import numpy as np

from analysis.figures.style import INK
from hawkdove.live.drawing.axes import Axes, inside_margins
from hawkdove.live.drawing.charts import Overlays, head
from hawkdove.live.drawing.shapes import MUTED, Box, Lines, Shape, Text, shortened
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.narration import short_number
from hawkdove.live.simulation.run import Run
from scenario import Array, Contest, Scenario


def has_earnings(scenario: Scenario) -> bool:
    """Whether the share of one tactic is all that changes, which makes a phase plane dull."""
    return isinstance(scenario, Contest) and scenario.shape == (1, 2) and not scenario.growth


class Earnings:
    """Until the theory is shown, the lines reach only as far as the agents have been."""

    def __init__(self, box: Box, run: Run, overlays: Overlays) -> None:
        assert isinstance(run.scenario, Contest)
        self.caption = "Average payoff" + ", if anyone met anyone" * (not run.scenario.well_mixed)
        self.run, self.theory = run, overlays.theory
        self.tactics, self.share = curves.states(run.scenario), curves.shares(run.scenario)
        self.payoffs = run.scenario.payoff_matrix.reshape(2, 2)
        low, high = min(self.payoffs.min(), 0), max(self.payoffs.max(), 0)
        room = 0.1 * (high - low or 1)
        self.axes = Axes(inside_margins(box), 1, high + room, low - room)

    def backdrop(self) -> Iterator[Shape]:
        yield from self.axes.frame(f"share of {self.tactics.names[0]}", "payoff")
        if not self.theory:
            return
        for colour, line in zip(self.tactics.colours, self._lines([0, 1]), strict=True):
            yield Lines([line], colour, 2)
        if (equal := self._crossing()) is not None:
            (x, y), foot = self._lines([equal])[0, 0], self.axes.box.bottom
            yield Lines([[(x, y), (x, foot)]], MUTED, 1, dashed=True)
            side, anchor = (-5, "end") if equal > 0.4 else (5, "start")
            yield Text(x + side, foot - 10, f"equal at {equal:.2g}", anchor, INK, 12)

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        shares = np.nan_to_num(self.share.values(densities)[:, 0])
        lines = self._lines([shares.min(), shares.max(), shares[-1]])
        heights = lines[:, -1, 1]
        for name, colour, line, above in zip(
            self.tactics.names,
            self.tactics.colours,
            lines,
            (heights[0] <= heights[1], heights[0] > heights[1]),
            strict=True,
        ):
            yield Lines([line[:2]], colour, 4, 0.45)
            yield from head(line, colour)
            rightward = shares[-1] < (0.75 if above else 0.25)  # such lines mostly slope down
            (x, y), (side, anchor) = line[-1], (5, "start") if rightward else (-5, "end")
            y = max(y - 11, self.axes.box.top) if above else y + 12
            y = min(y, self.axes.box.bottom - 7)
            yield Text(x + side, y, shortened(name, 10), anchor, colour, 13, bold=True)

    def fits(self, densities: Array) -> bool:
        return True

    def describe(self) -> str:
        share = float(np.nan_to_num(self.share.values(self.run.densities[-1])[0]))
        earned = zip(self.tactics.names, self.payoffs @ (share, 1 - share), strict=True)
        each = " and ".join(f"{name} earns {short_number(payoff)}" for name, payoff in earned)
        return f"{self.caption}. With {share:.0%} {self.tactics.names[0]}, {each}."

    def _lines(self, shares: list[float]) -> Array:
        """Points by (tactic, share, x or y)."""
        return self.axes.place(shares, self.payoffs @ np.array([shares, np.subtract(1, shares)]))

    def _crossing(self) -> float | None:
        """The share at which both earn the same: G/C for hawks and doves."""
        among_first, among_second = self.payoffs[0] - self.payoffs[1]
        if among_first * among_second >= 0:
            return None
        return float(among_second / (among_second - among_first))
