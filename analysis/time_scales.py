"""The parameter that separates the time scales, ε or k, and how it improves aggregation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from scenario import Array, ContinuousScenario, Scenario, YearlyScenario, limits

SETTLED = 1 / 40
"""The share of the duration that is left to the initial layer."""

_SLOW_RELAXATION = 0.3


class TimeScale(Protocol):
    @property
    def key(self) -> str: ...

    @property
    def symbol(self) -> str: ...

    @property
    def value(self) -> float: ...

    @property
    def geometric(self) -> bool:
        """Whether log error is linear in the parameter itself, rather than in its logarithm."""

    @property
    def span(self) -> tuple[float, float]:
        """The slowest and the fastest setting that is worth trying."""

    def faster(self, value: float, factor: float) -> float:
        """The setting at which the fast part runs `factor` times as fast as at `value`."""

    def following(self, before: float, after: float) -> float:
        """The equations' setting, where that of the agents is changed from `before` to `after`."""

    def ladder(self, fast_rate: float | None) -> list[float]:
        """Settings, slowest first, at which the leading error term dominates."""

    def slope(self, fast_rate: float | None) -> float | None:
        """The slope of log error that the theory predicts."""

    def relaxation(self, fast_rate: float | None) -> float:
        """How fast the shares relax, per unit of the scenario's own time."""


@dataclass(frozen=True)
class Epsilon:
    scenario: ContinuousScenario
    key = "epsilon"
    symbol = "ε"
    geometric = False
    span = (1.0, 1e-6)

    @property
    def value(self) -> float:
        return self.scenario.epsilon

    def faster(self, value: float, factor: float) -> float:
        return max(value / factor, limits.SMALLEST)

    def following(self, before: float, after: float) -> float:
        return self.value / (before / after)

    def ladder(self, fast_rate: float | None) -> list[float]:
        # At the top rung, the initial layer has shrunk by e^-12 when the comparison starts.
        rate = min(fast_rate or _SLOW_RELAXATION, _SLOW_RELAXATION)
        span = min(SETTLED * self.scenario.duration, (self.scenario.period or math.inf) / 4)
        top = max(float(f"{rate * span / 12:.0e}"), 1e-5)
        return [top / 2**halvings for halvings in range(5)]

    def slope(self, fast_rate: float | None) -> float | None:
        return 1.0

    def relaxation(self, fast_rate: float | None) -> float:
        return (fast_rate or 0.0) / self.value


@dataclass(frozen=True)
class Rounds:
    scenario: YearlyScenario
    key = "rounds"
    symbol = "k"
    span = (1.0, 4096.0)

    @property
    def value(self) -> float:
        return self.scenario.rounds

    @property
    def geometric(self) -> bool:
        # A year's own experience includes its first rounds, whose weight fades only as 1/k.
        return self.scenario.forgets_rounds

    def faster(self, value: float, factor: float) -> float:
        return min(max(round(value * factor), 1), limits.ROUNDS)

    def following(self, before: float, after: float) -> float:
        return after  # events are counted round by round, so both need the same rounds

    def ladder(self, fast_rate: float | None) -> list[float]:
        relaxation = 1 / min(max(fast_rate or 0.1, 0.002), 2.0)  # rounds to contract by e
        if self.geometric:
            return [math.ceil(2 * relaxation) * multiple for multiple in range(2, 7)]
        return [math.ceil(8 * relaxation) * multiple for multiple in (1, 2, 4, 8)]

    def slope(self, fast_rate: float | None) -> float | None:
        if not self.geometric:
            return -1.0
        return -fast_rate if fast_rate and math.isfinite(fast_rate) else None

    def relaxation(self, fast_rate: float | None) -> float:
        return min(fast_rate or 0.0, 1.0) * self.value


_BY_KEY: dict[str, Callable[[Any], TimeScale]] = {"epsilon": Epsilon, "rounds": Rounds}


def time_scale(scenario: Scenario) -> TimeScale:
    return _BY_KEY[scenario.speed_key](scenario)


def at_setting(scenario: Scenario, value: float) -> Scenario:
    """The scenario at another ε or k, which then holds throughout, whatever its pulses set."""
    scale = time_scale(scenario)
    changes = {scale.key: value}
    for place, pulse in enumerate(scenario.pulse or (), start=1):
        for key in pulse.set or ():
            if scenario.symbols.get(key, key) == scale.key and value != scale.value:
                changes[f"pulse[{place}].set.{key}"] = value
    return scenario.replace(changes)


def settled(times: Array) -> slice:
    """The times after the initial layer."""
    return slice(np.searchsorted(times, SETTLED * times[-1] * (1 - 1e-9)), None)
