"""The rates of a `switching` scenario (Poggiale)."""

import numpy as np

from mean_field.continuous.calculus import Mask
from mean_field.continuous.process import Process, flat
from scenario import Array, Switching


class SwitchingProcess(Process):
    """Agents move at a constant rate plus a linear function of the others' densities."""

    def __init__(self, scenario: Switching) -> None:
        super().__init__(scenario)
        here = self.variables
        grid = here.reshape(self.shape)
        self.births = scenario.birth_rates[grid][..., None] * np.eye(self.shape[1])
        self.deaths = scenario.death_rates[grid]
        self.crowding = scenario.crowding_matrix[np.ix_(here, here)]

        source, target = grid[:, :, None], grid[:, None, :]
        self._constant = scenario.switch_rates[source, target]
        self._per_density = scenario.switch_coefficients[source, target][..., here]
        self._own = scenario.switch_coefficients[source, target, source]
        self._matrix = self._per_density.reshape(self._constant.size, len(here)).T
        self.feels_totals = bool(self._per_density.any())

    def moves(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        felt = flat(shares * totals[..., None]) @ self._matrix
        moves = self._constant + felt.reshape(felt.shape[:-1] + self._constant.shape)
        return moves - grain * self._own if grain else moves

    def speed(self, totals: Array) -> float:
        even = np.full(self.shape, 1 / self.shape[1])
        return float(self.moves(even, totals).max(initial=0.0)) or 1.0

    def _reachable(self) -> Mask:
        reached = self.shares > 0
        for _ in self.variables:
            possible = self.moves(reached * 1.0, np.ones_like(self.totals)) > 0
            reached = reached | (reached[..., None] & possible).any(axis=-2)
        return reached
