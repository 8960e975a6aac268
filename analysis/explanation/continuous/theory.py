"""The results that an explanation rests on. A part that takes too long is not determined."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

import mean_field
from analysis.explanation.cautions import Caution, cautions
from analysis.explanation.continuous.remarks import is_competitive
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.levels.fast import fast_orbit
from mean_field.continuous.long_run.attractors import Attractor, attractor, complete_attractor
from mean_field.continuous.long_run.equilibrium_lists import (
    UNKNOWN,
    EquilibriumList,
    list_equilibria,
)
from mean_field.continuous.long_run.extinction import Loss, lost_by_agents
from mean_field.continuous.long_run.growth import Growth, growth_of
from mean_field.continuous.long_run.perturbations import perturbations_decay
from mean_field.continuous.numerics.orbits import STABLE, UNDETERMINED
from mean_field.continuous.system import system_of
from mean_field.deadline import deadline
from mean_field.results import FastEquilibrium, NoAggregation, TooManyOutcomes
from scenario import Array, ContinuousScenario, HawkdoveError, InputError

Result = TypeVar("Result")

_SECONDS = 9.0
"""The limit on CPU time for all parts, up to `_VARIABLES` variables. Larger models get more."""

_VARIABLES = 8


class Theory:
    def __init__(self, scenario: ContinuousScenario) -> None:
        self.scenario, self.system = scenario, system_of(scenario)
        self.undetermined: list[str] = []
        """The parts that could not be worked out."""
        self.obstacle: NoAggregation | None = None
        self._seconds = _SECONDS * min(max(self.system.size / _VARIABLES, 1.0) ** 2, 20)
        self._unknown = Attractor(UNDETERMINED, self.system.start)

    def attempt(self, part: str, share: float, work: Callable[[], Result]) -> Result | None:
        """Work out one part in its `share` of the time. An invalid rate is still an error."""
        try:
            with deadline(share * self._seconds):
                return work()
        except NoAggregation as obstacle:
            self.obstacle = self.obstacle or obstacle
        except HawkdoveError as error:
            if isinstance(error, InputError) and part in ("the long run", "the fast part"):
                raise
            self.undetermined.append(part)
        return None

    @cached_property
    def fast_point(self) -> Equilibrium | None:
        """The fast equilibrium that the start leads to."""
        return fast_orbit(self.system).equilibrium

    @cached_property
    def fast_equilibria(self) -> list[FastEquilibrium]:
        found = self.attempt(
            "the fast part", 0.1, lambda: mean_field.fast_equilibria(self.scenario)
        )
        return found or []

    @cached_property
    def end(self) -> Attractor | None:
        """The aggregated model's attractor; None if there is no such model."""
        found = self.attempt("the long run", 0.25, lambda: attractor(self.system))
        return None if self.obstacle else found or self._unknown

    @cached_property
    def complete_end(self) -> Attractor:
        if not self.system.has_fast_part:
            return self.end or self._unknown
        part = "the complete model's long run"
        return self.attempt(part, 0.2, lambda: complete_attractor(self.system)) or self._unknown

    @cached_property
    def listing(self) -> EquilibriumList:
        assert self.end
        end = self.end
        found = self.attempt(
            "the list of equilibria", 0.2, lambda: list_equilibria(self.system, end)
        )
        return found or EquilibriumList(tuple(filter(None, [end.equilibrium])), UNKNOWN)

    @cached_property
    def last(self) -> Equilibrium | None:
        """The equilibrium that the aggregated model reaches, as it is listed."""
        if not (self.end and (point := self.end.equilibrium)):
            return None
        return next(one for one in self.listing.equilibria if point.is_at(one))

    @cached_property
    def is_fragile(self) -> bool:
        """Whether a small disturbance of the equilibrium that is reached is seen to grow."""
        if (last := self.last) is None or last.stability == STABLE:
            return False
        return False in (
            self.attempt("its stability", 0.03, lambda: perturbations_decay(self.system, last))
            or ()
        )

    @cached_property
    def competitive(self) -> bool:
        populations = int(self.system.membership.any(axis=1).sum())
        return is_competitive(self.scenario) and len(self.system.weights) == populations

    @cached_property
    def growth(self) -> Growth:
        known, competitive = self.listing.equilibria, self.competitive
        found = self.attempt(
            "the growth rates", 0.04, lambda: growth_of(self.system, known, competitive=competitive)
        )
        none = np.full(self.scenario.shape[0], np.nan)
        return found or Growth(None, none, none, None)

    @cached_property
    def noise(self) -> tuple[Array | None, str | None]:
        """The stationary covariance, or why it is not determined."""
        last = self.complete_end.equilibrium
        if last and last.densities.any() and np.isnan(last.rates).any():
            return None, "no Jacobian: the equilibrium lies on a kink, where noise is not Gaussian."
        if last and last.densities.any() and not (last.isolated or self.competitive):
            reason = "the equilibrium is one of a continuum, so random deviations do not decay."
            return None, f"neutral totals: {reason}"
        try:
            return mean_field.stationary_covariance(self.scenario) if last else None, None
        except TooManyOutcomes as error:
            return None, str(error)

    @cached_property
    def losses(self) -> list[Loss]:
        covariance, members, deviations = self.noise[0], self.scenario.membership, None
        if covariance is not None:
            variances = (members @ covariance @ members.T).diagonal().clip(0)
            deviations = np.sqrt(variances / self.scenario.scale)
        end, part = self.complete_end, "what the agents lose"
        return self.attempt(part, 0.04, lambda: lost_by_agents(self.system, end, deviations)) or []

    @cached_property
    def cautions(self) -> list[Caution]:
        return (
            self.attempt("where the theory may fail", 0.12, lambda: cautions(self.scenario)) or []
        )
