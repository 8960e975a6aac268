"""The complete model, or its fast part alone, as a `Flow` whose unknowns are the densities."""

from collections.abc import Callable

import numpy as np

from mean_field.continuous.equilibria.newton import FAST
from mean_field.continuous.equilibria.stability import Equilibrium, equilibrium_near
from mean_field.continuous.numerics.coordinates import Mask, VectorField
from mean_field.continuous.numerics.orbits import State
from mean_field.continuous.numerics.solver import (
    EXPLODED,
    LARGEST_DENSITY,
    MOST_CALLS,
    TOLERANCE,
    TOO_LONG,
    Path,
    integrate,
)
from mean_field.continuous.system import System
from mean_field.continuous.system.rate_checks import check_rates
from scenario import Array, HawkdoveError


def log_precision_of(system: System) -> float:
    """The numerical error in a log density. It is far larger where a rule's step is smoothed."""
    return 1e-5 if system.model.is_discontinuous else 1e-7


class DensityFlow:
    """The equations of the level COMPLETE or FAST, from the densities `start`.

    At the level FAST, time runs on the fast scale, while the `t` in the rates stays at
    `system.since`.
    """

    def __init__(self, system: System, level: str, start: Array) -> None:
        self.system, self.level, self.noise = system, level, log_precision_of(system)
        unsigned, self._initial_densities = np.zeros(system.size, dtype=bool), start
        if level == FAST:
            part, time = system.fast, system.since
            self.field = VectorField(
                lambda _, point: part.at(time, point),
                lambda point, _: part.jacobian(point, time),
                system.sizes(start),
                system.groups,
                unsigned,
            )
        else:
            part = system.drift
            self.field = VectorField(
                part.at,
                part.jacobian,
                system.typical_densities,
                system.groups,
                unsigned,
                system.critical_times,
            )
        self.start = State(self.field.logs(start), start)

    @property
    def speed(self) -> float:
        system = self.system
        if self.level == FAST:
            return system.fast_speed
        fast = system.fast_speed / system.scenario.epsilon if system.has_fast_part else np.inf
        return min(fast, system.slow_speed)

    def solve(
        self,
        start: State,
        times: Array,
        tolerance: float = TOLERANCE,
        most_calls: int = MOST_CALLS,
    ) -> tuple[Path, Callable[[float, Array], State]]:
        since = 0.0 if self.level == FAST else self.system.since
        path = integrate(self.field, start.logs, times, tolerance, most_calls, since)

        def visited() -> tuple[Array, Array]:
            step_times, logs = path.steps
            if self.level == FAST:
                step_times, logs = np.array([self.system.since]), logs[:1]
            return step_times, np.exp(np.where(logs > -np.inf, logs.clip(-200, 200), logs))

        check_rates(self.system, visited)
        return path, lambda _, logs: State(logs, self.field.representable(logs))

    def densities(self, start: State, times: Array, tolerance: float) -> Array:
        """The densities at these times. Raises if the solver cannot get there."""
        path, _ = self.solve(start, times, tolerance)
        raise_if_unfinished(self.system, path, self.system.membership)
        return np.exp(path.logs)

    def equilibrium_near(self, state: State, gone: Mask) -> tuple[Equilibrium, Array] | None:
        point = self.field.representable(
            self.conserve(state.logs) if self.level == FAST else state.logs
        )
        found = equilibrium_near(self.system, self.level, point, gone)
        return (found, self.field.logs(found.densities)) if found else None

    def conserve(self, logs: Array) -> Array:
        system = self.system
        sums = system.weights if self.level == FAST else system.equations.conserved
        point = self.field.representable(logs)
        with np.errstate(invalid="ignore"):
            factors = system.rescaled(point, sums @ self._initial_densities, sums) / point
        return logs + np.log(np.nan_to_num(factors, nan=1.0))


def raise_if_unfinished(system: System, path: Path, owners: Array) -> None:
    """Raise an error that says why the solver stopped early, if it did.

    `owners` has a row for each population, which marks the unknowns that it is part of.
    """
    if not path.stop:
        return
    times, logs = path.steps
    if path.stop == EXPLODED:
        step = int((logs.max(axis=1) > np.log(LARGEST_DENSITY)).argmax() or -1)
        name = system.scenario.population_names[int(owners[:, logs[step].argmax()].argmax())]
        raise HawkdoveError(
            f"population '{name}' explodes: its density is above {LARGEST_DENSITY:g} at "
            f"t = {times[step]:.3g}. Shorten duration, or add deaths that rise with density."
        )
    opening = f"the equations cannot be followed beyond t = {times[-1]:.6g}"
    if path.stop == TOO_LONG and times[-1] > 1.2 * times[len(times) // 2]:
        raise HawkdoveError(
            f"{opening} in {len(times):,} steps: they change too quickly, as when they cycle many "
            "times. Shorten duration, or if it is the fast part that cycles, raise epsilon."
        )
    raise HawkdoveError(
        f"{opening}, where they change abruptly: a density may become infinite there, or a rate "
        "may jump. Shorten duration, or smooth that rate."
    )
