"""An imitation rule's mean over the outcomes of a round, where they are too many to write out."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from mean_field.continuous.model.rules import weights
from scenario import Array
from scenario.imitation import Rule

MOST_OUTCOMES = 5_000_000
"""The size of the largest table over tactics and opponents that is worth building."""


class OutcomeTable:
    """An `External` function: the chance that a player of tactic s copies or picks tactic v.

    `pools` has an array for each opponent in a round: the payoffs, by the opponent's variable and
    the player's tactic. The arguments are the chances of meeting those variables, either once for
    all players or for each tactic in turn. The outputs run over s and then v.
    """

    def __init__(self, rule: Rule, pools: Sequence[Array], span: float, selection: float) -> None:
        self._rule, self._pools, self._constants = rule, pools, (span, selection)
        self._ends = np.cumsum([len(pool) for pool in pools])

    @cached_property
    def _table(self) -> Array:
        """The weights by (s, the player's opponents, v, the role model's opponents).

        For a rule that picks and does not copy, these are the chances by (opponents, v).
        """
        tactics = self._pools[0].shape[1]
        earned = reduce(lambda x, y: (x[:, None] + y).reshape(-1, tactics), self._pools)
        if self._rule.copies:
            return weights(self._rule, earned.T - earned.T[..., None, None], *self._constants)
        found = weights(self._rule, earned - earned.max(axis=1, keepdims=True), *self._constants)
        return found / found.sum(axis=1, keepdims=True)

    def __call__(self, arguments: Array) -> Array:
        table, tactics = self._table, self._pools[0].shape[1]
        points = arguments.reshape(len(arguments), -1).T
        chances = points.reshape(len(points), -1, self._ends[-1])
        length = MOST_OUTCOMES // (tactics**2 * table.shape[self._rule.copies]) + 1
        found = [
            self._mean(chances[x : x + length], tactics) for x in range(0, len(chances), length)
        ]
        return np.concatenate(found).reshape(len(chances), -1).T.reshape(-1, *arguments.shape[1:])

    def _mean(self, chances: Array, tactics: int) -> Array:
        draws = reduce(
            lambda x, y: (x[..., None] * y[..., None, :]).reshape(*x.shape[:2], -1),
            np.split(chances, self._ends[:-1], axis=-1),
        )
        draws = np.broadcast_to(draws, (len(chances), tactics, draws.shape[-1]))
        if not self._rule.copies:
            return draws @ self._table
        against = draws.swapaxes(0, 1) @ self._table.reshape(tactics, draws.shape[-1], -1)
        return (against.reshape(tactics, *draws.shape) * draws).sum(axis=-1).swapaxes(0, 1)

    def steps(self, arguments: Array) -> float:
        return 1e-5
