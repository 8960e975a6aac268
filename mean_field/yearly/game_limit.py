"""Where endless rounds of the game lead from given shares."""

import numpy as np
from scipy.integrate import LSODA

from mean_field.deadline import check_deadline
from mean_field.results import NoAggregation
from mean_field.yearly.game import NEUTRAL, equal_fitness, multipliers, play
from scenario import Array

_ROUNDS, _BLOCKS, _SOLVER_STEPS = 100, 5, 3000
_NEAR = 1e-7


def settle(fitness: Array, shares: Array) -> Array:
    """The limit of the shares as k grows: Marvá, Proposition 1, for any game."""
    present = np.flatnonzero(shares)
    settled = np.zeros_like(shares)
    game = fitness if len(present) == len(shares) else fitness[np.ix_(present, present)]
    if len(present) == 1:
        settled[present] = 1.0
    elif len(present) == 2:
        first = _settle_two(game, shares[present[0]])
        settled[present] = first, 1 - first
    else:
        settled[present] = _settle_many(game, shares[present])
    return settled


def _settle_two(fitness: Array, share: float) -> float:
    """The first tactic's limit. With two a round never overshoots, so its lead's sign decides."""
    when_common, when_rare = (fitness[0] - fitness[1]).tolist()
    lead = when_rare + (when_common - when_rare) * share
    if abs(lead) <= 1e-15 * min(abs(when_rare), abs(when_common)):
        return share
    if when_rare > 0 > when_common:
        return when_rare / (when_rare - when_common)
    return 1.0 if lead > 0 else 0.0


def _settle_many(fitness: Array, start: Array) -> Array:
    shares = start
    for _ in range(_BLOCKS):
        before, shares = shares, play(fitness, shares, _ROUNDS)[-1]
        if abs(shares - before).max() < 1e-13 and _no_tactic_gains(fitness, shares):
            return _nearby_fixed_point(fitness, shares)
    settled = _nearby_fixed_point(fitness, shares := _continuous_limit(fitness, shares))
    arrived = abs(settled - shares).max() < 10 * _NEAR and _no_tactic_gains(fitness, settled)
    if arrived and multipliers(fitness, settled).max() <= 1 + NEUTRAL:
        return settled
    raise NoAggregation(
        "The game cycles: the adults' tactics never settle, however many rounds they play. "
        "Aggregation does not apply, so use the complete model."
    )


def _no_tactic_gains(fitness: Array, shares: Array) -> bool:
    own = fitness @ shares
    return bool(own.max() <= (shares @ own) * (1 + 1e-11))


def _continuous_limit(fitness: Array, shares: Array) -> Array:
    """Follow the replicator in continuous time, which is quick where rounds change little."""

    def unlogged(logs: Array) -> Array:
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def leads(_: float, logs: Array) -> Array:
        now = unlogged(logs)
        own = fitness @ now
        return (own - now @ own) / np.ptp(fitness)

    solver = LSODA(leads, 0.0, np.log(np.maximum(shares, 1e-300)), 1e9, rtol=1e-9, atol=1e-9)
    for _ in range(_SOLVER_STEPS):
        if solver.status == "running":
            check_deadline()
            solver.step()
    return unlogged(solver.y)


def _nearby_fixed_point(fitness: Array, shares: Array) -> Array:
    """The nearest fixed point among the tactics that have not faded."""
    kept = np.flatnonzero(shares > _NEAR)
    system = equal_fitness(fitness[np.ix_(kept, kept)])
    guess = np.append(shares[kept], 0.0)
    guess[-1] = (system @ guess)[0]
    misfit = np.eye(len(guess))[-1] - system @ guess
    settled = np.zeros_like(shares)
    settled[kept] = np.maximum(guess + np.linalg.lstsq(system, misfit, rcond=1e-13)[0], 0)[:-1]
    return settled / settled.sum()
