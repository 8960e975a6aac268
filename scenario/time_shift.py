"""A forced scenario with its clock set back, so that a later moment is its time 0."""

import re
from typing import Any, TypeVar

from scenario.base import Scenario
from scenario.formulas.tokens import SUPERSCRIPTS
from scenario.schedule import Timing

Kind = TypeVar("Kind", bound=Scenario)

_TIME = re.compile(rf"(?<![\w.])t(?![^\W{''.join(SUPERSCRIPTS)}]|\.)")
_WORDS = ("name", "event", "population")


def from_time(scenario: Kind, time: float) -> Kind:
    """The forcing after `time`. `scenario` has the values that earlier pulses have set."""
    if not scenario.is_forced:
        return scenario
    data = scenario.to_dict()
    data["pulse"] = [
        table | {"at": later}
        for table, timing in zip(data.get("pulse", ()), scenario.schedule.timings, strict=True)
        if (later := _still_to_come(timing, time))
    ]
    if any(each.depends_on_time for each in scenario.in_force):
        for key in data.keys() & {"parameters", "game", "fast", "slow", "pulse"}:
            data[key] = _later(data[key], time, is_table=key != "parameters")
    return scenario.rebuilt(data, set())


def _still_to_come(timing: Timing, time: float) -> list[float]:
    """How long it is until each of its first times comes, or comes again."""
    waits = [round(first - time, 10) for first in timing.firsts]
    if timing.every:
        waits = [x if x > 0 else round(x % timing.every, 10) or timing.every for x in waits]
    return [wait for wait in waits if wait > 0]


def _later(value: Any, time: float, *, is_table: bool = True) -> Any:
    if isinstance(value, dict):
        return {k: x if is_table and k in _WORDS else _later(x, time) for k, x in value.items()}
    if isinstance(value, list):
        return [_later(item, time) for item in value]
    return _TIME.sub(f"(t + {float(time)!r})", value) if isinstance(value, str) else value
