"""A round of the game of a yearly kind, with the same few draws at any scale."""

from numpy.random import Generator

from abm.engines.jit.cache import helper
from abm.engines.jit.draws import add_multinomial, binomial
from scenario import Array, Counts


@helper
def play_round(
    random: Generator, fitness: Array, players: Counts, everyone: int, weights: Array
) -> None:
    """Every player meets another, and then all at once take a role model's tactic.

    `fitness` has the rows of its matrix end to end, and `weights` is room to work in.
    """
    total = 0.0
    for own in range(len(players)):
        unmatched, candidates, weights[own] = players[own], everyone - 1, 0.0
        for other in range(len(players)):
            if unmatched:
                opponents = players[other] - (other == own)
                met = binomial(random, unmatched, opponents / candidates)
                unmatched, candidates = unmatched - met, candidates - opponents
                weights[own] += met * fitness[own * len(players) + other]
        total += weights[own]
    if total > 0:
        for tactic in range(len(players)):
            players[tactic] = 0
        add_multinomial(random, everyone, weights, players)
