"""The mean dynamic of each imitation rule: how likely a revision is to end in each tactic.

`seen[..., i, s, j, v]` is what an agent of population i with tactic s meets in a round: the chance
that it draws an opponent of population j with tactic v. The axes i and s may have length 1.
"""

from functools import cached_property

import numpy as np

from mean_field.continuous.numerics.coordinates import flat
from mean_field.continuous.rates.weights import Weights
from mean_field.results import TooManyOutcomes
from scenario import Array, Contest

MOST_OUTCOMES = 5_000_000
"""The size of the largest table over tactics and opponents that is worth building."""


class Revision:
    """A rule's chances, averaged over the opponents that agents may draw."""

    def __init__(self, scenario: Contest, payoffs: Array) -> None:
        self.scenario = scenario
        self.rule = scenario.imitation
        self.payoffs = payoffs
        self.averaged = scenario.opponents == "all"
        self._span = scenario.payoff_range
        self.weights = Weights(self.rule, scenario.selection, self._span, self.averaged)

    @property
    def effort(self) -> int:
        """The size of the table to sum over, or what calling the rule costs in the same units."""
        populations, tactics = self.payoffs.shape[:2]
        if self.averaged:
            return (self.weights.effort + populations) * populations * tactics**2
        by_density = self.scenario.encounters == "density"
        outcomes = populations * tactics if by_density else tactics**populations
        return populations * (tactics * outcomes) ** (2 if self.rule.copies else 1)

    def copying(self, seen: Array) -> Array:
        """c[..., i, s, v]: the chance that an agent with tactic s copies a role model with v."""
        if self.averaged:
            earned = (flat(self.payoffs) * flat(seen)).sum(axis=-1)
            return self.weights(earned[..., None, :] - earned[..., :, None], self._span)
        draws = self._draws(seen)
        table = self._copying_table
        if draws.shape[-3:-1] == (1, 1):  # everyone sees the same, so one large product will do
            against_model = np.tensordot(draws[..., 0, 0, :], table, axes=1)
        else:
            against_model = np.einsum("...iso,oisvm->...isvm", draws, table, optimize=True)
        return (against_model * draws[..., None, :, :]).sum(axis=-1)

    def choosing(self, seen: Array) -> Array:
        """c[..., i, s, v]: the chance that an agent with tactic s tries them all and picks v."""
        if self.averaged:
            return self.weights.choices(flat(seen) @ flat(self.payoffs).mT, self._span)
        return self._draws(seen) @ self._choosing_table

    def _draws(self, seen: Array) -> Array:
        """The chance of each set of opponents, in the order of `_earnings`."""
        if self.scenario.encounters == "density":
            return flat(seen)
        _ = self._earnings  # it refuses what is too large, before the draws fill the memory
        draws = seen[..., 0, :]
        for population in range(1, seen.shape[-2]):
            draws = flat(draws[..., :, None] * seen[..., population, None, :])
        return draws

    @cached_property
    def _earnings(self) -> Array:
        """e[i, s, o]: what tactic s of population i earns in a round against the opponents o."""
        if self.scenario.encounters == "density":
            return flat(self.payoffs)
        populations, tactics = self.payoffs.shape[:2]
        if self.effort > MOST_OUTCOMES:
            raise TooManyOutcomes(
                f"opponents: with {populations} populations and {tactics} tactics, a round has "
                'too many outcomes to average over. Set opponents = "all" or encounters = '
                '"density", or take fewer populations or tactics.'
            )
        earnings = self.payoffs[:, :, 0]
        for population in range(1, populations):
            earnings = flat(earnings[..., :, None] + self.payoffs[:, :, population, None, :])
        return earnings

    @cached_property
    def _copying_table(self) -> Array:
        """t[o, i, s, v, m], where the agent meets the opponents o and its role model meets m."""
        own = np.moveaxis(self._earnings, -1, 0)[..., None, None]
        model = self._earnings[:, None]
        advantages, places = np.unique(model - own, return_inverse=True)
        return self.weights(advantages, self._span)[places].reshape(np.broadcast(own, model).shape)

    @cached_property
    def _choosing_table(self) -> Array:
        """t[i, o, v]: the chance of picking v after trying each tactic on the opponents o."""
        return self.weights.choices(self._earnings.mT, self._span)
