"""The rate of every jump, given the counts.

The same code gives numbers to `estimates`, and on arrays of `Lanes` it writes the kernel. So it
never branches on a count or a parameter, and takes a maximum as `a.clip(b)`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from abm.base.arithmetic import IfBelow
from abm.base.jumps import Count, Forcing, FormulaGame, Jump, Process, Slot, Structure
from abm.engines.counts.revisions import Round, add_up, formula_round, without_one
from abm.engines.counts.weights import weight_table
from scenario import Array
from scenario.events import ROUNDING
from scenario.formulas.tree import Formula, Operations, fold


class Parameters(NamedTuple):
    """The numbers that a kernel reads as it runs, so that new values need no new kernel."""

    constants: Array
    coefficients: Array
    numbers: Array
    revision: Array
    """The rate of revising, and the payoffs' range."""
    table: Array
    """The payoffs if they are averaged; otherwise the `weight_table`."""


class Arithmetic(NamedTuple):
    """What numbers and `Lanes` do in different ways."""

    operations: Operations
    if_below: IfBelow
    weigh: Callable[[int, Any, Any], Any]
    """(a game's index, advantage, payoff range) -> its rule's weight."""
    checked: Callable[[Any, float], Any] | None = None
    """In place of `checked`."""
    as_chance: Callable[[Any], Any] = lambda chance: chance
    """Bounds on a chance may use that it lies between 0 and 1."""


def checked(if_below: IfBelow, value: Any, lowest: float) -> Any:
    """`value`, or NaN if it is infinite or too low."""
    return if_below(value, lowest, math.nan, if_below(value, math.inf, value, math.nan))


def parameters_of(process: Process) -> Parameters:
    structure, game = process.structure, process.game
    plain = process.constants, process.coefficients, process.numbers
    if game is None or structure.revision is None:
        return Parameters(*plain, np.zeros(0), np.zeros(0))
    table = game.payoffs if structure.revision.averaged else weight_table(structure, game)
    return Parameters(*plain, np.array([game.rate, game.payoff_range]), table)


def jump_rates(
    structure: Structure,
    parameters: Parameters,
    counts: Array,
    how: Arithmetic,
    forcings: Sequence[Any],
) -> Array:
    """The rate of each jump. It is NaN where a formula or a rule is at fault."""
    state = _State(structure, parameters, counts, how, forcings)
    return np.array([state.rate(index, jump) for index, jump in enumerate(structure.jumps)])


class _State:
    """The rates at one set of counts."""

    def __init__(
        self,
        structure: Structure,
        parameters: Parameters,
        counts: Array,
        how: Arithmetic,
        forcings: Sequence[Any],
    ) -> None:
        self.forcings, self._checked = forcings, how.checked or partial(checked, how.if_below)
        self.parameters, self.counts, self.how = parameters, counts, how
        self._revising: dict[int, Callable[[int, int], Any]] = {}
        if structure.revision:
            rate, span = parameters.revision
            others = [without_one(counts, own) for own in range(len(counts))]
            round_ = Round(
                structure,
                structure.revision,
                parameters.table,
                others,
                lambda advantage: how.weigh(0, advantage, span),
            )
            self._revising = dict.fromkeys(
                range(len(counts)), lambda own, new: rate * round_.chance(own, new)
            )
        for index, game in enumerate(structure.games):
            self._revising |= dict.fromkeys(game.tactics, self._formula_game(index, game))

    def rate(self, index: int, jump: Jump) -> Any:
        parameters = self.parameters
        rivals = np.array([self._met(variable, jump) for variable in jump.crowd])
        each = add_up(
            [parameters.constants[index], *parameters.coefficients[index, jump.crowd] * rivals]
        )
        if jump.revision:
            each = each + self._revising[jump.revision[0]](*jump.revision)
        for term in jump.terms:
            rate = self._checked(self._value(term.rate), -ROUNDING).clip(0.0) * self._value(
                term.factor
            )
            for place, variable in enumerate(term.met):
                others = self._met(variable, jump)
                rate = self._times(others - 1.0 if variable in term.met[:place] else others, rate)
            each = each + rate
        if not jump.actors:
            return each
        actors = self.counts[jump.actors].sum()
        return (
            self._times(actors, each) if jump.terms or self._plays_formulas(jump) else each * actors
        )

    def _plays_formulas(self, jump: Jump) -> bool:
        return jump.revision is not None and not len(self.parameters.revision)

    def _met(self, variable: int, jump: Jump) -> Any:
        """The number of possible partners. It can be −1, but only where there are no actors."""
        return self.counts[variable] - 1.0 if variable in jump.actors else self.counts[variable]

    def _times(self, agents: Any, rate: Any) -> Any:
        """A product that is 0 where there are no agents, even if the formula has no value there."""
        return self.how.if_below(0.0 * agents, agents, agents * rate, 0.0)

    def _value(self, formula: Formula) -> Any:
        def leaf(leaf: Count | Forcing | Slot) -> Any:
            if isinstance(leaf, Forcing):
                return self.forcings[leaf.index]
            if isinstance(leaf, Count):
                return self.counts[leaf.variable]
            return self.parameters.numbers[leaf.index]

        return fold(formula, leaf, self.how.operations)

    def _formula_game(self, index: int, game: FormulaGame) -> Callable[[int, int], Any]:
        payoffs = np.array([[self._value(entry) for entry in row] for row in game.payoffs])
        most, least = (reduce(self.how.operations[end], payoffs.flat) for end in ("max", "min"))
        span = self.how.if_below(least, most, most - least, 1.0) + 0.0 * payoffs.sum()
        per_span, first = 1.0 / span, game.tactics.start

        def weigh(advantage: Any) -> Any:
            if game.proportional:
                return advantage.clip(0.0) * per_span
            return self.how.weigh(index, advantage, span)

        round_ = formula_round(game.form, payoffs, self.counts[game.tactics], weigh)
        rate, mutation = span * self._value(game.speed), self._value(game.mutation)
        by_chance, by_rule = rate * mutation * (1 / len(game.tactics)), rate * (1.0 - mutation)
        as_chance = self.how.as_chance
        return lambda own, new: (
            by_chance + by_rule * as_chance(round_.chance(own - first, new - first))
        )
