"""The fast part: rounds of the discrete replicator among adults, and its fixed points."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenario import Array, Seasons

NEUTRAL = 1e-9
"""A multiplier this near to 1 neither attracts nor repels."""


def adult_shares(densities: Array) -> Array:
    """Each tactic's share of the adults; even shares when there are none."""
    adults = densities[1:]
    total = adults.sum()
    return adults / total if total > 0 else np.full(len(adults), 1 / len(adults))


def play_round(fitness: Array, shares: Array) -> Array:
    """The shares after one round: Marvá (1), for any game."""
    weights = shares * (fitness @ shares)
    total = weights.sum()
    return weights / total if total > 0 else shares


def play(fitness: Array, shares: Array, rounds: int) -> Array:
    """The shares before each round, and after the last."""
    path = np.empty((rounds + 1, len(shares)))
    path[0] = shares
    for done in range(1, rounds + 1):
        path[done] = shares = play_round(fitness, shares)
        if done % 64 == 0 and (abs(shares - path[done - 1]) <= 1e-15 * shares).all():
            path[done:] = shares
            break
    return path


def fast_flow(scenario: Seasons, shares: ArrayLike) -> Array:
    """The change of the adults' shares in one round."""
    before = np.asarray(shares, dtype=float)
    return play_round(scenario.fitness, before.ravel()) - before


def equal_fitness(fitness: Array) -> Array:
    """The linear system for shares that add up to 1 and do equally well.

    Its unknowns are the shares and their common fitness; its right side is (0, …, 0, 1).
    """
    size = len(fitness)
    system = np.zeros((size + 1, size + 1), dtype=fitness.dtype)
    system[:size, :size] = fitness / (abs(fitness).max() or 1.0)
    system[:size, size], system[size, :size] = -1, 1
    return system


def fixed_points(fitness: Array) -> list[Array]:
    """Every pure tactic, and every mixture that is the only fixed point of its tactics."""
    size = len(fitness)
    points = list(np.eye(size))
    for count in range(2, size + 1):
        for tactics in map(list, combinations(range(size), count)):
            system = equal_fitness(fitness[np.ix_(tactics, tactics)])
            solution, _, rank, _ = np.linalg.lstsq(system, np.eye(count + 1)[-1], rcond=1e-13)
            if rank > count and solution[:-1].min() > 1e-12:
                points.append(np.zeros(size))
                points[-1][tactics] = solution[:-1]
    return points


def multipliers(fitness: Array, shares: Array, present: NDArray[np.bool_] | None = None) -> Array:
    """By what factors a round multiplies small departures from a fixed point.

    Only departures among the tactics that are `present` count; by default, all.
    """
    if present is not None:
        kept = np.flatnonzero(present)
        fitness, shares = fitness[np.ix_(kept, kept)], shares[kept]
    own = fitness @ shares
    mean = shares @ own
    if mean == 0:  # nobody is a role model here, and the map has no derivative
        nudge = 1e-9 * (1 / len(shares) - shares)
        moved = play_round(fitness, shares + nudge) - shares
        return np.full(len(shares) - 1, abs(moved).max() / (abs(nudge).max() or 1.0)).round(5)
    slopes = np.diag(own) + shares[:, np.newaxis] * fitness
    jacobian = (slopes - np.outer(shares, slopes.sum(axis=0))) / mean
    return abs(np.linalg.eigvals(jacobian[:-1, :-1] - jacobian[:-1, -1:]))


def stability(factors: Array) -> str:
    """The kind of a fixed point with these multipliers."""
    attracts, repels = factors < 1 - NEUTRAL, factors > 1 + NEUTRAL
    if attracts.all():
        return "stable"
    if repels.any():
        return "saddle" if attracts.any() else "unstable"
    return "non-hyperbolic"
