"""The values that a visitor may change, and how a set of changes gives a scenario."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from scenario import Scenario
from scenario.parsing.values import checked, number


@dataclass(frozen=True)
class Control:
    """`key` names it in the address. A change that is not `live` starts the run again."""

    widget: ClassVar[str]

    key: str
    name: str
    symbol: str
    read: Callable[[Any], Any]
    live: bool = field(default=True, kw_only=True)

    def applies(self, scenario: Any) -> bool:
        return True

    def parse(self, value: Any) -> Any:
        """A value from the page, or its text from an address. A bad one raises `InputError`."""
        return checked(self.name, self._check, value)

    def write(self, scenario: Any, value: Any) -> Scenario:
        return scenario.replace({self.key: value})

    def text(self, value: Any) -> str:
        """The value as an address has it."""
        return f"{value:.12g}"

    def label(self, value: Any) -> str:
        """The value in a few words, to tell one run from another."""
        return f"{self.symbol or self.name.lower()} = {self.text(value)}"

    def describe(self, scenario: Any) -> dict[str, Any]:
        """All that the page knows of it but its value."""
        names = ("key", "name", "symbol", "live", "widget")
        return {name: getattr(self, name) for name in names} | self.widget_data(scenario)

    def widget_data(self, scenario: Any) -> dict[str, Any]:
        """What the page needs to draw it, besides its name and value."""
        return {}

    def _check(self, value: Any) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Slider(Control):
    """The page offers its `stops`, and an address may give any number between them."""

    widget = "slider"

    stops: Sequence[float]

    def widget_data(self, scenario: Any) -> dict[str, Any]:
        return {"stops": self.stops}

    def _check(self, value: Any) -> float:
        result, low, high = number(value), self.stops[0], self.stops[-1]
        if not low <= result <= high:
            raise ValueError(
                f"{result:g} is off the slider. Give a number from {low:g} to {high:g}."
            )
        return result


@dataclass(frozen=True)
class Setup:
    """A scenario, the controls that apply to it with their values, and the changes that made it."""

    scenario: Scenario
    controls: dict[str, Control]
    values: dict[str, Any]
    changes: dict[str, Any]


Stage = Callable[[Any], Iterable[Control]]
"""The controls on offer for a scenario."""


def set_up(scenario: Scenario, stages: Iterable[Stage], changes: dict[str, Any]) -> Setup:
    """Make the changes in the order of the controls, so that an address gives just one scenario.

    A change that alters nothing, or that has no control, is dropped.
    """
    controls, values, made = {}, {}, {}
    for stage in stages:
        for control in stage(scenario):
            if not control.applies(scenario):
                continue
            key = control.key
            controls[key], values[key] = control, control.read(scenario)
            if key in changes and (value := control.parse(changes[key])) != values[key]:
                scenario = control.write(scenario, value)
                made[key] = values[key] = value
    return Setup(scenario, controls, values, made)
