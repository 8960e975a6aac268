"""An imitation rule's weights: checked, and tabulated for every way that a round can go."""

from functools import reduce

import numpy as np

from abm.counts.process import Game, Structure
from scenario import Array, InputError

ROUNDING = 1e-9
"""A weight may stray this far outside [0, 1]."""


def checked_weight(game: Game, advantage: float) -> float:
    # Only a tactic that nobody holds can have a mean advantage beyond the range.
    advantage = float(min(max(advantage, -game.payoff_range), game.payoff_range))
    try:
        weight = float(game.rule.weight(advantage, game.payoff_range, game.selection))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise bad_rule(game, f"fails at an advantage of {advantage:g} ({error})") from None
    if not -ROUNDING <= weight <= 1 + ROUNDING:
        raise bad_rule(game, f"gives {weight:g} at an advantage of {advantage:g}")
    return min(max(weight, 0.0), 1.0)


def bad_rule(
    game: Game | None, fault: str = "fails, or gives a weight outside [0, 1]"
) -> InputError:
    assert game is not None
    return InputError(
        f"The imitation rule '{game.rule}' {fault}. Make it return a number from 0 to 1 for "
        f"every advantage from {-game.payoff_range:g} to {game.payoff_range:g}."
    )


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
