"""One watched model on its way: its record so far, and the forecasts made along it."""

import math
from dataclasses import replace
from time import perf_counter
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hawkdove.live.simulation.event_log import Event
from hawkdove.live.simulation.forecast import Forecast, Prediction, predict, restarted
from hawkdove.live.simulation.losses import has_immigrants, tell_losses, vanished
from hawkdove.live.simulation.narration import Narration, narrate
from hawkdove.live.simulation.positions import Positions
from hawkdove.live.simulation.watched import (
    WatchedContest,
    WatchedEcosystem,
    WatchedLeslie,
    WatchedSeasons,
    WatchedSwitching,
)
from scenario import Array, Counts, Scenario

_RECORDS = 200
"""Records in one duration of a continuous model."""

_MOST_SILENT_EVENTS = 5000
"""The events that slow motion waits through for one worth telling."""

_SLICES = (20, 400)
"""The fewest and the most events between two looks at the wall clock."""

_FORECASTS = 20


class Loss(NamedTuple):
    """The theory should start again at `time`, as the scenario `ahead`."""

    origin: Forecast
    time: float
    ahead: Scenario


class Run:
    """A run in continuous time. It is recorded at fixed times, whatever the pace of watching.

    `origin` is the forecast from the start, or from the visitor's latest change. Later ones
    start where the agents lose a tactic or a population for good, and `loss` is a sentence on that.
    `history` lists the visitor's changes.
    """

    time_name: ClassVar[str] = "time"

    def __init__(self, scenario: Scenario, seed: int, most_agents: float = math.inf) -> None:
        scenario = scenario.in_one_sequence()  # so that the curves can meet the agents' years
        self.start, self.seed, self.most_agents = scenario, seed, most_agents
        self.duration = self.end = float(scenario.times[-1])
        prediction = predict(restarted(scenario, scenario.initial_counts, self.end), most_agents)
        self.forecasts = [Forecast(prediction, 0.0, self.end)]
        positions = Positions(min(prediction.most_agents, most_agents))
        self.model: Any = _KINDS[scenario.kind][1](scenario, seed, positions)
        self.records = [self.model.census.copy()]
        self._densities = np.empty((0, len(scenario.variables)))
        self.history: list[str] = []
        self._known: Any = scenario.initial_counts
        self._looked_at, self._seconds_an_event = 1, 1e-5
        self.origin, self.loss, self._goal = self.forecasts[0], "", 0.0

    @property
    def scenario(self) -> Scenario:
        return self.model.parameters

    @property
    def prediction(self) -> Prediction:
        return self.forecasts[-1].prediction

    @property
    def now(self) -> float:
        return self.model.clock

    @property
    def progress(self) -> float:
        """`now`, less what a whole round has taken it beyond the time that was asked for."""
        return min(self._goal, self.now)

    @property
    def size(self) -> int:
        return len(self.model.community)

    @property
    def is_extinct(self) -> bool:
        return not self.size and not has_immigrants(self.scenario)

    @property
    def stride(self) -> float:
        """The time that one press of Step covers."""
        return self.duration / 40

    @property
    def record_interval(self) -> float:
        return float(self._record_time(1))

    @property
    def times(self) -> Array:
        """The time of each of `records`."""
        return self._record_time(np.arange(len(self.records)))

    @property
    def densities(self) -> Array:
        """`records` over the scale. Each frame reads them, so only new ones are converted."""
        if new := self.records[len(self._densities) :]:
            self._densities = np.vstack([self._densities, np.divide(new, self.scenario.scale)])
        return self._densities

    def advance(self, span: float, seconds: float = math.inf) -> None:
        """Go on by `span`. Spans shorter than a round add up until they reach one."""
        self.advance_to(self.progress + span, seconds)

    def advance_to(self, time: float, seconds: float = math.inf) -> None:
        """Go on to `time`, but not past the end or `most_agents`, nor for over `seconds`."""
        self._goal = self.end if time > self.end * (1 - 1e-9) else time
        began = perf_counter()
        deadline = began + seconds
        while self.now < self._goal and self.size <= self.most_agents:
            events = min(max((deadline - began) / self._seconds_an_event, _SLICES[0]), _SLICES[1])
            is_whole = self._move(events)
            self._record(self.model.census)
            took, began = (ended := perf_counter()) - began, ended
            if is_whole:
                self._seconds_an_event += 0.3 * (took / events - self._seconds_an_event)
            if began > deadline - _SLICES[0] * self._seconds_an_event:
                break

    def notice_loss(self) -> Loss | None:
        """Whether a new record lacks something for good. The theory should then start again."""
        while self._looked_at < len(self.records):
            index, self._looked_at = self._looked_at, self._looked_at + 1
            record = self.records[index]
            if 0 not in record or not any(record):
                continue
            counts, time = np.array(record), float(self._record_time(index))
            if vanished(self.scenario, self._known, counts).any():
                self._tell_losses(counts, time)
                ahead = restarted(self.scenario, counts, self.end - time or self.duration, time)
                return Loss(self.origin, time, ahead)
        return None

    def follow(self, loss: Loss, prediction: Prediction) -> None:
        """Start the theory again at a loss, if the visitor has changed nothing since."""
        self._append(Forecast(prediction, loss.time, self.end))

    def encounter(self) -> Narration:
        """Go on to the next event worth telling, and tell it."""
        event_log = self.model.event_log
        details: list[Event] = []
        event_log.details, self.model.applied_pulses = details, []
        try:
            for _ in range(_MOST_SILENT_EVENTS):
                before = self.model.census.copy()
                self.model.next_event()
                self._record(self._at_missed_records(before))
                if details or self.model.applied_pulses or self.now >= self.end:
                    break
        finally:
            event_log.details = None
        self._goal = self.now
        if self.model.applied_pulses:
            return Narration(
                tuple(f"The pulse '{name}' acts." for name in self.model.applied_pulses)
            )
        if details:
            return narrate(self.model, details)
        return Narration(
            ("Nothing happens: nobody meets anybody from whom there is more to learn.",)
        )

    def retune(self, scenario: Scenario) -> None:
        """Follow other rates from now on, with time enough left to see what they do."""
        scenario = scenario.in_one_sequence()
        self._forecast(scenario, self._end_after(self.now + self.duration / 2))
        self.model.retune(scenario)
        self._tell_losses(self.model.counts(), self.now)

    def add(self, variable: int) -> None:
        """Let one newcomer in, and predict again with it."""
        model = self.model
        population = next(each for each in model.populations if variable in each.variables)
        newcomer = model.agent_class(model, population, population.variables.index(variable))
        model.event_log.note("birth", newcomer)
        if not self.now:
            self.records, self._densities = [model.census.copy()], self._densities[:0]
        self.retune(self.scenario)

    def extend(self) -> None:
        """Put off the end by one more duration."""
        self._forecast(self.scenario, self._end_after(self.now))

    def _end_after(self, time: float) -> float:
        return max(self.end, self.duration * (math.floor(time / self.duration + 1e-9) + 1))

    def _forecast(self, scenario: Scenario, end: float) -> None:
        clock = self.model.clock
        ahead = restarted(scenario, self.model.counts(), end - clock, clock)
        self.origin = Forecast(predict(ahead, self.most_agents), clock, end)
        self._append(self.origin)
        self.end, self._looked_at = end, len(self.records)

    def _append(self, new: Forecast) -> None:
        earlier = [f for f in self.forecasts[-_FORECASTS:] if f.start < new.start]
        self.forecasts = [*(replace(f, stop=min(f.stop, new.start)) for f in earlier), new]

    def _tell_losses(self, counts: Counts, time: float) -> None:
        """Set `loss` to a sentence on every tactic and population that is gone for good."""
        ever, when = self.densities.max(axis=0) + self._known, f"{self.time_name} {time:.3g}"
        self._known, self.loss = counts, tell_losses(self.scenario, ever, counts, when)

    def _record(self, census: list[int]) -> None:
        while self._record_time(len(self.records)) <= self.model.clock * (1 + 1e-12):
            self.records.append(census.copy())

    def _record_time(self, index: Any) -> Any:
        return index * self.duration / _RECORDS

    def _at_missed_records(self, before: list[int]) -> list[int]:
        """The census at the record times that the last event jumped over."""
        return before

    def _move(self, events: float) -> bool:
        """Go on by about so many events, but stop at the next record. False if it stopped early."""
        rate = self.model.event_rate
        soon = self.now + events / rate if rate else math.inf
        self.model.advance(min(soon, self._goal, self._record_time(len(self.records))))
        return self.now == soon


class YearlyRun(Run):
    """A run of rounds and years, recorded at the end of each year."""

    time_name = "year"

    @property
    def now(self) -> float:
        rounds = self.model.parameters.rounds
        return self.model.clock + min(self.model.round, rounds) / (rounds + 1)

    @property
    def stride(self) -> float:
        return self.model.clock + 1 - self.now

    def _record_time(self, index: Any) -> Any:
        return index * 1.0

    def _at_missed_records(self, before: list[int]) -> list[int]:
        return self.model.census

    def _move(self, events: float) -> bool:
        self.model.next_event()
        return False


_KINDS: dict[str, tuple[type[Run], type]] = {
    "contest": (Run, WatchedContest),
    "switching": (Run, WatchedSwitching),
    "ecosystem": (Run, WatchedEcosystem),
    "seasons": (YearlyRun, WatchedSeasons),
    "leslie": (YearlyRun, WatchedLeslie),
}


def run_class(scenario: Scenario) -> type[Run]:
    return _KINDS[scenario.kind][0]


def start_run(scenario: Scenario, seed: int, most_agents: float = math.inf) -> Run:
    return run_class(scenario)(scenario, seed, most_agents)
