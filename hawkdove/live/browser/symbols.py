"""Numbers that record what is done to them, so that `abm`'s own code gives rates as expressions."""

import ast
import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from mean_field.symbolic.expression import Expr, apply, number, parameter
from scenario.formulas import tree
from scenario.imitation import Rule


def expression(value: Any) -> Expr:
    return value.expression if isinstance(value, Symbol) else number(value)


def _lifted(function: Callable[..., Expr]) -> Callable[..., "Symbol"]:
    return lambda *given: Symbol(function(*map(expression, given)))


class Symbol:
    """It has the operations that `abm` uses on the `Lanes` of its kernels."""

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    __add__, __radd__ = _lifted(lambda a, b: a + b), _lifted(lambda a, b: b + a)
    __sub__, __rsub__ = _lifted(lambda a, b: a - b), _lifted(lambda a, b: b - a)
    __mul__, __rmul__ = _lifted(lambda a, b: a * b), _lifted(lambda a, b: b * a)
    __truediv__, __rtruediv__ = _lifted(lambda a, b: a / b), _lifted(lambda a, b: b / a)
    __pow__, __neg__ = _lifted(partial(apply, "^")), _lifted(lambda a: -a)
    clip = _lifted(partial(apply, "max"))


OPERATIONS: tree.Operations = {name: _lifted(partial(apply, name)) for name in tree.REAL} | {
    "-": Symbol.__sub__,
    "negative": Symbol.__neg__,
}


def if_below(a: Any, b: Any, then: Any, otherwise: Any) -> Symbol:
    return OPERATIONS["if"](OPERATIONS["<"](a, b), then, otherwise)


class Parameters:
    """`values` has the present value of each symbol that has been made, by its name."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}

    def symbol(self, name: str, value: float) -> Any:
        self.values[name] = float(value)
        return Symbol(parameter(name))

    def symbols(self, name: str, value: Any) -> Any:
        """For a number, or for each entry of nested tuples, as in `cost 0 1`."""
        if not isinstance(value, tuple | list):
            return self.symbol(name, value)
        return tuple(self.symbols(f"{name} {index}", part) for index, part in enumerate(value))

    def within(self, formula: tree.Formula) -> Any:
        """The formula with each of its largest constant parts as one symbolic `Number`."""
        if isinstance(formula, tree.Number):
            return formula
        if tree.is_constant(formula):
            return tree.Number(tree.fold(formula, self._leaf, OPERATIONS))
        if isinstance(formula, tree.Apply):
            return tree.apply(formula.operation, *map(self.within, formula.arguments))
        return formula

    def _leaf(self, leaf: tree.Number | tree.Parameter) -> Any:
        if isinstance(leaf, tree.Parameter):
            return self.symbol(f"own {leaf.name}", leaf.value)
        return leaf.value


_PYTHON = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Gt: ">", ast.GtE: ">="}


def weight(rule: Rule, advantage: Any, payoff_range: Any, selection: Any) -> Symbol:
    """A built-in rule's function on symbols. It is read from its source, since it may branch."""
    names = rule.weight.__globals__ | {
        "advantage": advantage,
        "payoff_range": payoff_range,
        "selection": selection,
    }

    def value(node: ast.expr | None) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return names[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return OPERATIONS[_PYTHON[type(sign)]](value(left), value(right))
            case ast.Call(ast.Name(name) | ast.Attribute(_, name), arguments):
                return OPERATIONS[name](*map(value, arguments))
            case ast.IfExp(test, then, otherwise):
                return OPERATIONS["if"](value(test), value(then), value(otherwise))
        raise NotImplementedError(f"The rule '{rule}' is not one plain expression.")

    return value(_returned(rule))


@cache
def _returned(rule: Rule) -> ast.expr | None:
    nodes = ast.walk(ast.parse(inspect.getsource(rule.weight)))
    (statement,) = (node for node in nodes if isinstance(node, ast.Return))
    return statement.value
