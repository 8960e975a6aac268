"""An imitation rule's weights: checked, and tabulated for every way that a round can go."""

from functools import reduce

import numpy as np

from abm.base.jumps import Game, Structure
from scenario import Array


def checked_weight(game: Game, advantage: float) -> float:
    return game.rule.checked_weight(advantage, game.payoff_range, game.selection)


def weight_table(structure: Structure, game: Game) -> Array:
    """The chance of a new tactic, by the agent's variable, that tactic, and each pool's outcome.

    An outcome is the opponent drawn; or for a rule that copies, the agent's and the role model's.
    The last outcome is that the pool has nobody to draw.
    """
    copies, states = game.rule.copies, structure.states

    def advantages(own: int, new: int) -> Array:
        by_pool = []
        for pool in structure.pools:
            theirs, ours = game.payoffs[new, pool], game.payoffs[own, pool]
            gaps = (theirs[None, :] - ours[:, None]).ravel() if copies else theirs - ours
            by_pool.append(np.append(gaps, 0.0))
        return reduce(np.add.outer, by_pool)

    table = np.array(
        [
            [advantages(own, new) for new in structure.population_of(own)]
            for own in range(states * structure.populations)
        ]
    )
    if not copies:
        table -= table.max(axis=1, keepdims=True)
    distinct, places = np.unique(table, return_inverse=True)
    weights = np.array([checked_weight(game, gap) for gap in distinct])[places].reshape(table.shape)
    return weights if copies else weights / weights.sum(axis=1, keepdims=True).clip(1e-300)
