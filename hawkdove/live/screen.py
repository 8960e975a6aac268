"""What the browser shows of a visit, sent as the parts that have changed."""

from typing import Any

import numpy as np

from analysis.statistics.losses import kept, lost
from hawkdove.live import limits, topics
from hawkdove.live.drawing.board import Board
from hawkdove.live.drawing.svg import to_svg
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.run import Run
from hawkdove.live.visit import SPEEDS, Visit

_SECONDS_AN_ENCOUNTER = 5
_SECONDS_BETWEEN_LOOKS = 0.3


class Screen:
    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self._sent: dict[str, Any] = {}
        self._drawn: tuple[object, ...] = ()
        self._moment: tuple[object, ...] = ()

    def changes(self) -> dict[str, Any]:
        parts = {**self._drawings(), **self._status()}
        changed = {name: part for name, part in parts.items() if self._sent.get(name) != part}
        self._sent |= changed
        return changed

    def _drawings(self) -> dict[str, Any]:
        """The backdrop takes far longer than a frame, so it is drawn only when it must be."""
        visit, run, parts = self.visit, self.visit.run, {}
        subjects = (run.forecasts[-1], visit.view, visit.overlays)
        same = self._drawn and all(a is b for a, b in zip(subjects, self._drawn, strict=True))
        if not (same and self._board.fits()):
            self._drawn, self._moment = subjects, ()
            self._board: Board = Board(run, visit.view, visit.overlays)
            parts = {"backdrop": to_svg(self._board.backdrop()), **self._controls()}
        moment = (run.now, run.model.events, visit.tale)
        if moment != self._moment:
            self._moment = moment
            parts["frame"] = to_svg(self._board.frame(visit.tale))
        return parts

    def _controls(self) -> dict[str, Any]:
        visit, topic, scenario = self.visit, self.visit.topic, self.visit.run.scenario
        words = ("name", "title", "question", "task", "notice")
        return {
            "menu": topics.menu(),
            "speeds": SPEEDS,
            "views": list(curves.VIEWS),
            "view": visit.view,
            "topic": {name: getattr(topic, name) for name in words},
            "settings": {name: setting == scenario for name, setting in topic.settings.items()},
            "sliders": [
                {"value": slider.read(scenario)}
                | {
                    name: getattr(slider, name)
                    for name in ("key", "name", "symbol", "stops", "live")
                }
                for slider in visit.sliders.values()
            ],
            "theory": visit.run.prediction.summary,
            "kept": visit.overlays.kept is not None,
        }

    def _status(self) -> dict[str, Any]:
        visit = self.visit
        return {
            "playing": visit.playing,
            "slow": visit.slow,
            "speed": visit.speed,
            "seed": visit.seed,
            "waiting": visit.order is not None,
            "wait": self._wait(),
            "tale": visit.tale.lines if visit.tale else (),
            "message": visit.message,
            "losses": _losses(visit.run),
            "fault": visit.fault,
            "time": float(visit.run.now),
            "size": visit.run.size,
        }

    def _wait(self) -> float:
        """The seconds until the browser should ask again; 0 if it need not."""
        visit = self.visit
        if not visit.playing:
            return _SECONDS_BETWEEN_LOOKS if visit.order else 0
        if visit.slow and visit.tale:
            return _SECONDS_AN_ENCOUNTER / visit.speed
        return 1 / limits.FRAMES_A_SECOND


def _losses(run: Run) -> str:
    """A sentence on what chance has removed though the equations keep it."""
    scenario = run.scenario
    tactics, populations = lost(scenario, np.array([[run.records[0], run.records[-1]]]))
    kept_tactics, kept_populations = kept(scenario, run.prediction.complete)
    names = zip(curves.states(scenario).names, (tactics[0] & kept_tactics).ravel(), strict=True)
    gone = [f"the last {name}" for name, is_gone in names if is_gone]
    crowds = zip(scenario.population_names, populations[0] & kept_populations, strict=True)
    gone += [f"population {name}" for name, is_gone in crowds if is_gone and run.size]
    return f"The agents have lost {' and '.join(gone)}, which the equations keep." if gone else ""
