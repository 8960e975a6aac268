"""Symbolic expressions.

Equal subexpressions are one object (hash consing), so `is` compares them.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary


class Expr:
    """The operation `op` on `args`. Build one with the functions below, which also simplify.

    | `op`                                   | `tag`            | Value                           |
    |----------------------------------------|------------------|---------------------------------|
    | number                                 | the value        | the tag                         |
    | parameter                              | a name           | constant during a solution      |
    | variable                               | a name           | changes during a solution       |
    | +                                      |                  | the sum                         |
    | *                                      | a coefficient    | the coefficient × the product   |
    | /, ^, min, max, if, comparisons, exp … |                  | as in a user's formula          |
    | share                                  |                  | a / b, or 0 where b is 0        |
    | step                                   |                  | Heaviside's: 0, ½ or 1          |
    | defined                                |                  | its argument, or 0 if undefined |
    | named                                  | a name           | its first argument              |
    | call                                   | derivative order | a list, from a Python function  |
    | item                                   | an index         | one entry of a call             |

    `varies` says whether the expression contains a variable.
    """

    __slots__ = ("__weakref__", "args", "op", "tag", "varies")

    def __init__(self, op: str, args: tuple["Expr", ...], tag: Any) -> None:
        self.op, self.args, self.tag = op, args, tag
        self.varies: bool = op == "variable" or any(arg.varies for arg in args)

    def __add__(self, other: "Operand") -> "Expr":
        return add(self, other)

    def __radd__(self, other: float) -> "Expr":
        return add(other, self)

    def __sub__(self, other: "Operand") -> "Expr":
        return add(self, multiply(-1, other))

    def __rsub__(self, other: float) -> "Expr":
        return add(other, -self)

    def __mul__(self, other: "Operand") -> "Expr":
        return multiply(self, other)

    def __rmul__(self, other: float) -> "Expr":
        return multiply(other, self)

    def __truediv__(self, other: "Operand") -> "Expr":
        return apply("/", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return apply("/", other, self)

    def __neg__(self) -> "Expr":
        return multiply(-1, self)


Operand = Expr | float

_INTERNED = WeakValueDictionary[Hashable, Expr]()
_CREATING = threading.Lock()


def _node(op: str, args: tuple[Expr, ...] = (), tag: Any = None) -> Expr:
    """The one expression with this operation, these arguments and this tag."""
    key = op, args, tag
    if (found := _INTERNED.get(key)) is None:
        with _CREATING:
            found = _INTERNED.setdefault(key, Expr(op, args, tag))
    return found


def number(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else _node("number", tag=float(value))


def parameter(name: Hashable) -> Expr:
    return _node("parameter", tag=name)


def variable(name: Hashable) -> Expr:
    return _node("variable", tag=name)


def named(name: Hashable, value: Expr, *arguments: Expr) -> Expr:
    """`value` under a name, so that an export can define it once, as a function of `arguments`."""
    return _node("named", (value, *arguments), name)


def call(function: Expr, arguments: Iterable[Expr], outputs: int) -> list[Expr]:
    """The outputs of a Python function. The parameter `function` has an `External` as its value."""
    called = _node("call", (function, *arguments), 0)
    return [_node("item", (called,), index) for index in range(outputs)]


ZERO, ONE, TIME = number(0), number(1), variable("t")


def add(*terms: Operand) -> Expr:
    """The sum, in which like terms are combined."""
    coefficients: dict[tuple[Expr, ...], float] = {}
    originals: dict[tuple[Expr, ...], Expr | None] = {}
    for term in map(number, terms):
        coefficient, factors = _factored(term)
        originals[factors] = None if factors in coefficients else term
        coefficients[factors] = coefficients.get(factors, 0.0) + coefficient
    kept = [originals[key] or _product(value, key) for key, value in coefficients.items() if value]
    return _node("+", tuple(kept)) if len(kept) > 1 else kept[0] if kept else ZERO


def multiply(*factors: Operand) -> Expr:
    """The product, in which numbers are combined into one coefficient."""
    coefficient, kept = 1.0, list[Expr]()
    for factor in factors:
        if not isinstance(factor, Expr):
            coefficient *= factor
            continue
        own, parts = _factored(factor)
        coefficient *= own
        # A product of several stays whole, so that it is evaluated once however often it is used.
        kept += parts if len(parts) < 2 else [factor if own == 1 else _product(1.0, parts)]
    if len(kept) == 1 and kept[0].op == "*":
        return _product(coefficient, kept[0].args)
    return _product(coefficient, tuple(kept))


def _factored(term: Expr) -> tuple[float, tuple[Expr, ...]]:
    """A term's numerical coefficient and its other factors."""
    return (term.tag, term.args) if term.op in ("number", "*") else (1.0, (term,))


def _product(coefficient: float, factors: tuple[Expr, ...]) -> Expr:
    if not (coefficient and factors):
        return number(coefficient)
    if coefficient == 1 and len(factors) == 1:
        return factors[0]
    return _node("*", factors, float(coefficient))


def apply(op: str, *operands: Operand, tag: Any = None) -> Expr:
    """Any operation of the table in `Expr`. `min` and `max` take any number of operands."""
    args = tuple(map(number, operands))
    first, last = args[0], args[-1]
    if op == "+":
        return add(*args)
    if op == "*":
        return multiply(1.0 if tag is None else tag, *args)
    if op in ("min", "max"):
        return reduce(lambda one, other: _min_or_max(op, one, other), dict.fromkeys(args))
    if op in ("/", "share") and (first is ZERO or last is ONE):
        return first
    if op == "share" and last is ZERO:
        return ZERO
    if op == "^" and (last is ONE or last is ZERO):
        return first if last is ONE else ONE
    if op == "^" and first is ZERO and last.op == "number" and last.tag > 0:
        return ZERO
    if (op == "defined" and first.op == "number") or (op == "if" and args[1] is last):
        return last
    return _node(op, args, tag)


def _min_or_max(op: str, one: Expr, other: Expr) -> Expr:
    if one.op == other.op == "number":
        return number((min if op == "min" else max)(one.tag, other.tag))
    return _node(op, (one, other))


def ordered(outputs: Iterable[Expr], within: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Every node of the outputs once, each after its arguments (a topological order).

    If `within` is given, only the nodes for which it is true have their arguments visited.
    """
    done: dict[Expr, None] = {}
    pending = list(outputs)[::-1]
    while pending:
        node = pending[-1]
        opened = node not in done and (within is None or within(node))
        if opened and (missing := [arg for arg in node.args if arg not in done]):
            pending += missing[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


def substitute(outputs: Iterable[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
    """The outputs with nodes replaced by their `values`, without "named" nodes, and simplified."""
    outputs, known = list(outputs), dict(values)
    for node in ordered(outputs, lambda node: node not in values):
        if node in known:
            continue
        args = tuple(known[arg] for arg in node.args)
        if node.op == "named":
            known[node] = args[0]
        else:
            known[node] = node if args == node.args else apply(node.op, *args, tag=node.tag)
    return [known[output] for output in outputs]
