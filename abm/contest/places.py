"""The size of a `network`, for every engine that runs one."""

import math

import numpy as np

from scenario import Array, Contest


def count_places(scenario: Contest) -> int:
    """About one for each initial agent, or those of the user's own network."""
    if not isinstance(scenario.network, str):
        return len(scenario.network.places)
    if scenario.network == "lattice":
        return math.prod(lattice_sides(scenario))
    return places_wanted(scenario)


def count_edges(scenario: Contest) -> float:
    if not isinstance(scenario.network, str):
        return len(scenario.network.edges)
    return count_places(scenario) * scenario.neighbours / 2


def places_searched(scenario: Contest, counts: Array) -> Array:
    """For each crowd, the mean work of finding its nearest member, given the counts by time.

    A search covers the places that there are for each member, or else asks every member.
    """
    members = counts @ scenario.summing.T
    if scenario.encounters == "density":
        members = members.sum(axis=1, keepdims=True)
    return np.minimum(count_places(scenario) / members.clip(1), 2 * members).mean(axis=0)


def lattice_sides(scenario: Contest) -> tuple[int, int]:
    """Nearly a square. With a side under 3, a torus would join some places twice."""
    size = places_wanted(scenario)
    width = max(3, round(math.sqrt(size)))
    return width, max(3, math.ceil(size / width))


def places_wanted(scenario: Contest) -> int:
    return max(int(scenario.initial_counts.sum()), scenario.neighbours + 1)
