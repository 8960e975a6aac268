"""The rates of a `switching` scenario (Poggiale)."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.coordinates import flat
from mean_field.continuous.rates.process import Process
from scenario import Array, Counts, Switching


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

    @property
    def states_can_dwindle(self) -> bool:
        """True unless constant rates lead from each state to each other. An epidemic's do not."""
        return any(
            connected_components(rates[np.ix_(kept, kept)] > 0, connection="strong")[0] > 1
            for rates, kept in zip(self._constant, self.support, strict=True)
        )

    def share_growth_from_logs(self, logs: Array, shares: Array, totals: Array) -> Array:
        rates, sources, targets, causes = self._terms
        own, densities = flat(logs), flat(logs + np.log(totals)[..., None])
        felt = np.concatenate([densities, np.zeros_like(own[..., :1])], axis=-1)[..., causes]
        # Source and target cancel before the exponential is taken, however rare both are.
        arrivals = rates * np.exp(np.minimum(own[..., sources] + felt - own[..., targets], 250.0))
        gained = arrivals @ np.eye(len(self.variables))[targets]
        return gained.reshape(logs.shape) - self.moves(shares, totals).sum(axis=-1)

    @cached_property
    def _terms(self) -> tuple[Array, Counts, Counts, Counts]:
        """Each term of each rate: its size, and the variables that it leaves, enters and feels.

        A constant term feels a last variable, whose density is 1.
        """
        terms = np.concatenate([self._per_density, self._constant[..., None]], axis=-1)
        possible = self.support[:, :, None, None] & np.append(self.support, True)
        population, source, target, cause = found = np.nonzero(terms * possible)
        first = population * self.shape[1]
        return terms[found], first + source, first + target, cause

    def speed(self, totals: Array) -> float:
        even = np.full(self.shape, 1 / self.shape[1])
        return float(self.moves(even, totals).max(initial=0.0)) or 1.0

    def _reachable(self) -> Mask:
        reached = self.shares > 0
        for _ in self.variables:
            possible = self.moves(reached * 1.0, np.ones_like(self.totals)) > 0
            reached = reached | (reached[..., None] & possible).any(axis=-2)
        return reached
