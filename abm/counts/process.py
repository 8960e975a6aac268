"""`contest` and `switching` as one jump process: its structure, and apart from that its numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scenario import Array, Contest, ContinuousScenario, Switching
from scenario.imitation import Rule

OUTSIDE = -1
"""The source of a birth, and the target of a death."""

SMALL_TERMS = 3000
"""Beyond this many terms, writing all rates out costs more than playing each revision."""


class Jump(NamedTuple):
    """One agent leaves the variable `source`, and one enters `target`.

    The agents in the variables `actors` each cause it, at a constant rate plus a coefficient for
    each other agent in the variables `crowd`.
    """

    source: int
    target: int
    actors: range
    crowd: tuple[int, ...] = ()


class Revision(NamedTuple):
    """The form of the game, which adds to the rate of every jump from one tactic to another."""

    copies: bool
    by_density: bool
    averaged: bool


@dataclass(frozen=True)
class Structure:
    """All that a kernel is specialised to. It holds neither a rate nor a name."""

    populations: int
    states: int
    jumps: tuple[Jump, ...]
    revision: Revision | None = None

    @property
    def variables(self) -> int:
        return self.populations * self.states

    def population_of(self, variable: int) -> range:
        first = variable - variable % self.states
        return range(first, first + self.states)

    @property
    def pools(self) -> list[range]:
        """The variables from which each opponent of a round is drawn."""
        size = self.variables if self.revision and self.revision.by_density else self.states
        return [range(first, first + size) for first in range(0, self.variables, size)]

    @property
    def terms(self) -> int:
        """About how many products it takes to write out all the rates."""
        terms = sum(1 + len(jump.crowd) for jump in self.jumps)
        if self.revision is None:
            return terms
        changes, pools = self.variables * (self.states - 1), self.pools
        if self.revision.averaged:
            return terms + self.variables**2 * self.states + 30 * changes
        return terms + changes * (len(pools[0]) ** (1 + self.revision.copies) + 1) ** len(pools)

    @property
    def is_small(self) -> bool:
        return self.terms <= SMALL_TERMS


class Game(NamedTuple):
    """The numbers of a `Revision`. `rate` leaves out the revisions that are mutations."""

    rate: float
    payoffs: Array
    payoff_range: float
    selection: float
    rule: Rule


class Process(NamedTuple):
    """A structure with a constant for each jump, and a coefficient for each jump and variable."""

    structure: Structure
    constants: Array
    coefficients: Array
    game: Game | None = None


_Entry = tuple[Jump, float, Array | float]


def describe(scenario: ContinuousScenario) -> Process:
    return _DESCRIBE[type(scenario)](scenario)


def _contest(scenario: Contest) -> Process:
    tactics, size = len(scenario.tactics), len(scenario.variables)
    deaths = scenario.death_matrix.reshape(size, size)
    mutation = scenario.revision_rate * scenario.mutation / tactics
    entries: list[_Entry] = []
    for own in range(size):
        alone, population = range(own, own + 1), own // tactics
        peers = range(population * tactics, (population + 1) * tactics)
        parents = alone if scenario.offspring == "inherit" else peers
        entries += [
            (Jump(OUTSIDE, own, parents), scenario.birth_rates[population] / len(parents), 0.0),
            (Jump(own, OUTSIDE, alone, tuple(range(size))), 0.0, deaths[own]),
            *((Jump(own, new, alone), mutation, 0.0) for new in peers if new != own),
        ]
    rule = scenario.imitation
    revision = Revision(rule.copies, scenario.encounters == "density", scenario.opponents == "all")
    rate = scenario.revision_rate * (1 - scenario.mutation)
    payoffs = scenario.payoff_matrix.reshape(size, size)
    game = Game(rate, payoffs, scenario.payoff_range, scenario.selection, rule)
    return _process(scenario, entries, revision)._replace(game=game)


def _switching(scenario: Switching) -> Process:
    everyone = tuple(range(len(scenario.variables)))
    # The structure follows the keys that are given, never which values are zero.
    competitors = () if scenario.crowding is None else everyone
    entries: list[_Entry] = []
    for own in everyone:
        alone = range(own, own + 1)
        death = Jump(own, OUTSIDE, alone, competitors)
        entries += [
            (Jump(OUTSIDE, own, alone), scenario.birth_rates[own], 0.0),
            (death, scenario.death_rates[own], scenario.crowding_matrix[own]),
        ]
    given = _with_unit_rates(scenario)
    for source, target in np.argwhere(given.switch_rates).tolist():
        crowd = tuple(np.flatnonzero(given.switch_coefficients[source, target]).tolist())
        entries.append(
            (
                Jump(source, target, range(source, source + 1), crowd),
                scenario.switch_rates[source, target] / scenario.epsilon,
                scenario.switch_coefficients[source, target] / scenario.epsilon,
            )
        )
    return _process(scenario, entries, None)


def _with_unit_rates(scenario: Switching) -> Switching:
    """A copy whose switch arrays are positive wherever a key is given, even one of value zero."""
    switches = [
        {**switch, "rate": 1.0, "per_density": dict.fromkeys(switch["per_density"], 1.0)}
        for switch in scenario.to_dict()["switch"]
    ]
    return scenario.replace(switch=switches)


def _process(
    scenario: ContinuousScenario, entries: list[_Entry], revision: Revision | None
) -> Process:
    jumps, constants, per_density = zip(*entries, strict=True)
    structure = Structure(*scenario.shape, jumps, revision)
    coefficients = np.array([np.broadcast_to(row, structure.variables) for row in per_density])
    return Process(structure, np.array(constants, dtype=float), coefficients / scenario.scale)


_DESCRIBE: dict[type, Callable[[Any], Process]] = {Contest: _contest, Switching: _switching}
