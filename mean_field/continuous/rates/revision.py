"""The mean dynamic of each imitation rule: how likely a revision is to end in each tactic.

`seen[..., i, s, j, v]` is what an agent of population i with tactic s meets in a round: the chance
that it draws an opponent of population j with tactic v. The axes i and s may have length 1.
"""

from functools import cached_property

import numpy as np

from mean_field.continuous.numerics.coordinates import flat
from scenario import Array, Contest, InputError
from scenario.imitation import SMOOTHING

MOST_OUTCOMES = 5_000_000
"""The size of the largest table over tactics and opponents that is worth building."""


class Revision:
    """A rule's chances, averaged over the opponents that agents may draw."""

    def __init__(self, scenario: Contest, payoffs: Array) -> None:
        self.scenario = scenario
        self.rule = scenario.imitation
        self.payoffs = payoffs
        self.averaged = scenario.opponents == "all"
        self.smoothed = self.averaged and self.rule.smoothed is not None
        self._weight = (self.rule.smoothed if self.averaged else None) or self.rule.weight
        self._constants = scenario.payoff_range, scenario.selection
        self._step = 1e-6 * scenario.payoff_range * (1e3 * SMOOTHING if self.smoothed else 1.0)

    @property
    def effort(self) -> int:
        """The size of the table to sum over, or what calling the rule costs in the same units."""
        populations, tactics = self.payoffs.shape[:2]
        if self.averaged:
            return 300 * populations * tactics**2
        by_density = self.scenario.encounters == "density"
        outcomes = populations * tactics if by_density else tactics**populations
        return populations * (tactics * outcomes) ** (2 if self.rule.copies else 1)

    def copying(self, seen: Array) -> Array:
        """c[..., i, s, v]: the chance that an agent with tactic s copies a role model with v."""
        if self.averaged:
            earned = (flat(self.payoffs) * flat(seen)).sum(axis=-1)
            return self._weights(earned[..., None, :] - earned[..., :, None])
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
            return self._choices(flat(seen) @ flat(self.payoffs).swapaxes(-1, -2))
        return self._draws(seen) @ self._choosing_table

    def _draws(self, seen: Array) -> Array:
        """The chance of each set of opponents, in the order of `_earnings`."""
        if self.scenario.encounters == "density":
            return flat(seen)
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
            raise InputError(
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
        return self._weights(advantages)[places].reshape(np.broadcast(own, model).shape)

    @cached_property
    def _choosing_table(self) -> Array:
        """t[i, o, v]: the chance of picking v after trying each tactic on the opponents o."""
        return self._choices(self._earnings.swapaxes(-1, -2))

    def _choices(self, earned: Array) -> Array:
        weights = self._weights(earned - earned.max(axis=-1, keepdims=True))
        total = weights.sum(axis=-1, keepdims=True)
        if not total.real.all():
            raise InputError(
                f"imitation: the rule '{self.rule}' gives every tactic the weight 0, so none can "
                "be picked. Give the best one, whose advantage is 0, a positive weight."
            )
        return weights / total

    def _weights(self, advantages: Array) -> Array:
        """The rule at each advantage. A complex step passes through the rule's slope."""
        real = advantages.real
        if not np.iscomplexobj(advantages):
            return self._call(real)
        # A rule that compares with the best tactic is promised no positive advantage.
        above = real + self._step if self.rule.copies else np.minimum(real + self._step, 0.0)
        below = above - 2 * self._step
        slopes = (self._call(above) - self._call(below)) / (2 * self._step)
        return self._call(real) + 1j * advantages.imag * slopes

    def _call(self, advantages: Array) -> Array:
        numbers = np.nan_to_num(advantages).ravel().tolist()
        try:
            weights = np.array([self._weight(x, *self._constants) for x in numbers], dtype=float)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise self.rule.fault(f"fails ({error})") from error
        # A solver's trial steps can give advantages that no agent could have.
        wrong = ~((weights >= 0) & (weights <= 1)) & (abs(advantages.ravel()) <= self._constants[0])
        if wrong.any():
            place = wrong.argmax()
            raise self.rule.fault(f"gives {weights[place]:g} at an advantage of {numbers[place]:g}")
        return weights.reshape(advantages.shape)
