"""A forced scenario with its time shifted, so that a later moment becomes its time 0."""

import re
from typing import Any, TypeVar

from scenario.base import Scenario
from scenario.formulas.tokens import SUPERSCRIPTS
from scenario.schedule import Timing

Kind = TypeVar("Kind", bound=Scenario)

_TIME = re.compile(rf"(?<![\w.])t(?![^\W{''.join(SUPERSCRIPTS)}]|\.)")
_NOT_FORMULAS = ("name", "event", "population")


def from_time(scenario: Kind, time: float) -> Kind:
    """The scenario as seen from `time`. It must already have the values that earlier pulses set."""
    if not scenario.is_forced:
        return scenario
    data = scenario.to_dict()
    data["pulse"] = [
        table | {"at": later}
        for table, timing in zip(data.get("pulse", ()), scenario.schedule.timings, strict=True)
        if (later := _waiting_times(timing, time))
    ]
    if any(each.depends_on_time for each in scenario.in_force):
        for key in data.keys() & {"parameters", "game", "fast", "slow", "pulse"}:
            data[key] = _with_time_shifted(data[key], time, is_table=key != "parameters")
    return scenario.rebuilt(data, set())


def _waiting_times(timing: Timing, time: float) -> list[float]:
    """The time from `time` until each of a pulse's first times, or until its next repeat."""
    waits = [round(first - time, 10) for first in timing.firsts]
    if timing.every:
        waits = [x if x > 0 else round(x % timing.every, 10) or timing.every for x in waits]
    return [wait for wait in waits if wait > 0]


def _with_time_shifted(value: Any, time: float, *, is_table: bool = True) -> Any:
    """The value with `t` replaced by `t + time` in every formula in it."""
    if isinstance(value, dict):
        return {
            k: x if is_table and k in _NOT_FORMULAS else _with_time_shifted(x, time)
            for k, x in value.items()
        }
    if isinstance(value, list):
        return [_with_time_shifted(item, time) for item in value]
    return _TIME.sub(f"(t + {float(time)!r})", value) if isinstance(value, str) else value
