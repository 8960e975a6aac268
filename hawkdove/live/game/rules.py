"""One round of the class game, and the band of as many agents who only imitate.

Tactics are arrays whose last axis is the players, so the same rules run one class or a thousand.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scenario import Array, Contest, Counts

HAWK = 0
TACTICS = ("hawk", "dove")

_REPLICATES = 1000


class Meetings(NamedTuple):
    """For each player: its opponent, its payoff, and the classmate whose payoff it sees."""

    opponents: Counts
    payoffs: Array
    classmates: Counts


class Rules:
    """The payoffs and the imitation rule are those of a `contest` scenario."""

    def __init__(self, gain: float, cost: float) -> None:
        start = {"initial": [[0.5, 0.5]], "epsilon": 1, "duration": 1}
        scenario = Contest.build({"gain": gain, "cost": cost, **start})
        self.gain, self.cost, self.scenario = gain, cost, scenario
        self.payoffs = scenario.payoff_matrix.reshape(2, 2)

    @property
    def equilibrium(self) -> float:
        return min(self.gain / self.cost, 1.0)

    def meet(self, tactics: Counts, rng: Generator) -> Meetings:
        """Pair an even number of players at random. A classmate is from another pair, if any."""
        size, seats = tactics.shape[-1], np.arange(tactics.shape[-1])
        seated = rng.permuted(np.broadcast_to(seats, tactics.shape), axis=-1)
        seat_of = seated.argsort(axis=-1)
        opponents = _of(seated, seat_of ^ 1)
        classmates = opponents
        if size > 2:
            onward = rng.integers(2, size, tactics.shape)
            classmates = _of(seated, (seat_of - seat_of % 2 + onward) % size)
        return Meetings(opponents, self.payoffs[tactics, _of(tactics, opponents)], classmates)

    def imitate(self, tactics: Counts, meetings: Meetings, rng: Generator) -> Counts:
        """Each copies its classmate, the likelier the more that one out-earned it."""
        game, levels = self.scenario, np.unique(self.payoffs)
        weight = game.imitation.checked_weight
        chances = np.array(
            [[weight(b - a, game.payoff_range, game.selection) for b in levels] for a in levels]
        )
        own = levels.searchsorted(meetings.payoffs)
        copies = rng.random(tactics.shape) < chances[own, _of(own, meetings.classmates)]
        return np.where(copies, _of(tactics, meetings.classmates), tactics)


class Imitators:
    """Many classes of agents, which all start as the real class played its first round."""

    def __init__(self, first_round: Counts, rng: Generator) -> None:
        self._tactics, self._rng = np.tile(first_round, (_REPLICATES, 1)), rng

    def play(self, size: int, rules: Rules) -> tuple[float, float]:
        """Play a round with `size` players, and give the middle 95% of the hawks' shares in it."""
        tactics, rng = self._resized(size), self._rng
        low, high = np.quantile((tactics == HAWK).mean(axis=1), [0.025, 0.975], method="nearest")
        self._tactics = rules.imitate(tactics, rules.meet(tactics, rng), rng)
        return float(low), float(high)

    def _resized(self, size: int) -> Counts:
        """Players leave at random, and each who joins copies one who is there."""
        present = self._tactics.shape[1]
        if size < present:
            return self._rng.permuted(self._tactics, axis=1)[:, :size]
        models = self._rng.integers(present, size=(_REPLICATES, size - present))
        return np.hstack([self._tactics, _of(self._tactics, models)])


def _of(values: Counts, players: Counts) -> Counts:
    return np.take_along_axis(values, players, axis=-1)
