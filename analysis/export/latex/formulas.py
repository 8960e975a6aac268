"""A user's formulas as SymPy expressions."""

import sympy
from sympy import Expr

from analysis.export.latex import notation
from analysis.export.latex.system import System, number
from scenario import EventScenario
from scenario.formulas import tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, Parameter

# SymPy's own functions compare and simplify their arguments, which has no bound in time.
EXP, LOG, SQRT, MIN, MAX, POWER = map(sympy.Function, ("exp", "log", "sqrt", "min", "max", "pow"))


def _power(base: Expr, power: Expr) -> Expr:
    return base**power if base.is_Symbol and power.is_Integer else POWER(base, power)


_OPERATIONS: tree.Operations = {
    **tree.OPERATORS,
    "^": _power,
    **{function.name: function for function in (EXP, LOG, SQRT, MIN, MAX)},
}
_EARNINGS = {"gained": (r"\bar{G}", "gain"), "paid": (r"\bar{C}", "cost")}


class Formulas:
    """Each parameter and each earning enters the system when it is first used."""

    def __init__(self, system: System, scenario: EventScenario) -> None:
        self.system, self.scenario = system, scenario
        self._known: dict[object, Expr] = {}

    def expression(self, formula: Formula, first: int = 0) -> Expr:
        """`first` is the variable of the first agent on the left."""
        system = self.system
        if isinstance(formula, Number):
            return number(formula.value)
        if isinstance(formula, Density):
            start = formula.variables.start
            is_total = len(formula.variables) > 1
            return system.totals[system.owner[start]] if is_total else system.densities[start]
        assert isinstance(formula, Apply | Parameter | Earning)
        if isinstance(formula, Apply) and not formula.name:
            return self._applied(formula, first)
        key = (formula.name, first) if isinstance(formula, Earning) else formula.name
        if key not in self._known:
            self._known[key] = self._symbol(formula, first)
        return self._known[key]

    def _applied(self, formula: Apply, first: int) -> Expr:
        self.system.spend(1)
        arguments = [self.expression(argument, first) for argument in formula.arguments]
        if all(argument.is_Number for argument in arguments):
            return number(tree.constant_value(Apply(formula.operation, _numbers(arguments))))
        return _OPERATIONS[formula.operation](*arguments)

    def _symbol(self, formula: Apply | Parameter | Earning, first: int) -> Expr:
        system = self.system
        if isinstance(formula, Earning):
            return self._earning(formula.name, first)
        tex = notation.parameter(formula.name)
        if isinstance(formula, Parameter):
            return system.parameter(tex, formula.value, users=True)
        return system.define(tex, self._applied(formula, first), users=True)

    def _earning(self, name: str, own: int) -> Expr:
        system, game = self.system, self.scenario.game_of(own)
        assert game is not None
        tactics, (head, words) = self.scenario.spans[game.population], _EARNINGS[name]
        row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
        system.notes.append(f"${head}$ is a tactic's mean {words}.")
        terms = [self.expression(x) * system.shares[v] for x, v in zip(row, tactics, strict=True)]
        return system.define(system.indexed(head, own), sympy.Add(*terms))


def _numbers(values: list[Expr]) -> tuple[Formula, ...]:
    return tuple(Number(float(value)) for value in values)
