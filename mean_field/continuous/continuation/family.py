"""The equations at any value of one parameter, and Newton's method with that value unknown."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mean_field.continuous.equilibria.newton import AGGREGATED, FAST, EquilibriumSolver, Root
from mean_field.continuous.equilibria.stability import Equilibrium, analyse_root
from mean_field.continuous.model import derive
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from scenario import Array, ContinuousScenario

PARAMETER = -1
"""The index of the last coordinate: the *position* in the parameter's range, from 0 to 1."""

_DIFFERENCE = 1e-6  # in the position, for the derivative with respect to the parameter
_MOST_STEPS = 12


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a branch.

    `coordinates` has the logs of the nonzero densities, then the position.
    """

    coordinates: Array
    point: Equilibrium
    fast: Equilibrium | None
    """At the aggregated level, the same point as an equilibrium of the fast part."""

    @property
    def position(self) -> float:
        return float(self.coordinates[PARAMETER])

    @property
    def face(self) -> bytes:
        """Equal for nodes that have the same densities and slow variables at 0."""
        return (self.point.point > 0).tobytes() + self.point.absent.tobytes()

    @property
    def belongs(self) -> bool:
        """Whether it is in the diagram: the aggregated model needs a fast part that attracts."""
        return self.fast is None or self.fast.attracts


class Family:
    """The scenarios in which one parameter runs from `low` to `high`, on a `log` scale or not."""

    def __init__(
        self, scenario_at: Callable[[float], ContinuousScenario], low: float, high: float, log: bool
    ) -> None:
        self._scenario_at, self._low, self._high, self._log = scenario_at, low, high, log
        self.effort = 0
        """How often Newton's method has been started."""
        self.system = lru_cache(maxsize=256)(self._system)

    def value(self, position: float) -> float:
        """The parameter's value at a position."""
        if self._log:
            return float(self._low ** (1 - position) * self._high**position)
        return float(self._low * (1 - position) + self._high * position)

    def _system(self, position: float) -> System:
        """The system at a position. The ends are avoided, where a value of 0 would remove terms."""
        scenario = self._scenario_at(self.value(min(max(position, 1e-10), 1 - 1e-10)))
        return System(derive(scenario), (scenario.initial_densities > 0).tolist())

    def node(self, level: str, position: float, point: Equilibrium) -> Node:
        system, fast = self.system(position), None
        if level == AGGREGATED and system.has_fast_part:
            fast = analyse_root(system, FAST, Root(point.point, point.absent, 1.0))
        return Node(np.append(np.log(point.point[point.point > 0]), position), point, fast)

    def _node_at(self, level: str, position: float, root: Root) -> Node:
        return self.node(level, position, analyse_root(self.system(position), level, root))

    def corrected(self, level: str, near: Node, guess: Array, fixed: int) -> Node | None:
        """The corrector step: Newton's method from `guess`, with its coordinate `fixed` held.

        The equilibrium is sought on the face of `near`. Returns None if the method does not
        converge.
        """
        free, absent = near.point.point > 0, near.point.absent
        held, points = np.where(absent, TRACE, np.nan)[None], np.zeros((1, len(free)))
        unknown = np.delete(np.arange(len(guess)), fixed)
        guess, before = guess.copy(), np.inf
        self.effort += len(self.system(0.5).widths)
        for _ in range(_MOST_STEPS):
            position = guess[PARAMETER] = min(max(float(guess[PARAMETER]), 0.0), 1.0)
            points[0, free], solver = (
                np.exp(guess[:PARAMETER]),
                EquilibriumSolver(self.system(position), level),
            )
            if fixed == PARAMETER and solver.system.model.is_discontinuous:
                roots = solver.roots(points, held)
                return self._node_at(level, position, roots[0]) if roots else None
            (residuals,), (slopes,) = solver.equations(points, held)
            matrix = np.c_[slopes[:, free], 0 * residuals]
            if fixed != PARAMETER:
                change = _DIFFERENCE if position < 0.5 else -_DIFFERENCE
                beside = EquilibriumSolver(self.system(position + change), level).equations(
                    points, held
                )[0][0]
                matrix[:, PARAMETER] = (beside - residuals) / change
            if not np.isfinite(matrix.sum() + residuals.sum()):
                return None
            step = np.linalg.lstsq(matrix[:, unknown], -residuals, rcond=1e-13)[0]
            guess[unknown] += step
            length = abs(step).max(initial=0.0)
            if (
                abs(residuals).max() < (1e-6 if length < 1e-7 else 1e-14)
                and 0 <= guess[PARAMETER] <= 1
            ):
                points[0, free] = np.exp(guess[:PARAMETER])
                return self._node_at(level, float(guess[PARAMETER]), Root(points[0], absent, 1.0))
            if not length < min(2 * before, 20):
                return None
            before = length
        return None

    def between(self, level: str, one: Node, other: Node, share: float, fixed: int) -> Node | None:
        """The equilibrium at this `share` of the way between two neighbouring nodes."""
        guess = one.coordinates + share * (other.coordinates - one.coordinates)
        return self.corrected(level, one, guess, fixed)
