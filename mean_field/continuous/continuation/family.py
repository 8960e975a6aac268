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

PLACE = -1
"""The last coordinate. It runs from 0 to 1 over the parameter's range."""

_DIFFERENCE = 1e-6


@dataclass(frozen=True, eq=False)
class Node:
    """`coordinates` are the logarithms of the densities that are not 0, and then the place."""

    coordinates: Array
    point: Equilibrium
    fast: Equilibrium | None
    """At the aggregated level, the same point as an equilibrium of the fast part."""

    @property
    def place(self) -> float:
        return float(self.coordinates[PLACE])

    @property
    def face(self) -> bytes:
        return (self.point.point > 0).tobytes() + self.point.absent.tobytes()

    @property
    def belongs(self) -> bool:
        """The aggregated model has no equilibrium at which the fast part repels."""
        return self.fast is None or self.fast.attracts


class Family:
    def __init__(
        self, scenario_at: Callable[[float], ContinuousScenario], low: float, high: float, log: bool
    ) -> None:
        self._scenario_at, self._low, self._high, self._log = scenario_at, low, high, log
        self.effort = 0
        """How often Newton's method has been started."""
        self.system = lru_cache(maxsize=256)(self._system)

    def value(self, place: float) -> float:
        if self._log:
            return float(self._low ** (1 - place) * self._high**place)
        return float(self._low * (1 - place) + self._high * place)

    def _system(self, place: float) -> System:
        """Never exactly at an end, where a value of 0 would take terms out of the equations."""
        scenario = self._scenario_at(self.value(min(max(place, 1e-10), 1 - 1e-10)))
        return System(derive(scenario), (scenario.initial_densities > 0).tolist())

    def node(self, level: str, place: float, root: Root) -> Node:
        system, point = self.system(place), root.densities
        fast = (
            analyse_root(system, FAST, root)
            if level == AGGREGATED and system.has_fast_part
            else None
        )
        return Node(
            np.append(np.log(point[point > 0]), place), analyse_root(system, level, root), fast
        )

    def corrected(self, level: str, near: Node, guess: Array, fixed: int) -> Node | None:
        """The equilibrium on the face of `near` whose coordinate `fixed` is as in `guess`."""
        free, absent = near.point.point > 0, near.point.absent
        held, points = np.where(absent, TRACE, np.nan)[None], np.zeros((1, len(free)))
        unknown = np.delete(np.arange(len(guess)), fixed)
        guess, before = guess.copy(), np.inf
        self.effort += len(self.system(0.5).widths)
        for _ in range(12):
            place = guess[PLACE] = min(max(float(guess[PLACE]), 0.0), 1.0)
            points[0, free], balance = (
                np.exp(guess[:PLACE]),
                EquilibriumSolver(self.system(place), level),
            )
            if fixed == PLACE and balance.system.model.is_discontinuous:
                roots = balance.roots(points, held)
                return self.node(level, place, roots[0]) if roots else None
            (misses,), (slopes,) = balance.equations(points, held)
            matrix = np.c_[slopes[:, free], 0 * misses]
            if fixed != PLACE:
                change = _DIFFERENCE if place < 0.5 else -_DIFFERENCE
                beside = EquilibriumSolver(self.system(place + change), level).equations(
                    points, held
                )[0][0]
                matrix[:, PLACE] = (beside - misses) / change
            if not np.isfinite(matrix.sum() + misses.sum()):
                return None
            step = np.linalg.lstsq(matrix[:, unknown], -misses, rcond=1e-13)[0]
            guess[unknown] += step
            length = abs(step).max(initial=0.0)
            if abs(misses).max() < (1e-6 if length < 1e-7 else 1e-14) and 0 <= guess[PLACE] <= 1:
                points[0, free] = np.exp(guess[:PLACE])
                return self.node(level, float(guess[PLACE]), Root(points[0], absent, 1.0))
            if not length < min(2 * before, 20):
                return None
            before = length
        return None

    def between(self, level: str, one: Node, other: Node, share: float, fixed: int) -> Node | None:
        guess = one.coordinates + share * (other.coordinates - one.coordinates)
        return self.corrected(level, one, guess, fixed)
