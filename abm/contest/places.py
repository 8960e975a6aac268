"""How many places a `network` has, for every engine that runs one."""

import math

from scenario import Contest


def count_places(scenario: Contest) -> int:
    """About one for each initial agent, or those of the user's own network."""
    if not isinstance(scenario.network, str):
        return len(scenario.network.places)
    if scenario.network == "lattice":
        return math.prod(lattice_sides(scenario))
    return places_wanted(scenario)


def lattice_sides(scenario: Contest) -> tuple[int, int]:
    """Nearly a square. With a side under 3, a torus would join some places twice."""
    size = places_wanted(scenario)
    width = max(3, round(math.sqrt(size)))
    return width, max(3, math.ceil(size / width))


def places_wanted(scenario: Contest) -> int:
    return max(int(scenario.initial_counts.sum()), scenario.neighbours + 1)
