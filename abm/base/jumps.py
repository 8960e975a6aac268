"""A continuous scenario as a jump process: a `Structure` to compile, and the numbers for it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenario import Array, Counts, InputError
from scenario.formulas.tree import Formula, nodes
from scenario.imitation import Rule

SMALL_TERMS = 3000
"""Beyond this many terms, writing all rates out costs more than playing each revision."""

MOST_TERMS = 10_000
"""This many take some seconds to compile."""


@dataclass(frozen=True)
class Count(Formula):
    """In a jump's formula, the number of agents in a variable."""

    variable: int


@dataclass(frozen=True)
class Slot(Formula):
    """In a jump's formula, one of the process's `numbers`."""

    index: int


@dataclass(frozen=True)
class Forcing(Formula):
    """In a jump's formula, one of the process's `forcings`."""

    index: int


class Term(NamedTuple):
    """A formula in an actor's rate, to be multiplied by `factor` and the ways to choose `met`."""

    rate: Formula
    factor: Slot
    met: tuple[int, ...]
    """The variable of each other agent on the event's left."""


class Jump(NamedTuple):
    """Some variables each change by a number of agents.

    The agents in the variables `actors` each cause it; if none are named, it comes from outside.
    Its rate is a constant, plus a coefficient for each other agent in the variables `crowd`, plus
    its `terms`, plus that of the `revision` from one variable to another, if it is one.
    """

    changes: tuple[tuple[int, int], ...]
    actors: range
    crowd: tuple[int, ...] = ()
    terms: tuple[Term, ...] = ()
    revision: tuple[int, int] | None = None


class Revision(NamedTuple):
    """The form of a game with constant payoffs, which all populations play together."""

    copies: bool
    by_density: bool
    averaged: bool


class FormulaGame(NamedTuple):
    """A game within one population, whose payoffs are formulas."""

    tactics: range
    payoffs: tuple[tuple[Formula, ...], ...]
    form: Revision
    speed: Slot
    mutation: Slot
    proportional: bool
    """That rule is written into the kernel. Any other is called."""
    monotone: bool
    """Whether the rule's weight is known never to fall as the advantage grows."""


@dataclass(frozen=True)
class Structure:
    """All that a kernel is specialised to. It holds neither a rate nor a name."""

    populations: tuple[range, ...]
    jumps: tuple[Jump, ...]
    revision: Revision | None = None
    games: tuple[FormulaGame, ...] = ()
    forcings: tuple[Formula, ...] = ()
    """The process's `forcings`, with their numbers in slots."""

    @property
    def variables(self) -> int:
        return self.populations[-1].stop

    def population_of(self, variable: int) -> range:
        return next(population for population in self.populations if variable in population)

    @property
    def pools(self) -> tuple[range, ...]:
        """The variables from which each opponent of a round is drawn."""
        by_density = self.revision and self.revision.by_density
        return (range(self.variables),) if by_density else self.populations

    @cached_property
    def terms(self) -> int:
        """About how many products it takes to write out all the rates."""
        terms = sum(1 + len(jump.crowd) for jump in self.jumps)
        terms += sum(1 for jump in self.jumps for term in jump.terms for _ in nodes(term.rate))
        for game in self.games:
            terms += 3 * len(game.tactics) ** (
                4 if game.form.copies and not game.form.averaged else 3
            )
        if self.revision is None:
            return terms
        states, pools = len(self.populations[0]), self.pools
        changes = self.variables * (states - 1)
        if self.revision.averaged:
            return terms + self.variables**2 * states + 30 * changes
        return terms + changes * (len(pools[0]) ** (1 + self.revision.copies) + 1) ** len(pools)

    @property
    def changes(self) -> Counts:
        """By jump, equally many pairs of a variable and its change. Spare pairs change it by 0."""
        most = max(len(jump.changes) for jump in self.jumps)
        spare = [[(jump.changes[0][0], 0)] * (most - len(jump.changes)) for jump in self.jumps]
        return np.array(
            [[*jump.changes, *more] for jump, more in zip(self.jumps, spare, strict=True)]
        )

    @property
    def has_formulas(self) -> bool:
        return bool(self.games) or any(jump.terms for jump in self.jumps)

    @property
    def is_written_out(self) -> bool:
        """Whether `counts` compiles all the rates, rather than looping over arrays of them."""
        return self.terms <= SMALL_TERMS or self.has_formulas


class RevisionParameters(NamedTuple):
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
    fault: Callable[..., InputError]
    """The error for counts at which compiled code has found a rate that is not a number.

    After the counts it may be given the start and the end of the stage in which that was.
    """
    game: RevisionParameters | None = None
    numbers: Array = np.zeros(0)
    rules: tuple[tuple[Rule, float], ...] = ()
    """The rule and the selection of the `game`, or of each `FormulaGame`."""
    forcings: tuple[Formula, ...] = ()
    """The parts of the rates that follow the time, and nothing else."""


def rule_fault(rule: Rule) -> InputError:
    """The error for a faulty imitation rule in compiled code, which can give no details."""
    return rule.fault("fails, or gives a weight outside [0, 1]")
