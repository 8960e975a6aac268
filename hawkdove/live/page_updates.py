"""What the browser shows of a session, sent as the parts that have changed."""

from typing import Any

from hawkdove.live import drawing_data
from hawkdove.live.lessons.reader import built_in_terms
from hawkdove.live.session import SPEEDS, Session
from hawkdove.live.simulation import curves
from hawkdove.live.table import Moment, table_of

_SECONDS_AN_ENCOUNTER = 5
_SECONDS_BETWEEN_LOOKS = 0.3


class PageUpdates:
    """`browser/engine/worker.js` sends the same parts."""

    def __init__(self, session: Session) -> None:
        self.session = session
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
        session, run, kept = self.session, self.session.run, self.session.saved_runs.paths
        subjects: list[object] = [run.forecasts[-1], session.ensemble, *kept]
        parts: dict[str, Any] = {}
        if [*map(id, subjects)] != [*map(id, self._subjects)]:
            self._subjects, self._moment = subjects, ()
            parts = drawing_data.backdrop(run) | drawing_data.overlays(session.ensemble, kept)
        if parts or self._sent["table"]["varies"]:
            table = table_of(run.scenario, Moment(run.densities[-1], float(run.times[-1])))
            parts |= {"table": table._asdict(), "earnings": table.earnings}
        moment = (run.now, run.model.events, session.narration)
        if moment != self._moment:
            self._moment = moment
            parts |= {
                "field": drawing_data.field(run),
                "encounter": drawing_data.encounter(session.narration),
            }
        return parts

    def _new_records(self) -> dict[str, Any]:
        records = self.session.run.records
        first = self._recorded if records is self._records else 0
        self._records, self._recorded = records, len(records)
        return {"records": {"from": first, "counts": records[first:]}} if records[first:] else {}

    def _controls(self) -> dict[str, Any]:
        session, topic, setup, run = (
            self.session,
            self.session.topic,
            self.session.setup,
            self.session.run,
        )
        return {
            "menu": session.menu.groups(),
            "terms": built_in_terms(),
            "speeds": SPEEDS,
            "views": list(curves.VIEWS),
            "view": session.view,
            "topic": topic.words,
            "setting": "" if setup.changes else session.setting,
            "controls": [control.describe(setup.scenario) for control in setup.controls.values()],
            "values": setup.values,
            "changed": list(setup.changes),
            "newcomers": list(curves.newcomers(run.scenario).items()),
            "notice": topic.notice if session.noticing else "",
            "kept": session.saved_runs.labels(session.description),
            "slow": session.slow,
            "speed": session.speed,
            "seed": session.seed,
            "query": session.query,
        }

    def _status(self, interval: float) -> dict[str, Any]:
        session, prediction = self.session, self.session.run.prediction
        theory = "It is being worked out again." if session.jobs.theory else prediction.summary
        return {
            "theory": theory if session.revealed else "",
            "lines": session.revealed and not prediction.near_threshold,
            "loss": session.run.loss,
            "playing": session.playing,
            "waiting": session.jobs.ensemble is not None,
            "wait": self._wait(interval),
            "narration": session.narration.lines if session.narration else (),
            "message": session.message,
            "fault": session.fault,
            "time": float(session.run.now),
            "progress": float(session.run.progress),
            "size": session.run.size,
        }

    def _wait(self, interval: float) -> float:
        """The seconds until the browser should ask again; 0 if it need not."""
        session = self.session
        if not session.playing:
            return _SECONDS_BETWEEN_LOOKS if session.jobs.ensemble or session.jobs.theory else 0
        return (
            _SECONDS_AN_ENCOUNTER / session.speed
            if session.slow and session.narration
            else interval
        )
