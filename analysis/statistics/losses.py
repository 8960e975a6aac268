"""Replicates that lost a tactic or a population, which the equations never do."""

import numpy as np
from numpy.typing import NDArray

from scenario import Array, Counts, Scenario

KEPT = 0.01
"""The equations keep what ends above this share of its population, or of the community."""

Flags = NDArray[np.bool_]


def lost(scenario: Scenario, counts: Counts) -> tuple[Flags, Flags]:
    """By (replicate, variable), the tactics gone for good from a living population.

    Then, by (replicate, population), the populations that died out.
    """
    ever, end, membership = counts.max(axis=1), counts[:, -1], scenario.membership
    alive = end @ membership.T > 0
    tactics = (ever > 0) & (end == 0) & (alive @ membership > 0) & scenario.losable
    return tactics, (ever @ membership.T > 0) & ~alive


def kept(scenario: Scenario, densities: Array) -> tuple[Flags, Flags]:
    """The tactics and the populations that a path of the mean field keeps to its end."""
    end, membership = densities[-1], scenario.membership
    sizes = membership @ end
    populations = sizes > KEPT * max(sizes.sum(), densities[0].sum())
    tactics = (end > KEPT * sizes @ membership) & (populations @ membership > 0)
    return tactics & scenario.losable, populations


def lost_by_drift(scenario: Scenario, counts: Counts, densities: Array) -> tuple[Flags, Flags]:
    """By replicate: did it lose a tactic, and a population, that the mean field keeps?"""
    tactics, populations = lost(scenario, counts)
    kept_tactics, kept_populations = kept(scenario, densities)
    tactics, populations = tactics[:, kept_tactics], populations[:, kept_populations]
    return tactics.sum(axis=1) > 0, populations.sum(axis=1) > 0
