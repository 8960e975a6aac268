"""A scenario's equations at its own values, with their slow variables and typical sizes."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import SMOOTHING, Model
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.system.equations import equations_of
from mean_field.symbolic.code import Code, Function
from scenario import Array, ContinuousScenario

TRACE = 1e-40
"""An absent slow variable is held at this, where it has shares and a growth rate but no effect."""

NARROWING = 3.0
"""The ratio of one of a jump's `widths` to the next."""


class System:
    """Arrays of densities end in the active variables; `expand` gives all of the scenario's.

    Its solutions leave the densities `start` at the time `since`. Whatever takes no time, such as
    the fast part's equilibrium, is that of this moment.
    """

    since = 0.0
    landmarks: Array = np.empty(0)
    """Times at which a solver must take a step, or it could miss a change of the rates."""

    def __init__(self, model: Model, occupied: Sequence[bool]) -> None:
        """The variables that are `occupied` are active, and so are all that they lead to."""
        self.model, self.scenario, self.values = model, model.scenario, model.values
        self.equations = equations = equations_of(model, occupied)
        self.active, self.size = np.array(equations.active, dtype=int), equations.size
        self.start = self.scenario.initial_densities[self.active]
        self.membership = self.scenario.membership[:, self.active]
        self._functions: dict[Code, Function] = {}

    @cached_property
    def start_logs(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.start)

    def at(self, time: float, logs: Array | None = None) -> Self:
        """The same equations from another time, and from other densities if these are given."""
        other = copy(self)
        other.since, other._smoothed = time, {}
        other._functions = {x: f for x, f in self._functions.items() if not x.follows_time}
        if logs is not None:
            other.start, other.start_logs = np.exp(logs), logs
        return other

    def function(self, code: Code) -> Function:
        if code not in self._functions:
            self._functions[code] = Function(code, self.values, self.since)
        return self._functions[code]

    def generated(self, key: Hashable, generate: Callable[[], Code]) -> Function:
        """A function whose code is generated once for these equations."""
        return self.function(self.equations.remembered(key, generate))

    @property
    def drift(self) -> Function:
        return self.function(self.equations.drift)

    @property
    def fast(self) -> Function:
        return self.function(self.equations.fast_code)

    @property
    def slow(self) -> Function:
        return self.function(self.equations.slow_code)

    @property
    def aggregated(self) -> Function:
        return self.function(self.equations.aggregated_code)

    @property
    def weights(self) -> Array:
        return self.equations.weights

    @property
    def has_fast_part(self) -> bool:
        return len(self.weights) < self.size

    @cached_property
    def signed(self) -> Mask:
        """The slow variables that are differences, and may be negative."""
        return np.asarray((self.weights < 0).any(axis=1))

    @cached_property
    def holders(self) -> Array:
        """By slow variable and variable: 1 where the former bounds the latter."""
        return ((self.weights > 0) & ~self.signed[:, None]).astype(float)

    @cached_property
    def typical(self) -> Array:
        """A density for each variable: its population's first total, or else the largest one's."""
        totals = self.membership @ self.scenario.initial_densities[self.active] @ self.membership
        return np.where(totals > 0, totals, totals.max(initial=0.0) or 1.0)

    @cached_property
    def groups(self) -> list[list[int]]:
        """The variables of each population that takes part."""
        return [np.flatnonzero(row).tolist() for row in self.membership if row.any()]

    def sizes(self, densities: Array) -> Array:
        """For each variable, the least slow variable that holds it; or else its own size."""
        bounds = np.where(self.holders > 0, (densities @ self.weights.T)[..., None], np.inf)
        sizes = bounds.min(axis=-2, initial=np.inf)
        sizes = np.where(sizes < np.inf, sizes, np.where(densities > 0, densities, self.typical))
        return np.where(sizes > 0, sizes, TRACE)

    def rescaled(self, densities: Array, targets: Array, weights: Array | None = None) -> Array:
        """The nearest densities, by ratio, at which the slow variables have these values."""
        weights = self.weights if weights is None else weights
        positive = (weights >= 0).all(axis=1)
        for _ in range(60):
            now, gross = weights @ densities, abs(weights) @ densities + 1e-300
            with np.errstate(all="ignore"):
                misses = np.where(positive & (now * targets > 0), np.log(targets / now), np.nan)
            misses = np.where(np.isnan(misses), (targets - now) / gross, misses)
            if abs(misses).max(initial=0.0) < 1e-14:
                break
            matrix = (weights * densities / gross[:, None]) @ weights.T
            steps = weights.T @ np.linalg.lstsq(matrix, misses, rcond=1e-14)[0]
            densities = densities * np.exp(steps.clip(-50, 50))
        return densities

    def expand(self, densities: Array) -> Array:
        everyone = np.zeros((*densities.shape[:-1], len(self.scenario.variables)))
        everyone[..., self.active] = densities
        return everyone

    def shares(self, densities: Array) -> Array:
        """Each density over its population's total."""
        totals = densities @ self.membership.T @ self.membership
        return densities / np.where(totals > 0, totals, 1.0)

    @cached_property
    def generic(self) -> Array:
        """Typical densities in no special ratio."""
        states = self.membership.sum(axis=1) @ self.membership
        return self.typical / states * (0.6 + 0.8 * (np.arange(1, self.size + 1) * 0.618034 % 1))

    @cached_property
    def fast_speed(self) -> float:
        """A typical rate of the fast part, before dividing by ε."""
        return self._speed(self.fast) or 1.0

    @cached_property
    def slow_speed(self) -> float:
        return self._speed(self.slow) or 1.0

    def _speed(self, part: Function) -> float:
        point = self.generic
        rates = np.c_[part.jacobian(point) * point, part(point)] / point[:, None]
        return float(abs(rates[np.isfinite(rates)]).max(initial=0.0))

    @cached_property
    def has_constant_shares(self) -> bool:
        """Whether the fast part only divides each slow variable, alike at all of their values."""
        weights = self.weights
        if not (((weights == 0) | (weights == 1)).all() and (weights.sum(axis=0) == 1).all()):
            return False
        if self.equations.fast_code.follows_time:
            return False
        fast, factors = self.smoothed(0.1).fast, 1.7 + np.arange(len(weights)) * 0.618034 % 1
        usual = fast(self.generic)
        for scales in (factors @ weights, 1e-3 / factors @ weights, 1e3 * factors @ weights):
            if not (
                abs(fast(self.generic * scales) / scales - usual) <= 1e-9 * abs(usual).max()
            ).all():
                return False
        return True

    def smoothed(self, width: float) -> Self:
        """The same system with the jumps of its rules spread over another width."""
        if self.values.get(SMOOTHING, width) == width:
            return self
        if width not in self._smoothed:
            other = self._smoothed[width] = copy(self)
            other.values, other._functions = self.values | {SMOOTHING: width}, {}
        return self._smoothed[width]

    @cached_property
    def _smoothed(self) -> dict[float, Self]:
        return {}

    @property
    def widths(self) -> list[float]:
        """Newton's method finds a root on a jump by narrowing it through these widths."""
        if not self.model.is_discontinuous:
            return [0.0]
        return [self.values[SMOOTHING] * NARROWING**power for power in range(12, -1, -1)]


def system_of(scenario: ContinuousScenario) -> System:
    """The same object for equal scenarios, so that what is known about it is found only once."""
    # A user can register another rule under the same name, and scenarios compare by name.
    return _remembered(scenario, scenario.rules)


@lru_cache(maxsize=16)
def _remembered(scenario: ContinuousScenario, rules: object) -> System:
    if not scenario.pulse:
        return System(derive(scenario), (scenario.initial_densities > 0).tolist())
    filled = scenario.filled
    return System(derive(scenario, present=scenario.membership @ filled > 0), filled.tolist())
