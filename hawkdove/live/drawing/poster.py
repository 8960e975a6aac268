"""The board as one picture of a fixed size, with its own key and captions, for replays."""

import math
import textwrap
from collections.abc import Iterator

from analysis.figures.style import GREY
from hawkdove.live.drawing.board import Board
from hawkdove.live.drawing.charts import Overlays
from hawkdove.live.drawing.shapes import MUTED, Box, Lines, Shape, Text
from hawkdove.live.drawing.table import draw_table, rules
from hawkdove.live.simulation.run import Run

SIZE = WIDTH, HEIGHT = 1010, 564

_BOXES = {
    "field": Box(8, 6, 412, 492),
    "time": Box(426, 28, 1004, 293),
    "side": Box(426, 312, 692, 495),
}
_TABLE = Box(710, 296, 1004, 488)


class Poster(Board):
    def __init__(self, run: Run, view: str) -> None:
        super().__init__(run, view, Overlays(), _BOXES)

    def backdrop(self, title: str) -> Iterator[Shape]:
        yield from self.field.backdrop()
        for chart in self.charts.values():
            yield from chart.backdrop()
        if side := self.charts.get("side"):
            yield Text(430, 302, side.caption, bold=True)
        table = rules(self.run.scenario, self.run.densities[0], "at the start")
        yield from draw_table(_TABLE, table)
        yield from _key(430, 16, self.run.scenario.has_fast_part)
        yield from self._caption(title)

    def traces(self, records: int, now: float) -> Iterator[Shape]:
        """The agents' curves through their first `records`, and the clock."""
        run = self.run
        for chart in self.charts.values():
            yield from chart.agents(run.times[:records], run.densities[:records])
        digits = max(0, 2 - math.floor(math.log10(run.duration)))
        yield Text(WIDTH - 6, 16, f"now: {now:.{digits}f}", "end", MUTED)

    def _caption(self, title: str) -> Iterator[Shape]:
        run, y = self.run, HEIGHT - 55
        yield Text(8, y, textwrap.shorten(title, 90, placeholder="…"), size=16, bold=True)
        yield Text(WIDTH - 6, y, f"seed {run.seed}", "end", MUTED, 13)
        theory = f"Theory: {run.origin.prediction.summary} {run.loss}"
        for line, words in enumerate(textwrap.wrap(theory, 140, max_lines=2, placeholder="…")):
            yield Text(8, y + 22 + 18 * line, words)


def _key(x: float, y: float, aggregated: bool) -> Iterator[Shape]:
    """What each style of line means."""
    for entry in ("agents", "complete", *["aggregated"] * aggregated, "95% band"):
        line = [[(x, y), (x + 19, y)]]
        jagged = [[(x, y + 3), (x + 6, y - 4), (x + 12, y + 3), (x + 19, y - 2)]]
        yield {
            "agents": Lines(jagged, MUTED, 2.4),
            "complete": Lines(line),
            "aggregated": Lines(line, dashed=True),
            "95% band": Lines(line, GREY, 12, 0.35),
        }[entry]
        yield Text(x + 24, y, entry, size=13)
        x += 36 + 6.3 * len(entry)
