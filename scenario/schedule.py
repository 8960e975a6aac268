"""A scenario's pulses in order of time, and the scenario in force between them.

Most consumers need only `Scenario.stages`. A model that runs without end uses a `Cursor`.
"""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

from scenario import event_syntax, limits
from scenario.errors import BadKey
from scenario.parsing import keys, values
from scenario.parsing.values import checked
from scenario.pulses import Pulse, PulseTable

_FIXED_KEYS = {"kind", "populations", "scale", "initial", "duration", "samples", "pulse", "states"}
_FIXED_KEYS |= {
    "tactics",
    "network",
    "neighbours",
    "rewiring",
    "vital_rates",
    "environment",
    "sequence",
}
"""The keys that no pulse can set: they say what the agents are, and what is recorded."""


class Stage(NamedTuple):
    """The `pulses` act at `start`, one after another. Then `scenario` holds until `stop`.

    That scenario has no pulses, and its `initial` means nothing. Its `t` is the run's own time.
    Outputs at `start` come after the pulses, and those at `stop` belong to the next stage.
    """

    start: float
    stop: float
    pulses: tuple[Pulse, ...]
    scenario: Any


class Timing(NamedTuple):
    """When a [[pulse]] acts: at `firsts`, and again after each `every` unless that is 0."""

    firsts: tuple[float, ...]
    every: float

    def __str__(self) -> str:
        *others, last = (f"{time:.10g}" for time in self.firsts)
        times = f"{', '.join(others)} and {last}" if others else last
        return f"t = {times}" + (f", and again every {self.every:.10g}" if self.every else "")

    def time(self, done: int) -> float:
        """The next time, after it has acted `done` times."""
        cycles, place = divmod(done, len(self.firsts))
        if cycles and not self.every:
            return math.inf
        return float(f"{self.firsts[place] + cycles * self.every:.14g}")  # so 3 × 0.1 is 0.3


class Setting:
    """The values `data` in force at some time. Pulses have `changed` some from `origin`'s.

    `after_pulse` caches, by the index of a table, its effect and the setting that follows it.
    """

    def __init__(self, origin: Any, data: Mapping[str, Any], changed: set[str]) -> None:
        self.origin, self.data, self.changed = origin, data, changed
        self.after_pulse: dict[int, tuple[Pulse, Setting]] = {}

    @cached_property
    def without_pulses(self) -> Any:
        """The scenario with these values, and no pulses."""
        return self.origin.without_pulses(self.data, self.changed)

    @cached_property
    def whole(self) -> Any:
        """The scenario with these values, and its pulses."""
        return self.origin.rebuilt(self.data, self.changed) if self.changed else self.origin


class Schedule:
    """Checks a scenario's pulses, and works out each one's effect once for each setting."""

    def __init__(self, scenario: Any, data: Mapping[str, Any]) -> None:
        self.scenario, self.first = scenario, Setting(scenario, data, set())
        self.tables: tuple[PulseTable, ...] = scenario.pulse or ()
        self._settings: dict[str, Setting] = {}
        self.timings: list[Timing] = []
        for index, table in enumerate(self.tables):
            with _naming_table(index):
                self.timings.append(self._timing(table))

    def stages(self, end: float) -> tuple[Stage, ...]:
        """The stages from time 0 to `end`."""
        cursor, stages, done = Cursor(self), list[Stage](), 0
        start, pulses = 0.0, cursor.take() if cursor.time == 0 else ()
        while cursor.time <= end:
            stages.append(Stage(start, cursor.time, pulses, cursor.setting.without_pulses))
            start, pulses = cursor.time, cursor.take()
            if (done := done + len(pulses)) > limits.PULSES:
                raise BadKey(
                    "pulse",
                    f"over {limits.PULSES:,} act by time {start:g}. Lengthen `every`, or write so "
                    "frequent an event with a rate.",
                )
        return (*stages, Stage(start, end, pulses, cursor.setting.without_pulses))

    def scenarios(self) -> list[Any]:
        """The scenario under each setting that has occurred so far."""
        if not self.tables:
            return [self.scenario]
        return [setting.without_pulses for setting in (self.first, *self._settings.values())]

    def effects(self, index: int) -> list[Pulse]:
        """What a table does under each setting in which it has acted; or else under the first."""
        met = (
            x.after_pulse for x in (self.first, *self._settings.values()) if index in x.after_pulse
        )
        return list(dict.fromkeys(x[index][0] for x in met)) or [self.act(index, self.first)[0]]

    def check_late_pulses(self) -> None:
        """Check the pulses after the duration too, although they do not act."""
        for index, timing in enumerate(self.timings):
            if timing.time(0) > self.scenario.times[-1]:
                self.act(index, self.first)

    def act(self, index: int, setting: Setting) -> tuple[Pulse, Setting]:
        """What a table does under a setting, and the setting after it."""
        if index not in setting.after_pulse:
            with _naming_table(index):
                table = self.tables[index]
                setting.after_pulse[index] = (
                    self._pulse(table, setting),
                    self._setting_after(table, setting),
                )
        return setting.after_pulse[index]

    def _timing(self, table: PulseTable) -> Timing:
        def time(key: str, written: Any, check: Any) -> float:
            value = checked(key, check, self.scenario.number(key, written, self.first.data))
            return checked(key, self.scenario.check_time, value)

        every = 0.0 if table.every is None else time("every", table.every, values.positive)
        given = (
            table.at
            if isinstance(table.at, tuple)
            else ([table.at] if table.at is not None else [])
        )
        firsts = sorted(time("at", written, values.rate) for written in given) or [every]
        if len(set(firsts)) < len(firsts):
            raise BadKey("at", "a time is there twice. Keep one.")
        if every and firsts[-1] - firsts[0] >= every:
            raise BadKey("at", "these times repeat with `every`, so keep them within one interval.")
        return Timing(tuple(firsts), every)

    def _pulse(self, table: PulseTable, setting: Setting) -> Pulse:
        if table.event is None:
            return Pulse(table.title)
        found = checked("event", partial(_sides, scenario=self.scenario), table.event)
        key = table.size_key(has_agent=bool(found[0][0]))
        size = self.scenario.number(key, getattr(table, key), setting.data)
        if key == "chance":
            fates = tuple((variable, right) for (variable,), right in found)
            return Pulse(table.title, fates, checked(key, values.probability, size))
        if checked(key, values.rate, size) * self.scenario.scale > limits.AGENTS:
            raise BadKey(key, f"this adds over {limits.AGENTS:.0e} individuals. Lower it.")
        return Pulse(table.title, added=found[0][1], amount=size)

    def _setting_after(self, table: PulseTable, setting: Setting) -> Setting:
        if table.set is None:
            return setting
        try:
            data, changed = keys.apply(type(self.scenario), setting.data, table.set)
            for key in changed & _FIXED_KEYS:
                raise BadKey(key, "it cannot change during a run. Set rates, payoffs or rules.")
            stale = self.scenario.unused(data).keys() - changed
            data = {key: value for key, value in data.items() if key not in stale}
            after = Setting(self.scenario, data, changed)
            after = self._settings.setdefault(json.dumps(data, default=str), after)
            _ = after.without_pulses
        except BadKey as error:
            raise BadKey("set", str(error)) from None
        return after


class Cursor:
    """A position in a schedule that has no end. `time` is that of the next pulse, or infinite."""

    def __init__(self, schedule: Schedule, after: float = -math.inf) -> None:
        """The pulses up to the time `after` are left out, with whatever they would have set."""
        self.schedule, self.setting = schedule, schedule.first
        self._outputs = schedule.scenario.times if schedule.tables else []
        self._times_acted = [0] * len(schedule.tables)
        self._next_times = [self._time(index) for index in range(len(self._times_acted))]
        for index in range(len(self._times_acted)):
            while self._next_times[index] <= after:
                self._advance(index)
        self.time = min(self._next_times, default=math.inf)

    def take(self) -> tuple[Pulse, ...]:
        """The pulses at `time`, in the order of the file. `setting` is then the one after them."""
        pulses = []
        for index in [index for index, due in enumerate(self._next_times) if due == self.time]:
            pulse, self.setting = self.schedule.act(index, self.setting)
            pulses.append(pulse)
            self._advance(index)
        self.time = min(self._next_times)
        return tuple(pulses)

    def _advance(self, index: int) -> None:
        self._times_acted[index] += 1
        self._next_times[index] = self._time(index)

    def _time(self, index: int) -> float:
        """A pulse's time, set to an output time if it differs from one only by rounding."""
        time, outputs = self.schedule.timings[index].time(self._times_acted[index]), self._outputs
        if time == math.inf:
            return time
        nearest = round(time / outputs[1])
        output = float(outputs[nearest] if nearest < len(outputs) else nearest * outputs[1])
        return output if math.isclose(time, output, rel_tol=1e-13) else time


def _sides(text: str, scenario: Any) -> list[event_syntax.Sides]:
    left, right = event_syntax.read(text, scenario.groups)
    if len(left) > 1:
        raise ValueError("a pulse hits each agent by itself. Put one on the left, or none.")
    return event_syntax.by_state(left, right, scenario.groups, scenario.variables)


@contextmanager
def _naming_table(index: int) -> Iterator[None]:
    """Prefix the key of any error with the name of this [[pulse]] table."""
    try:
        yield
    except BadKey as error:
        raise BadKey(f"pulse[{index + 1}].{error.key}", error.problem) from None
