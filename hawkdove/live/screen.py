"""What the browser shows of a visit, sent as the parts that have changed."""

from collections.abc import Sequence
from typing import Any

from hawkdove.live.drawing.board import PANELS, Board
from hawkdove.live.drawing.shapes import Box, sized
from hawkdove.live.drawing.svg import to_svg
from hawkdove.live.drawing.table import has_moving_payoffs, rules
from hawkdove.live.material.menu import terms
from hawkdove.live.simulation import curves
from hawkdove.live.visit import SPEEDS, Visit

_SECONDS_AN_ENCOUNTER = 5
_SECONDS_BETWEEN_LOOKS = 0.3


class Screen:
    """The pictures are drawn at the size that they have on the page, so their text stays legible.

    Nothing of a prediction is sent until it is revealed.
    """

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self._boxes = dict.fromkeys(PANELS, Box(0, 0, 400, 300))
        self._sent: dict[str, Any] = {}
        self._drawn: Sequence[object] = []
        self._moment: tuple[object, ...] = ()
        self._records = 0

    def resize(self, sizes: Any) -> None:
        """Take a width and a height for each panel. Anything else leaves a panel as it is."""
        given = sizes if isinstance(sizes, dict) else {}
        boxes = {panel: sized(given.get(panel)) or box for panel, box in self._boxes.items()}
        if boxes != self._boxes:
            self._boxes = boxes

    def changes(self, interval: float, *, controls: bool = True) -> dict[str, Any]:
        """`interval` is the seconds between frames. A frame alone changes no `controls`."""
        parts = {**self._drawings(), **self._status(interval)}
        if controls:
            parts |= self._controls()
        changed = {name: part for name, part in parts.items() if self._sent.get(name, ...) != part}
        self._sent |= changed
        return changed

    def interrupt(self, fault: str) -> dict[str, Any]:
        """Stop the page with a message, without drawing anything."""
        stopped = {"fault": fault, "playing": False, "wait": 0}
        self._sent |= stopped
        return stopped

    def _drawings(self) -> dict[str, Any]:
        """The backdrops take far longer than a frame, so they are drawn only when they must be."""
        visit, run, overlays = self.visit, self.visit.run, self.visit.overlays
        subjects = [run.forecasts[-1], visit.view, self._boxes, *overlays[:2], *overlays.kept]
        parts: dict[str, Any] = {}
        if [*map(id, subjects)] != [*map(id, self._drawn)] or not self._board.fits():
            self._drawn, self._moment, self._records = subjects, (), 0
            self._board: Board = Board(run, visit.view, overlays, self._boxes)
            parts["backdrops"] = self._backdrops()
        moment = (run.now, run.model.events, visit.tale)
        if moment != self._moment:
            self._moment, field = moment, self._board.field
            parts["agents"] = {"field": (to_svg(field.agents(visit.tale)), field.describe())}
        if len(run.records) != self._records:
            self._records = len(run.records)
            parts["traces"] = self._traces()
            if "backdrops" in parts or has_moving_payoffs(run.scenario):
                parts["table"] = rules(run.scenario, run.densities[-1], "just now")._asdict()
        return parts

    def _backdrops(self) -> dict[str, Any]:
        board = self._board
        panels: dict[str, Any] = {"field": board.field, **board.charts}
        return {
            name: {
                "size": self._boxes[name][2:],
                "caption": getattr(panel, "caption", ""),
                "svg": to_svg(panel.backdrop()),
            }
            for name, panel in panels.items()
        }

    def _traces(self) -> dict[str, Any]:
        times, densities = self.visit.run.times, self.visit.run.densities
        return {
            name: (to_svg(chart.agents(times, densities)), chart.describe())
            for name, chart in self._board.charts.items()
        }

    def _controls(self) -> dict[str, Any]:
        visit, topic, setup, run = self.visit, self.visit.topic, self.visit.setup, self.visit.run
        words = ("name", "title", "introduction", "question", "task", "terms")
        return {
            "menu": visit.menu.groups(),
            "terms": terms(),
            "speeds": SPEEDS,
            "views": list(curves.VIEWS),
            "view": visit.view,
            "topic": {name: getattr(topic, name) for name in words}
            | {"settings": list(topic.settings), "has_notice": bool(topic.notice)},
            "setting": "" if setup.changes else visit.setting,
            "controls": [
                {
                    name: getattr(control, name)
                    for name in ("key", "name", "symbol", "live", "widget")
                }
                | control.offer(setup.scenario)
                for control in setup.controls.values()
            ],
            "values": setup.values,
            "changed": list(setup.changes),
            "newcomers": list(curves.newcomers(run.scenario).items()),
            "notice": topic.notice if visit.noticing else "",
            "kept": visit.keepsakes.labels(visit.recipe),
            "slow": visit.slow,
            "speed": visit.speed,
            "seed": visit.seed,
            "query": visit.query,
        }

    def _status(self, interval: float) -> dict[str, Any]:
        visit, prediction = self.visit, self.visit.run.prediction
        theory = "It is being worked out again." if visit.orders.theory else prediction.summary
        return {
            "theory": theory if visit.revealed else "",
            "lines": visit.revealed and not prediction.toss_up,
            "aggregated": prediction.aggregated is not None,
            "banded": prediction.covariance is not None,
            "loss": visit.run.loss,
            "playing": visit.playing,
            "waiting": visit.orders.ensemble is not None,
            "wait": self._wait(interval),
            "tale": visit.tale.lines if visit.tale else (),
            "message": visit.message,
            "fault": visit.fault,
            "time": float(visit.run.now),
            "size": visit.run.size,
        }

    def _wait(self, interval: float) -> float:
        """The seconds until the browser should ask again; 0 if it need not."""
        visit = self.visit
        if not visit.playing:
            return _SECONDS_BETWEEN_LOOKS if visit.orders.ensemble or visit.orders.theory else 0
        return _SECONDS_AN_ENCOUNTER / visit.speed if visit.slow and visit.tale else interval
