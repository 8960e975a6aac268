"""An imitation rule's weights, tabulated for every way that a round can go."""

from functools import partial

import numpy as np

from abm.base.jumps import RevisionParameters, Structure
from scenario import Array


def advantages(structure: Structure, payoffs: Array, copies: bool) -> Array:
    """A new tactic's lead, by the agent's variable, that tactic, and each pool's outcome.

    An outcome is the opponent drawn; or for a rule that copies, the agent's and the role model's.
    The last outcome is that the pool has nobody to draw.
    """
    peers = np.array([structure.population_of(own) for own in range(structure.variables)])
    table = np.zeros(peers.shape)
    for earlier, pool in enumerate(structure.pools):
        theirs, ours = payoffs[:, pool][peers], payoffs[:, pool][:, None]
        gaps = theirs[..., None, :] - ours[..., None] if copies else theirs - ours
        gaps = np.dstack([gaps.reshape(*peers.shape, -1), np.zeros(peers.shape)])
        table = table[..., None] + gaps.reshape(*peers.shape, *[1] * earlier, -1)
    return table


def weight_table(structure: Structure, game: RevisionParameters) -> Array:
    """The chance of a new tactic, for each of the `advantages`."""
    copies = game.rule.copies
    table = advantages(structure, game.payoffs, copies)
    if not copies:
        table -= table.max(axis=1, keepdims=True)
    weigh = partial(
        game.rule.checked_weight, payoff_range=game.payoff_range, selection=game.selection
    )
    distinct, places = np.unique(table, return_inverse=True)
    weights = np.array([weigh(gap) for gap in distinct.tolist()])[places].reshape(table.shape)
    return weights if copies else weights / weights.sum(axis=1, keepdims=True).clip(1e-300)
