"""What the browser shows of a visit, sent as the parts that have changed."""

from typing import Any

from hawkdove.live import scene
from hawkdove.live.material.menu import terms
from hawkdove.live.simulation import curves
from hawkdove.live.table import has_moving_payoffs, rules
from hawkdove.live.visit import SPEEDS, Visit

_SECONDS_AN_ENCOUNTER = 5
_SECONDS_BETWEEN_LOOKS = 0.3


class Screen:
    """`browser/engine/worker.js` sends the same parts."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self._sent: dict[str, Any] = {}
        self._subjects: list[object] = []
        self._moment: tuple[object, ...] = ()
        self._records: list[list[int]] = []
        self._recorded = 0

    def changes(self, interval: float, *, controls: bool = True) -> dict[str, Any]:
        """`interval` is the seconds between frames. A frame alone changes no `controls`."""
        parts = {**self._pictures(), **self._status(interval)}
        if controls:
            parts |= self._controls()
        changed = {name: part for name, part in parts.items() if self._sent.get(name, ...) != part}
        self._sent |= changed
        return changed | self._new_records()

    def interrupt(self, fault: str) -> dict[str, Any]:
        """Stop the page with a message, without drawing anything."""
        stopped = {"fault": fault, "playing": False, "wait": 0}
        self._sent |= stopped
        return stopped

    def _pictures(self) -> dict[str, Any]:
        """The backdrop's data are large, so they are made only when their subjects change."""
        visit, run, kept = self.visit, self.visit.run, self.visit.keepsakes.paths
        subjects: list[object] = [run.forecasts[-1], visit.ensemble, *kept]
        parts: dict[str, Any] = {}
        if [*map(id, subjects)] != [*map(id, self._subjects)]:
            self._subjects, self._moment = subjects, ()
            parts = scene.backdrop(run) | scene.overlays(visit.ensemble, kept)
        if parts or has_moving_payoffs(run.scenario):
            table = rules(run.scenario, run.densities[-1], "just now", float(run.times[-1]))
            parts["table"] = table._asdict()
        moment = (run.now, run.model.events, visit.tale)
        if moment != self._moment:
            self._moment = moment
            parts |= {"field": scene.field(run), "scene": scene.encounter(visit.tale)}
        return parts

    def _new_records(self) -> dict[str, Any]:
        records = self.visit.run.records
        first = self._recorded if records is self._records else 0
        self._records, self._recorded = records, len(records)
        return {"records": {"from": first, "counts": records[first:]}} if records[first:] else {}

    def _controls(self) -> dict[str, Any]:
        visit, topic, setup, run = self.visit, self.visit.topic, self.visit.setup, self.visit.run
        return {
            "menu": visit.menu.groups(),
            "terms": terms(),
            "speeds": SPEEDS,
            "views": list(curves.VIEWS),
            "view": visit.view,
            "topic": topic.words,
            "setting": "" if setup.changes else visit.setting,
            "controls": [control.describe(setup.scenario) for control in setup.controls.values()],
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
            "loss": visit.run.loss,
            "playing": visit.playing,
            "waiting": visit.orders.ensemble is not None,
            "wait": self._wait(interval),
            "tale": visit.tale.lines if visit.tale else (),
            "message": visit.message,
            "fault": visit.fault,
            "time": float(visit.run.now),
            "progress": float(visit.run.progress),
            "size": visit.run.size,
        }

    def _wait(self, interval: float) -> float:
        """The seconds until the browser should ask again; 0 if it need not."""
        visit = self.visit
        if not visit.playing:
            return _SECONDS_BETWEEN_LOOKS if visit.orders.ensemble or visit.orders.theory else 0
        return _SECONDS_AN_ENCOUNTER / visit.speed if visit.slow and visit.tale else interval
