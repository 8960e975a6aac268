"""The mean dynamic of a game within one population, at the payoffs of the moment."""

import numpy as np

from mean_field.continuous.numerics.coordinates import flat
from mean_field.continuous.rates.formulas import State, function_of
from mean_field.continuous.rates.weights import Weights
from scenario import Array, EventScenario
from scenario.events import Game
from scenario.formulas import tree
from scenario.imitation import RULES


class MeanGame:
    """`shares` (..., S) are those of the game's own population. Rates are in fast time."""

    def __init__(self, game: Game, scenario: EventScenario, typical: Array) -> None:
        self.game = game
        self.tactics = scenario.spans[game.population]
        self.only_copies = game.rule.copies and not game.mutation
        self.varies = not all(tree.is_constant(entry) for row in game.payoffs for entry in row)
        self._entries = [function_of(entry, scenario) for row in game.payoffs for entry in row]
        self.weights = Weights(game.rule, game.selection, self.speed(typical), game.averaged)

    def payoffs(self, state: State) -> Array:
        """a[..., s, v]. NaN where a formula has no value."""
        size = len(self.tactics)
        payoffs = np.empty((*state.densities.shape[:-1], size * size), state.densities.dtype)
        for index, entry in enumerate(self._entries):
            payoffs[..., index] = entry(state)
        return payoffs.reshape(*payoffs.shape[:-1], size, size)

    def speed(self, densities: Array) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(np.ptp(self.payoffs(State(densities))), posinf=0.0)) or 1.0

    def fast(self, shares: Array, state: State) -> Array:
        """The change of the shares."""
        if self.only_copies and not state.grain:
            return shares * self.copying(shares, state)
        flows = shares[..., None] * self.moves(shares, state)
        return (flows.mT - flows).sum(axis=-1)

    def copying(self, shares: Array, state: State) -> Array:
        """`fast` per head, where it `only_copies`. For the default rule this is the replicator."""
        payoffs = self.payoffs(state)
        if self.game.rule == RULES["proportional"]:
            earned = payoffs @ shares[..., None]
            net = earned - earned.mT
        else:
            span = _range(payoffs)
            chances = self._chances(payoffs, span, shares[..., None, :])
            net = span * (chances.mT - chances)
        return (net @ shares[..., None])[..., 0]

    def moves(self, shares: Array, state: State) -> Array:
        """m[..., s, v]: an agent's rate of moving from s to v."""
        payoffs, size, mutation = self.payoffs(state), len(self.tactics), self.game.mutation
        span, seen = _range(payoffs), shares[..., None, :]
        if np.count_nonzero(state.grain):
            own = state.densities[..., self.tactics, None].mT
            others = own.sum(axis=-1, keepdims=True) - state.grain
            seen = (own - state.grain * np.eye(size)) / np.where(others.real > 0, others, np.inf)
        chances = self._chances(payoffs, span, seen)
        if self.game.rule.copies:
            chances = chances * seen
        return span * ((1 - mutation) * chances + mutation / size) * (1 - np.eye(size))

    def _chances(self, payoffs: Array, span: Array, seen: Array) -> Array:
        """c[..., s, v]: that s copies a role model with v, or else that it picks v of them all.

        `seen[..., s, v]` is the chance that an agent with tactic s draws an opponent with v.
        """
        weights = self.weights
        if self.game.averaged and self.game.rule.copies:
            earned = (payoffs * seen).sum(axis=-1, keepdims=True)
            return weights(earned.mT - earned, span)
        if self.game.averaged:
            return weights.choices(seen @ payoffs.mT, span)
        if not self.game.rule.copies:
            return seen @ weights.choices(payoffs.mT, span)
        # The axes are the agent's tactic and opponent, and then the role model's.
        leads = payoffs[..., None, None, :, :] - payoffs[..., None, None]
        rounds = seen[..., None, None] * seen[..., None, None, :, :]
        return (rounds * weights(leads, span[..., None, None])).sum(axis=(-3, -1))


def _range(payoffs: Array) -> Array:
    """(..., 1, 1). Where all payoffs are equal, agents still revise at the rate 1."""
    span = flat(payoffs).max(axis=-1) - flat(payoffs).min(axis=-1)
    return np.where(span.real == 0, 1.0, span)[..., None, None]
