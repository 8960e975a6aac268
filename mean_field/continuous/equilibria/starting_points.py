"""Starting points for Newton's method, on each face that may hold an equilibrium.

A *support* is a mask of the variables that are not 0. Random starts have fixed seeds, so the same
scenario always gives the same equilibria.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from mean_field.continuous.equilibria.newton import AGGREGATED, FAST, EquilibriumSolver
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.system import System
from mean_field.continuous.system.system import TRACE
from mean_field.symbolic.code import Function
from scenario import Array

_MOST_STATES = 10
"""If the fast part links more states than this, not every subset of them is tried."""

_EFFORT = 2e7  # about how many operations one Newton step may take, over all starts
_MOST_STARTS = 7_000


class Starts(NamedTuple):
    """The arguments of `EquilibriumSolver.roots`, and whether every face has a start."""

    points: Array
    held: Array
    on_every_face: bool


def closure(part: Function, point: Array, supports: Mask) -> Mask:
    """Each support, extended by all that `part` fills from it at the densities of `point`."""
    while ((filled := part(point * supports) > 0) & ~supports).any():
        supports = supports | filled
    return supports


def fast_starts(system: System, totals: Array) -> Starts:
    """Starts for the fast part's equilibria at these values of the slow variables."""
    supports, exhaustive = _fast_supports(system)
    count = max(1, min(8, 200 // len(supports), _most_starts(system) // len(supports)))
    points = _random_shares(np.repeat(supports, count, axis=0), count) * system.typical_densities
    points = _scaled_to_totals(system, points, np.tile(totals, (len(points), 1)))
    return Starts(points, np.tile(totals, (len(points), 1)), exhaustive)


def aggregated_starts(system: System, shares: Sequence[Array] | None) -> Starts:
    """Starts for the aggregated model's equilibria, for each set of slow variables present.

    `shares` are those of the fast equilibria, if they do not depend on the slow variables.
    """
    found, exhaustive = _fast_supports(system) if shares is None else (shares, True)
    patterns = np.array(found, dtype=float)
    most = _most_starts(system)
    communities, all_tried = _subsets(~system.signed, max(most // len(patterns), 3))
    communities |= system.signed
    present, patterns = (
        np.repeat(communities, len(patterns), 0),
        np.tile(patterns, (len(communities), 1)),
    )
    count = int(np.clip(min(most, 600) // len(present), 1 + 2 * (most > 3 * len(present)), 25))
    present, patterns = np.repeat(present, count, axis=0), np.repeat(patterns, count, axis=0)
    # The first start of a face has typical totals. The others are up to 12 decades away.
    random, repeat = np.random.default_rng(0), np.arange(len(present))[:, None] % count
    decades = np.array([0.0, 1.0, 3.0, 1.0, 2.0, 8.0])[
        np.where(repeat > 0, 1 + (repeat - 1) % 5, 0)
    ]
    powers = decades * (
        random.uniform(-1, 1, present.shape) + random.uniform(-1, 1, repeat.shape) / 2
    )
    totals = np.where(present, system.weights @ system.generic_point * 10**powers, TRACE)
    if shares is None:
        patterns = _random_shares(patterns, count) * system.typical_densities
        unbounded = ~system.slow_membership.any(axis=0)
        patterns = patterns * 10 ** (unbounded * decades * random.uniform(-1, 1, patterns.shape))
    points, held = _scaled_to_totals(system, patterns, totals), np.where(present, np.nan, TRACE)
    usable = (
        ~EquilibriumSolver(system, AGGREGATED).has_inflow(points, held)
        | system.model.is_discontinuous
    )
    return Starts(points[usable], held[usable], exhaustive and all_tried)


def _most_starts(system: System) -> int:
    effort = system.size**3 + 10 * len(system.equations.drift.nodes)
    return int(np.clip(_EFFORT / effort, 12, _MOST_STARTS))


def _random_shares(supports: Array | Mask, count: int) -> Array:
    """Equal weights for the first of every `count` rows, and random ones for the others."""
    weights = np.random.default_rng(1).exponential(size=supports.shape) ** 2 + 1e-3
    weights[::count] = 1.0
    return np.asarray(supports * weights)


def _scaled_to_totals(system: System, points: Array, totals: Array) -> Array:
    """The points, scaled so that no slow variable is above its total."""
    with np.errstate(all="ignore"):
        factors = totals / (points @ system.weights.T)
    factors = np.where(system.slow_membership > 0, factors[..., None], np.inf).min(
        axis=1, initial=np.inf
    )
    return points * np.where(factors < np.inf, factors, 1.0)


def _subsets(members: Mask, most: int) -> tuple[Mask, bool]:
    """Up to `most` subsets of the members, by rising size, and whether those are all.

    If there are too many, the sizes 0, all, 1 and all but 1 are preferred.
    """
    places = np.flatnonzero(members).tolist()
    sizes = [0, len(places), 1, len(places) - 1, *range(2, len(places) - 1)]
    sizes = list(dict.fromkeys(size for size in sizes if 0 <= size <= len(places)))
    counts = itertools.accumulate(math.comb(len(places), size) for size in sizes)
    sizes = sorted(size for size, count in zip(sizes, counts, strict=True) if count <= most)
    chosen = [each for size in sizes for each in itertools.combinations(places, size)]
    subsets = np.zeros((len(chosen), len(members)), dtype=bool)
    for row, each in zip(subsets, chosen, strict=True):
        row[list(each)] = True
    return subsets, len(sizes) > len(places)


def _fast_supports(system: System) -> tuple[Mask, bool]:
    """The supports that the fast part can keep, and whether the list is complete."""
    changed = abs(system.equations.stoichiometry(fast=True))
    count, labels = connected_components(changed.T @ changed)
    choices, exhaustive = [], True
    for members in labels == np.arange(count)[:, None]:
        if members.sum() <= _MOST_STATES:
            supports = _subsets(members, 2**_MOST_STATES)[0] | ~members
        else:
            alone = np.eye(system.size, dtype=bool)[members] | ~members
            supports = np.vstack(
                [closure(system.fast, system.generic_point, alone), members | True]
            )
            supports = np.unique(supports, axis=0)
            exhaustive &= len(supports) == 1
        supports = supports[
            (supports @ system.slow_membership.T > 0)[:, ~system.signed].all(axis=1)
        ]
        choices.append(supports if system.size <= _MOST_STATES else _invariant(system, supports))
    if math.prod(map(len, choices)) <= (most := _most_starts(system)):
        combinations = np.array(list(itertools.product(*choices)))
    else:
        random, exhaustive = np.random.default_rng(2), False
        combinations = np.stack([random.choice(each, min(most, 500)) for each in choices], axis=1)
        combinations[0] = True
    return _invariant(system, combinations.min(axis=1)), exhaustive


def _invariant(system: System, supports: Mask) -> Mask:
    """The supports, without those that the fast part leaves at each of four test points."""
    if system.model.is_discontinuous:
        return supports
    solver, leaves = EquilibriumSolver(system, FAST), np.ones(len(supports), dtype=bool)
    for powers in np.random.default_rng(3).uniform(-1, 1, (4, system.size)) * [[0], [1], [3], [3]]:
        leaves &= solver.has_inflow(supports * system.generic_point * 10**powers, np.empty(0))
    return supports[~leaves]
