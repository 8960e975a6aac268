"""The aggregated model: the slow variables, with the fast part at its equilibrium.

It is dy/dt = L·slow(x*(y)), where x*(y) is the fast equilibrium at the slow variables y = L·x. For
`contest` this is Auger 1998, (8). In the code, y is called `totals`.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import AGGREGATED
from mean_field.continuous.equilibria.stability import Equilibrium, equilibrium_near
from mean_field.continuous.levels.density_flow import log_precision_of, raise_if_unfinished
from mean_field.continuous.levels.fast import aggregation_point
from mean_field.continuous.levels.fast_branch import FastBranch
from mean_field.continuous.numerics.coordinates import Mask, VectorField
from mean_field.continuous.numerics.orbits import State
from mean_field.continuous.numerics.solver import (
    MOST_CALLS,
    TOLERANCE,
    Path,
    integrate,
    output_times,
)
from mean_field.continuous.system import System, system_of
from mean_field.continuous.system.rate_checks import check_rates
from mean_field.symbolic.code import Rate
from scenario import Array, ContinuousScenario


class ConstantShares:
    """The fast equilibrium x*(y) = `matrix`·y, where the shares do not depend on y.

    It has the methods of a `FastBranch`.
    """

    def __init__(self, system: System, start: Array) -> None:
        shares = np.where(system.has_fast_part, start / system.sizes(start), 1.0)
        self.matrix = (system.weights * shares).T
        self._pairs = list(
            zip(shares.tolist(), system.weights.argmax(axis=0).tolist(), strict=True)
        )

    def at(self, time: float, totals: list[float]) -> list[float]:
        return [share * totals[place] for share, place in self._pairs]

    at_past_time = at


class Solution(NamedTuple):
    """The path of the slow variables, and the fast equilibrium along it."""

    path: Path
    branch: FastBranch | ConstantShares


class AggregatedFlow:
    """The aggregated model as a `Flow` whose unknowns are the slow variables.

    It starts at the slow variables `totals`, on the branch of the fast equilibrium `densities`.
    """

    def __init__(self, system: System, densities: Array, totals: Array | None = None) -> None:
        self.system, self.noise = system, log_precision_of(system)
        self._known_jumps: list[tuple[Array, Array]] = []
        groups = [[index] for index in range(len(system.weights))]
        sizes = abs(system.weights) @ system.generic_point
        self.field = VectorField(system.aggregated.at, None, sizes, groups, system.signed)
        totals = system.weights @ densities if totals is None else totals
        self.start = State(self.field.logs(totals), densities)

    @property
    def speed(self) -> float:
        return self.system.slow_speed

    def follow(
        self,
        start: State,
        times: Array,
        tolerance: float = TOLERANCE,
        most_calls: int = MOST_CALLS,
        change: Rate | None = None,
    ) -> Solution:
        """Solve from `start`, following the fast equilibrium.

        `change` may replace the slow variables' rates, as a function of the time and that
        equilibrium.
        """
        system, jacobian = self.system, None
        branch = self.branch_from(start.densities)
        densities, rates = branch.at, change or system.aggregated.at
        if isinstance(branch, ConstantShares) and not change:
            matrix = branch.matrix

            def jacobian(totals: Array, time: float) -> Array:
                return system.aggregated.jacobian(matrix @ totals, time) @ matrix

        def rate(time: float, totals: list[float]) -> list[float]:
            return rates(time, densities(time, totals))

        sizes, groups = self.field.sizes, self.field.groups
        field = VectorField(rate, jacobian, sizes, groups, system.signed, system.critical_times)
        path = integrate(field, start.logs, times, tolerance, most_calls, system.since)

        def visited() -> tuple[Array, Array]:
            if isinstance(branch, FastBranch):
                accepted = branch.waypoints
                return np.array([x.time for x in accepted]), np.array(
                    [x.densities for x in accepted]
                )
            step_times, logs = path.steps
            totals = np.exp(np.where(logs > -np.inf, logs.clip(-200, 200), logs))
            return step_times, totals @ branch.matrix.T

        check_rates(system, visited)
        return Solution(path, branch)

    def branch_from(self, densities: Array) -> FastBranch | ConstantShares:
        """The branch of fast equilibria that passes through these densities."""
        if self.system.has_constant_shares:
            return ConstantShares(self.system, densities)
        return FastBranch(self.system, densities, self._known_jumps)

    def solve(
        self, start: State, times: Array, tolerance: float, most_calls: int
    ) -> tuple[Path, Callable[[float, Array], State]]:
        path, branch = self.follow(start, times, tolerance, most_calls)
        return path, lambda time, logs: self._state(branch, time, logs)

    def _state(self, branch: FastBranch | ConstantShares, time: float, logs: Array) -> State:
        totals = self.field.representable(np.where(logs > -np.inf, logs, -200.0))
        return State(logs, np.array(branch.at_past_time(time, totals.tolist())))

    def at_fast_equilibrium(self, state: State) -> State:
        """The state with its densities moved, along their branch, to fit its slow variables."""
        return self._state(self.branch_from(state.densities), self.system.since, state.logs)

    def densities(self, start: State, times: Array, tolerance: float) -> Array:
        return self.densities_of(self.follow(start, times, tolerance), times)

    def densities_of(self, solution: Solution, times: Array) -> Array:
        """The densities at the times for which the solution was found."""
        system, (path, branch) = self.system, solution
        raise_if_unfinished(system, path, system.membership @ abs(system.weights).T)
        totals = self.field.values(path.logs)
        if isinstance(branch, ConstantShares):
            return totals @ branch.matrix.T
        raised = np.where(system.signed, totals, totals.clip(1e-100))
        if (raised != totals).any():
            raised = np.array([self.field.representable(x) for x in path.logs.clip(-1e300)])
        found = np.array(list(map(branch.at_past_time, times.tolist(), raised.tolist())))
        ratios = np.divide(totals, raised, out=np.ones_like(totals), where=~system.signed)
        return found * np.where(system.slow_membership > 0, ratios[..., None], 1.0).min(
            axis=1, initial=1.0
        )

    def equilibrium_near(self, state: State, gone: Mask) -> tuple[Equilibrium, Array] | None:
        system, point = self.system, self.at_fast_equilibrium(state).densities
        empty = (gone @ system.slow_membership > 0) | (point < 1e-14 * system.sizes(point))
        found = equilibrium_near(system, AGGREGATED, point, empty)
        return (found, self.field.logs(system.weights @ found.densities)) if found else None

    def conserve(self, logs: Array) -> Array:
        system = self.system
        if not len(sums := system.equations.conserved):
            return logs
        point = self.at_fast_equilibrium(State(logs, self.start.densities)).densities
        before, after = point, system.rescaled(point, sums @ system.start, sums)
        shifts = np.subtract(*(self.field.logs(system.weights @ x) for x in (after, before)))
        return logs + np.nan_to_num(shifts)


def aggregated_flow(system: System) -> AggregatedFlow:
    """The aggregated model's flow, from the scenario's initial state."""
    return AggregatedFlow(system, aggregation_point(system).point, system.weights @ system.start)


@lru_cache(maxsize=4)
def aggregated_solution(system: System, times: tuple[float, ...]) -> tuple[Solution, Array]:
    """The solution from the system's start, and its densities at these times."""
    flow = aggregated_flow(system)
    solution = flow.follow(flow.start, np.array(times))
    return solution, flow.densities_of(solution, np.array(times))


def aggregated(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    system, times = system_of(scenario), output_times(scenario, times)
    if not system.size:
        return np.zeros((len(times), len(scenario.variables)))
    return system.expand(aggregated_solution(system, tuple(times.tolist()))[1])
