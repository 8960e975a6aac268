"""The complete model: fast and slow parts together (Auger 1998 and Sánchez 1997, (7))."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolution

from mean_field.continuous.fast.spiral import endless_spiral, pull
from mean_field.continuous.numerics.coordinates import (
    ShareCoordinates,
    refuse_explosion,
    totals_from,
)
from mean_field.continuous.numerics.solver import Equations, output_times, solve
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import Array, ContinuousScenario


class CompleteModel:
    """The equations for the logarithms of the totals, followed by the shares."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self._centre = endless_spiral(process)
        self._count = len(process.totals)
        self._coordinates = ShareCoordinates(
            process.support, logarithmic=process.states_can_dwindle
        )
        self.equations = Equations(
            self._rate,
            self.point(process.shares, process.totals),
            np.concatenate([np.full(self._count, True), self._coordinates.flags]),
            blur=process.blur,
        )

    def point(self, shares: Array, totals: Array) -> Array:
        """The solver's unknowns."""
        return np.concatenate([np.log(totals), self._coordinates.encode(shares)])

    def state(self, points: Array) -> tuple[Array, Array]:
        """The shares and totals that the solver's unknowns stand for."""
        logs, others = points[..., : self._count], points[..., self._count :]
        return self._coordinates.shares(others), np.exp(logs)

    def watch(self, time: float, point: Array) -> None:
        """Stop a solution that explodes, or that takes a rate to where it makes no sense."""
        refuse_explosion(self.process.names, time, point[: self._count])
        self.process.check(*self.state(point))

    def _rate(self, time: float, point: Array) -> Array:
        process = self.process
        totals = totals_from(point[..., : self._count])
        if self._coordinates.logarithmic:
            logs = self._coordinates.logs(point[..., self._count :])
            shares = np.exp(logs)
            fast, net = process.per_head(logs, shares, totals)
            growth = (shares * net).sum(axis=-1)
            slow = net - growth[..., None]
        else:
            shares = self._coordinates.decode(point[..., self._count :])
            net = process.slow(shares, totals)
            growth = net.sum(axis=-1)
            fast, slow = process.fast(shares, totals), net - shares * growth[..., None]
        if self._centre is not None:
            per = shares + 1e-100 if self._coordinates.logarithmic else 1.0
            fast = fast + pull(process, self._centre, shares) / per
        change = self._coordinates.rate(fast / process.epsilon + slow)
        return np.concatenate([growth, change], axis=-1)


@lru_cache(maxsize=4)
def complete_solution(process: Process, end: float) -> tuple[CompleteModel, OdeSolution]:
    model = CompleteModel(process)
    solution = solve(model.equations, end, model.watch)
    return model, solution


def complete_states(process: Process, times: Array) -> tuple[Array, Array]:
    """The shares (T, P, S) and totals (T, P) at `times`."""
    model, solution = complete_solution(process, float(times[-1]))
    return model.state(solution(times).T)


def complete(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Array:
    return trajectory(scenario, times, complete_states)


def trajectory(
    scenario: ContinuousScenario,
    times: ArrayLike | None,
    states: Callable[[Process, Array], tuple[Array, Array]],
) -> Array:
    """The densities of a model that starts exactly at `initial`, from its shares and totals."""
    process, times = process_of(scenario), output_times(scenario, times)
    densities = np.zeros((len(times), len(scenario.variables)))
    if process.names:
        densities = process.densities(*states(process, times))
    densities[times == 0] = scenario.initial_densities
    return densities
