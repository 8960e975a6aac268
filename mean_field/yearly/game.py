"""A game within a stage: rounds of the discrete replicator, their noise, and fixed points."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from scenario import Array

NEUTRAL = 1e-9
"""A multiplier this near to 1 neither attracts nor repels."""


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


def imitation(fitness: Array, players: Array) -> Array:
    """A player's chances to go from the column's tactic to the row's. It takes stacks."""
    shares = _shares(players)
    weights = shares * (fitness * shares[..., None, :]).sum(axis=-1)
    has_models = weights.sum(axis=-1)[..., None, None] > 0
    return np.where(has_models, _shares(weights)[..., None], np.eye(shares.shape[-1]))


def encounter_noise(fitness: Array, players: Array) -> Array:
    """The covariance, times Ω, that random encounters add, since all copy from the same payoffs."""
    shares = _shares(players)
    each, squares = ((x * shares[..., None, :]).sum(axis=-1) for x in (fitness, fitness**2))
    total = (shares * each).sum(axis=-1, keepdims=True)
    total = np.where(total > 0, total, np.inf)
    spreads = players * (squares - each**2).clip(0) / total / total
    response = np.eye(shares.shape[-1]) - (shares * each / total)[..., None]
    return (response * spreads[..., None, :]) @ response.swapaxes(-1, -2)


def _shares(amounts: Array) -> Array:
    total = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(total > 0, total, 1.0)


def revisions(fitness: Array, players: Array) -> tuple[Array, Array]:
    """The mean and the variance of how many players change to each tactic, by row of counts.

    All draw a role model by the tactics' summed fitness W, which is itself random. The mean of
    W[s]/ΣW is taken to second order, which leaves an error of order 1/N².
    """
    met = opponents(players)
    each = (fitness * met).sum(axis=-1)
    sums, spreads = players * each, players * ((fitness**2 * met).sum(axis=-1) - each**2)
    total, spread = (x.sum(axis=-1, keepdims=True) for x in (sums, spreads))
    total = np.where(total > 0, total, np.inf)
    chances = sums / total
    chance_variance = (spreads * (1 - 2 * chances) + chances**2 * spread) / total**2
    chances = (chances + (chances * spread - spreads) / total**2).clip(0.0, 1.0)
    others = players.sum(axis=-1, keepdims=True) - players
    return others * chances, others * chances * (1 - chances) + others * (
        others - 1
    ) * chance_variance


def opponents(players: Array) -> Array:
    """By (row, s, v): the chance that a player with tactic s meets one with tactic v."""
    others = (players[:, None, :] - np.eye(players.shape[-1])).clip(0)
    return others / (players.sum(axis=-1) - 1).clip(1)[:, None, None]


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
