"""The rates of a `contest` scenario (Sánchez 1997, Auger 1998)."""

import numpy as np

from mean_field.continuous.numerics.coordinates import flat
from mean_field.continuous.rates.process import Process
from mean_field.continuous.rates.revision import Revision
from scenario import Array, Contest
from scenario.imitation import RULES


class ContestProcess(Process):
    """Agents move between tactics by revising them, and die of competition: Auger 1998, (5)-(7)."""

    scenario: Contest

    def __init__(self, scenario: Contest) -> None:
        super().__init__(scenario, scenario.initial_densities)
        tactics, size = self.shape[1], len(self.variables)
        payoffs = scenario.payoff_matrix[self.present][:, :, self.present]
        even = np.full((tactics, tactics), 1 / tactics)
        offspring = np.eye(tactics) if scenario.offspring == "inherit" else even
        self._birth_rates = scenario.birth_rates[self.present, None]
        self._births = self._birth_rates[..., None] * offspring
        self._crowding = scenario.death_matrix[self.present][:, :, self.present].reshape(size, size)
        self._revision = Revision(scenario, payoffs)
        self._payoffs = payoffs.reshape(size, size).T
        self._replicator = scenario.imitation == RULES["proportional"]
        self._by_density = scenario.encounters == "density"
        self._only_copies = scenario.imitation.copies and not scenario.mutation

        self.support = (
            (self.shares > 0) | (self.newborns(self.shares) > 0) | (not self._only_copies)
        )
        self.keeps_faces = np.full((self.shape[0], 1), self._only_copies)
        self.feels_totals = self._by_density and len(self.present) > 1
        self.states_can_dwindle = (
            self._only_copies and not (self._births * (1 - np.eye(tactics))).any()
        )
        crowded = self._crowding.max(initial=0.0) * self.totals.sum()
        self.slow_speed = float(max(self._births.max(initial=0.0), crowded))
        self.has_births = bool(self._births.any())
        self.couples_shares = not self._by_density
        self.jumps = self._revision.weights.jumps
        self.effort = size**2 if self._replicator else self._revision.effort

    def fast(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        if grain or not self.scenario.imitation.copies:
            flows = shares[..., None] * self.moves(shares, totals, grain)
            return (flows.mT - flows).sum(axis=-1)
        copied, mutation = shares * self._copying(shares, totals), self.scenario.mutation
        if not mutation:
            return copied
        mutated = shares.mean(axis=-1, keepdims=True) - shares
        return (1 - mutation) * copied + mutation * self.scenario.payoff_range * mutated

    def reduced_fast(self, shares: Array, totals: Array) -> Array:
        return self._copying(shares, totals) if self._only_copies else self.fast(shares, totals)

    def slow(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        return self.newborns(shares) - shares * self.mortality(shares, totals, grain)

    def per_head(self, logs: Array, shares: Array, totals: Array) -> tuple[Array, Array]:
        return self._copying(shares, totals), self._birth_rates - self.mortality(shares, totals)

    def diffusion(self, shares: Array, totals: Array) -> tuple[Array, Array]:
        """Moves count both ways, so a game in equilibrium is still noisy."""
        populations, tactics = self.shape
        flows = shares[..., None] * self.moves(shares, totals)
        gross = flows + flows.mT
        blocks = gross.sum(axis=-1)[..., None] * np.eye(tactics) - gross
        fast = np.einsum("...i,...isv,ij->...isjv", totals, blocks, np.eye(populations))
        turnover = self.newborns(shares) + shares * self.mortality(shares, totals)
        slow = flat(turnover * totals[..., None])[..., None] * np.eye(len(self.variables))
        return fast.reshape(slow.shape), slow

    def speed(self, totals: Array) -> float:
        return self.scenario.payoff_range

    def smooth_twin(self) -> Process | None:
        """A rule that jumps is in equilibrium where payoffs tie, as the replicator equation is."""
        if not self.jumps:
            return None
        return ContestProcess(self.scenario.replace(imitation="proportional", mutation=0))

    def moves(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """m[..., i, s, v]: an agent's rate of moving from s to v, before dividing by ε."""
        scenario = self.scenario
        seen = self._seen(shares, totals, grain)
        if scenario.imitation.copies:
            role_models = shares / (1 - grain / totals[..., None]) if grain else shares
            chances = role_models[..., None, :] * self._revision.copying(seen)
        else:
            chances = self._revision.choosing(seen)
        chances = (1 - scenario.mutation) * chances + scenario.mutation / self.shape[1]
        return scenario.payoff_range * chances * (1 - np.eye(self.shape[1]))

    def _copying(self, shares: Array, totals: Array) -> Array:
        """Copying, per head. Under the proportional rule it is the replicator: Auger 1998, (3)."""
        if self._replicator:
            earned = flat(self._opponents(shares, totals)) @ self._payoffs
            earned = earned.reshape(earned.shape[:-1] + self.shape)
            net = earned[..., :, None] - earned[..., None, :]
        else:
            copying = self._revision.copying(self._seen(shares, totals, 0.0))
            net = self.scenario.payoff_range * (copying.swapaxes(-1, -2) - copying)
        return (net @ shares[..., None])[..., 0]

    def mortality(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """An agent's death rate with each tactic."""
        crowded = flat(shares * totals[..., None]) @ self._crowding.T
        if grain:
            crowded = crowded - grain * self._crowding.diagonal()
        return crowded.reshape(crowded.shape[:-1] + self.shape)

    def newborns(self, shares: Array) -> Array:
        """Births into each tactic, per head of the population."""
        return (self._births @ shares[..., None])[..., 0]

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
