"""Events as a jump process on counts, for the compiled engines."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from abm.base.jumps import (
    Count,
    FormulaGame,
    Jump,
    Process,
    Revision,
    Slot,
    Structure,
    Term,
    rule_fault,
)
from abm.ecosystem.rates import Rates
from scenario import Array, EventScenario, InputError
from scenario.events import Event, Game
from scenario.formulas import tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, apply
from scenario.imitation import RULES

_MULTIPLIED = (1, 2, 3, 4)
"""The powers that are written as products, which is far quicker."""


@dataclass
class _Rate:
    """All the ways in which the agents of one variable make one change."""

    constant: float = 0.0
    coefficients: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    terms: list[Term] = field(default_factory=list)
    revision: tuple[int, int] | None = None


def event_process(scenario: EventScenario) -> Process:
    """Events that have the same first agent and the same effect make one jump."""
    lowering = _Lowering(scenario)
    rates: dict[tuple[tuple[tuple[int, int], ...], tuple[int, ...]], _Rate] = defaultdict(_Rate)
    for event in scenario.events:
        rate, met = rates[event.changes, event.left[:1]], event.left[1:]
        if len(met) > 1 or not tree.is_constant(event.rate):
            factor = lowering.slot(_in_counts(1.0, event, scenario))
            rate.terms.append(Term(lowering.lower(event.rate, *event.left[:1]), factor, met))
            continue
        value = _in_counts(max(tree.constant_value(event.rate), 0.0), event, scenario)
        if met:
            rate.coefficients[met[0]] += value
        else:
            rate.constant += value
    for game in scenario.games:
        for own, new in itertools.permutations(scenario.spans[game.population], 2):
            rates[tuple(sorted([(own, -1), (new, 1)])), (own,)].revision = own, new
    games = tuple(map(lowering.game, scenario.games))

    jumps, coefficients = [], np.zeros((len(rates), len(scenario.variables)))
    for row, ((changes, first), rate) in zip(coefficients, rates.items(), strict=True):
        actors = range(first[0], first[0] + 1) if first else range(0)
        crowd = tuple(rate.coefficients)
        jumps.append(Jump(changes, actors, crowd, tuple(rate.terms), rate.revision))
        row[list(crowd)] = list(rate.coefficients.values())
    return Process(
        Structure(scenario.spans, tuple(jumps), games=games),
        np.array([rate.constant for rate in rates.values()]),
        coefficients,
        partial(_fault, scenario),
        numbers=np.array(lowering.numbers),
        rules=tuple((game.rule, game.selection) for game in scenario.games),
    )


def _in_counts(rate: float, event: Event, scenario: EventScenario) -> float:
    """From a rate per unit of density to one for each choice of the agents on the left."""
    rate = rate / scenario.epsilon if event.fast else rate
    return rate / scenario.scale ** (len(event.left) - 1) if event.left else rate * scenario.scale


def _fault(scenario: EventScenario, counts: Array) -> InputError:
    """Python can say which formula is at fault. If none is, it was an imitation rule."""
    try:
        Rates(scenario).update(counts.astype(int).tolist())
    except InputError as error:
        return error
    if scenario.games:
        return rule_fault(scenario.games[0].rule)
    return InputError("a rate has grown beyond what a number can hold. Look for a steep formula.")


class _Lowering:
    """Formulas in counts and slots. Parameters go into the slots, so a kernel does not see them."""

    def __init__(self, scenario: EventScenario) -> None:
        self.scenario = scenario
        self.numbers: list[float] = []
        self._each = self.slot(1 / scenario.scale)
        self._one = self.slot(1.0)

    def slot(self, value: float) -> Slot:
        self.numbers.append(value)
        return Slot(len(self.numbers) - 1)

    def game(self, game: Game) -> FormulaGame:
        return FormulaGame(
            self.scenario.spans[game.population],
            tuple(tuple(map(self.lower, row)) for row in game.payoffs),
            Revision(game.rule.copies, False, game.averaged),
            self.slot(1 / self.scenario.epsilon),
            self.slot(game.mutation),
            game.rule == RULES["proportional"],
        )

    def lower(self, formula: Formula, first: int = 0) -> Formula:
        """`first` is the variable of the first agent on the left."""
        if tree.is_constant(formula):
            return self.slot(tree.constant_value(formula))
        if isinstance(formula, Density):
            return apply(
                "*", _total([Count(variable) for variable in formula.variables]), self._each
            )
        if isinstance(formula, Earning):
            return self._earning(formula.name, first)
        assert isinstance(formula, Apply)
        arguments = [self.lower(argument, first) for argument in formula.arguments]
        power = formula.arguments[-1]
        of_a_density = formula.operation == "^" and isinstance(formula.arguments[0], Density)
        if of_a_density and isinstance(power, Number) and power.value in _MULTIPLIED:
            return reduce(partial(apply, "*"), arguments[:1] * int(power.value))
        return apply(formula.operation, *arguments)

    def _earning(self, name: str, own: int) -> Formula:
        game = self.scenario.game_of(own)
        assert game is not None
        tactics = self.scenario.spans[game.population]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        others = [apply("-", Count(v), self._one) if v == own else Count(v) for v in tactics]
        earned = [apply("*", self.lower(entry), n) for entry, n in zip(row, others, strict=True)]
        return apply("/", _total(earned), apply("max", _total(others), self._one))


def _total(terms: list[Formula]) -> Formula:
    return reduce(partial(apply, "+"), terms)
