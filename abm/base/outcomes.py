"""What an event or a pulse does to agents: who stays, who changes, who dies and who is born."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from abm.base.population import Population


class Place(NamedTuple):
    population: Population
    state: int


class Outcome(NamedTuple):
    """What an event does to each of the agents who take part in it."""

    name: str
    left: tuple[int, ...]
    fates: tuple[Place | None, ...]
    """Where each agent on the left ends up; None if it dies."""
    births: tuple[tuple[int, Population, int], ...]
    """Each new agent's parent, as a position on the left, and its population and state."""


def outcome_of(
    name: str, before: tuple[int, ...], after: tuple[int, ...], populations: Sequence[Population]
) -> Outcome:
    """Match the sides: an agent stays if it can, else changes state or population, or dies."""
    places = [Place(each, state) for each in populations for state in range(len(each.variables))]
    left, spare = [places[v] for v in before], [places[v] for v in after]
    fates: list[Place | None] = [None] * len(left)
    matches: list[Callable[[Place, Place], bool]] = [
        lambda old, new: old == new,
        lambda old, new: old.population is new.population,
        lambda old, new: True,
    ]
    for match in matches:
        for index, old in enumerate(left):
            if fates[index] is None and (found := [new for new in spare if match(old, new)]):
                fates[index] = spare.pop(spare.index(found[0]))

    def parent(child: Place) -> int:
        return next((i for i, old in enumerate(left) if old.population is child.population), 0)

    return Outcome(name, before, tuple(fates), tuple((parent(x), *x) for x in spare))
