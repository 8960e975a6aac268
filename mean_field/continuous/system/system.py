"""A scenario's equations with its parameters' values, slow variables and typical sizes."""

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

GOLDEN = 0.618034
"""The fractional parts of its multiples spread evenly over [0, 1), in no simple ratios."""

TRACE = 1e-40
"""The value that stands for an absent slow variable.

It is too small to affect the others, but its states still have shares and it has a growth rate.
"""

WIDTH_RATIO = 3.0
"""The ratio of each of `System.widths` to the next."""


class System:
    """The equations dx/dt = `drift` = `fast`/ε + `slow`, and the state that they start from.

    Arrays of densities have only the `active` variables on their last axis, and `expand` restores
    the rest. The slow variables are `densities @ weights.T`.

    Solutions start from the densities `start` at the time `since`. Whatever takes no time as an
    argument, such as the fast equilibrium, is evaluated at `since`.
    """

    since = 0.0
    critical_times: Array = np.empty(0)
    """Times at which a solver must take a step, or it could miss a change of the rates."""

    def __init__(self, model: Model, occupied: Sequence[bool]) -> None:
        """The `occupied` variables are active, and so are all that they can fill."""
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
        """The code with this system's values for its parameters."""
        if code not in self._functions:
            self._functions[code] = Function(code, self.values, self.since)
        return self._functions[code]

    def generated(self, key: Hashable, generate: Callable[[], Code]) -> Function:
        """A function whose code is generated once for these equations."""
        return self.function(self.equations.cached_code(key, generate))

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
        """The slow variables' rates of change, as a function of the densities."""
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
    def slow_membership(self) -> Array:
        """A matrix (slow variable, variable), with 1 where the former contains the latter.

        The rows of the `signed` are 0, so a slow variable is an upper bound on each variable that
        it contains.
        """
        return ((self.weights > 0) & ~self.signed[:, None]).astype(float)

    @cached_property
    def typical_densities(self) -> Array:
        """For each variable, its population's initial total; if that is 0, the largest total."""
        totals = self.membership @ self.scenario.initial_densities[self.active] @ self.membership
        return np.where(totals > 0, totals, totals.max(initial=0.0) or 1.0)

    @cached_property
    def groups(self) -> list[list[int]]:
        """The indices of the active variables of each population that has any."""
        return [np.flatnonzero(row).tolist() for row in self.membership if row.any()]

    def sizes(self, densities: Array) -> Array:
        """The size to measure each density against: the smallest slow variable that bounds it.

        A density that none bounds is its own size. No size is 0.
        """
        bounds = np.where(self.slow_membership > 0, (densities @ self.weights.T)[..., None], np.inf)
        sizes = bounds.min(axis=-2, initial=np.inf)
        sizes = np.where(
            sizes < np.inf, sizes, np.where(densities > 0, densities, self.typical_densities)
        )
        return np.where(sizes > 0, sizes, TRACE)

    def rescaled(self, densities: Array, targets: Array, weights: Array | None = None) -> Array:
        """Scale the densities, as little as possible, so that weighted sums meet their `targets`.

        The sums are the slow variables, unless other `weights` are given. The method is Newton's,
        in the logarithms, so no density changes its sign.
        """
        weights = self.weights if weights is None else weights
        positive = (weights >= 0).all(axis=1)
        for _ in range(60):
            now, gross = weights @ densities, abs(weights) @ densities + 1e-300
            with np.errstate(all="ignore"):
                residuals = np.where(positive & (now * targets > 0), np.log(targets / now), np.nan)
            residuals = np.where(np.isnan(residuals), (targets - now) / gross, residuals)
            if abs(residuals).max(initial=0.0) < 1e-14:
                break
            matrix = (weights * densities / gross[:, None]) @ weights.T
            steps = weights.T @ np.linalg.lstsq(matrix, residuals, rcond=1e-14)[0]
            densities = densities * np.exp(steps.clip(-50, 50))
        return densities

    def expand(self, densities: Array) -> Array:
        """The densities of all the scenario's variables, with 0 for those that are not active."""
        expanded = np.zeros((*densities.shape[:-1], len(self.scenario.variables)))
        expanded[..., self.active] = densities
        return expanded

    def shares(self, densities: Array) -> Array:
        """Each density over its population's total."""
        totals = densities @ self.membership.T @ self.membership
        return densities / np.where(totals > 0, totals, 1.0)

    @cached_property
    def generic_point(self) -> Array:
        """Densities of a typical size, with no special ratios at which terms could cancel."""
        states = self.membership.sum(axis=1) @ self.membership
        return (
            self.typical_densities
            / states
            * (0.6 + 0.8 * (np.arange(1, self.size + 1) * GOLDEN % 1))
        )

    @cached_property
    def fast_speed(self) -> float:
        """A typical rate of the fast part, before dividing by ε."""
        return self._speed(self.fast) or 1.0

    @cached_property
    def slow_speed(self) -> float:
        """A typical rate of the slow part."""
        return self._speed(self.slow) or 1.0

    def _speed(self, part: Function) -> float:
        """The largest rate per head, or entry of the scaled Jacobian, at the generic point."""
        point = self.generic_point
        rates = np.c_[part.jacobian(point) * point, part(point)] / point[:, None]
        return float(abs(rates[np.isfinite(rates)]).max(initial=0.0))

    @cached_property
    def has_constant_shares(self) -> bool:
        """Whether the fast equilibrium's shares are the same at all values of the slow variables.

        That is so if the slow variables partition the variables, and the fast part is homogeneous
        of degree 1 in each. The latter is tested numerically, at three sets of scales.
        """
        weights = self.weights
        if not (((weights == 0) | (weights == 1)).all() and (weights.sum(axis=0) == 1).all()):
            return False
        if self.equations.fast_code.follows_time:
            return False
        fast, factors = self.smoothed(0.1).fast, 1.7 + np.arange(len(weights)) * GOLDEN % 1
        reference = fast(self.generic_point)
        for scales in (factors @ weights, 1e-3 / factors @ weights, 1e3 * factors @ weights):
            if not (
                abs(fast(self.generic_point * scales) / scales - reference)
                <= 1e-9 * abs(reference).max()
            ).all():
                return False
        return True

    def smoothed(self, width: float) -> Self:
        """The same system, with the steps in its imitation rules smoothed over another width."""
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
        """Falling widths of smoothing, through which Newton's method follows a root on a step."""
        if not self.model.is_discontinuous:
            return [0.0]
        return [self.values[SMOOTHING] * WIDTH_RATIO**power for power in range(12, -1, -1)]


def system_of(scenario: ContinuousScenario) -> System:
    """The scenario's system. Equal scenarios share one, and with it all that is cached for it."""
    # A user can register another rule under the same name, and scenarios compare by name.
    return _cached_system(scenario, scenario.rules)


@lru_cache(maxsize=16)
def _cached_system(scenario: ContinuousScenario, rules: object) -> System:
    if not scenario.pulse:
        return System(derive(scenario), (scenario.initial_densities > 0).tolist())
    filled = scenario.filled
    return System(derive(scenario, present=scenario.membership @ filled > 0), filled.tolist())
