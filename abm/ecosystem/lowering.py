"""A user's formulas in terms of counts, for the compiled engines and for bounds over time."""

from functools import partial, reduce

from abm.base.jumps import Count, Forcing, FormulaGame, Revision, Slot
from scenario import EventScenario
from scenario.events import Game
from scenario.formulas import tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, Time, apply
from scenario.imitation import RULES, is_built_in

_MULTIPLIED = (1, 2, 3, 4)
"""The powers that are written as products, which is far quicker."""


class Lowering:
    """Formulas in counts and slots. Parameters go into the slots, so a kernel does not see them."""

    def __init__(self, scenario: EventScenario) -> None:
        self.scenario = scenario
        self.numbers: list[float] = []
        self.forcings: list[Formula] = []
        self.slotted: list[Formula] = []
        """The `forcings` again, with their numbers in slots."""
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
            is_built_in(game.rule),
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
        if _is_forcing(formula):
            if formula not in self.forcings:
                self.forcings.append(formula)
                self.slotted.append(self._with_slots(formula))
            return Forcing(self.forcings.index(formula))
        assert isinstance(formula, Apply)
        arguments = [self.lower(argument, first) for argument in formula.arguments]
        power = formula.arguments[-1]
        of_a_density = formula.operation == "^" and isinstance(formula.arguments[0], Density)
        if of_a_density and isinstance(power, Number) and power.value in _MULTIPLIED:
            return reduce(partial(apply, "*"), arguments[:1] * int(power.value))
        return apply(formula.operation, *arguments)

    def _with_slots(self, formula: Formula) -> Formula:
        if tree.is_constant(formula):
            return self.slot(tree.constant_value(formula))
        if isinstance(formula, Apply):
            return apply(formula.operation, *map(self._with_slots, formula.arguments))
        return formula

    def _earning(self, name: str, own: int) -> Formula:
        game = self.scenario.game_of(own)
        assert game is not None
        tactics = self.scenario.spans[game.population]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        others = [apply("-", Count(v), self._one) if v == own else Count(v) for v in tactics]
        earned = [apply("*", self.lower(entry), n) for entry, n in zip(row, others, strict=True)]
        return apply("/", _total(earned), apply("max", _total(others), self._one))


def _is_forcing(formula: Formula) -> bool:
    """Whether a formula depends on time alone. Constant terms and factors are left outside it.

    Then G/2 and (G − C)/2 share the sine in G.
    """
    if any(isinstance(node, Density | Earning) for node in tree.nodes(formula)):
        return False
    if not isinstance(formula, Apply):
        return isinstance(formula, Time)
    constants = [tree.is_constant(argument) for argument in formula.arguments]
    if formula.operation in ("+", "-", "*"):
        return not any(constants)
    return not (formula.operation == "negative" or (formula.operation == "/" and constants[1]))


def _total(terms: list[Formula]) -> Formula:
    return reduce(partial(apply, "+"), terms)
