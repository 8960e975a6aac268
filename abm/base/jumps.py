"""A continuous scenario as a jump process: its structure, and apart from that its numbers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenario import Array, ContinuousScenario, InputError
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

    def fault(self) -> InputError:
        """For compiled code, which can say only that a rate was at fault."""
        assert self.game is not None
        return self.game.rule.fault("fails, or gives a weight outside [0, 1]")

    def attempts(self, counts: Array) -> float:
        """The rate of all events, counting the revisions that change nothing."""
        actors = [counts[jump.actors].sum() for jump in self.structure.jumps]
        revisions = self.game.rate * counts.sum() if self.game else 0.0
        return float((self.constants + self.coefficients @ counts) @ actors + revisions)


Entry = tuple[Jump, float, Array | float]


def process_from(
    scenario: ContinuousScenario, entries: list[Entry], revision: Revision | None
) -> Process:
    jumps, constants, per_density = zip(*entries, strict=True)
    structure = Structure(*scenario.shape, jumps, revision)
    coefficients = np.array([np.broadcast_to(row, structure.variables) for row in per_density])
    return Process(structure, np.array(constants, dtype=float), coefficients / scenario.scale)
