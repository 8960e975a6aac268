"""The rates of a `contest` scenario (Sánchez 1997, Auger 1998)."""

import numpy as np

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.coordinates import flat
from mean_field.continuous.rates.process import Process
from mean_field.continuous.rates.revision import Revision
from scenario import Array, Contest
from scenario.imitation import RULES


class ContestProcess(Process):
    """Agents move between tactics by revising them, and die of competition: Auger 1998, (5)-(7)."""

    scenario: Contest

    def __init__(self, scenario: Contest) -> None:
        super().__init__(scenario)
        tactics, size = self.shape[1], len(self.variables)
        payoffs = scenario.payoff_matrix[self.present][:, :, self.present]
        even = np.full((tactics, tactics), 1 / tactics)
        offspring = np.eye(tactics) if scenario.offspring == "inherit" else even
        self.births = scenario.birth_rates[self.present, None, None] * offspring
        self.deaths = np.zeros(self.shape)
        self.crowding = scenario.death_matrix[self.present][:, :, self.present].reshape(size, size)

        self._revision = Revision(scenario, payoffs)
        self._payoffs = payoffs.reshape(size, size).T
        self._replicator = scenario.imitation == RULES["proportional"]
        self._by_density = scenario.encounters == "density"
        self.feels_totals = self._by_density and len(self.present) > 1
        self.couples_shares = not self._by_density
        self.keeps_faces = scenario.imitation.copies and not scenario.mutation
        self.jumps = self._revision.smoothed
        self.effort = size**2 if self._replicator and self.keeps_faces else self._revision.effort

    def moves(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        scenario = self.scenario
        seen = self._seen(shares, totals, grain)
        if scenario.imitation.copies:
            role_models = shares / (1 - grain / totals[..., None]) if grain else shares
            chances = role_models[..., None, :] * self._revision.copying(seen)
        else:
            chances = self._revision.choosing(seen)
        chances = (1 - scenario.mutation) * chances + scenario.mutation / self.shape[1]
        return scenario.payoff_range * chances * (1 - np.eye(self.shape[1]))

    def share_growth(self, shares: Array, totals: Array) -> Array:
        """For proportional imitation this is the replicator equation: Auger 1998, (3)."""
        if self._replicator:
            earned = flat(self._opponents(shares, totals)) @ self._payoffs
            earned = earned.reshape(earned.shape[:-1] + self.shape)
            net = earned[..., :, None] - earned[..., None, :]
        else:
            copying = self._revision.copying(self._seen(shares, totals, 0.0))
            net = self.scenario.payoff_range * (copying.swapaxes(-1, -2) - copying)
        return (net @ shares[..., None])[..., 0]

    def speed(self, totals: Array) -> float:
        return self.scenario.payoff_range

    def _reachable(self) -> Mask:
        return (self.shares > 0) | (self.newborns(self.shares) > 0) | (not self.keeps_faces)

    def smooth_twin(self) -> Process | None:
        """A rule that jumps is in equilibrium where payoffs tie, as the replicator equation is."""
        if not self.jumps:
            return None
        return ContestProcess(self.scenario.replace(imitation="proportional", mutation=0))

    def _opponents(self, shares: Array, totals: Array) -> Array:
        """The chance of drawing an opponent of each population and tactic."""
        if not self._by_density:
            return shares
        return shares * (totals / totals.sum(axis=-1, keepdims=True))[..., None]

    def _seen(self, shares: Array, totals: Array, grain: complex) -> Array:
        """`_opponents` for an agent of each population and tactic, who never draws itself."""
        if not grain:
            return self._opponents(shares, totals)[..., None, None, :, :]
        oneself = grain * np.eye(len(self.variables)).reshape(self.shape * 2)
        others = (shares * totals[..., None])[..., None, None, :, :] - oneself
        return others / others.sum(axis=(-2, -1) if self._by_density else -1, keepdims=True)
