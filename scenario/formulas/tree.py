"""A formula as a tree, and the one way to walk it."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any


class Formula:
    """A node. All but `Apply` are leaves."""


@dataclass(frozen=True)
class Number(Formula):
    value: float


@dataclass(frozen=True, init=False)
class Constant(Number):
    """`pi` or `e`: a number that exports print by its name."""

    name: str

    def __init__(self, name: str, value: float) -> None:
        super().__init__(value)
        object.__setattr__(self, "name", name)


@dataclass(frozen=True)
class Time(Formula):
    """The slow time, `t`."""


@dataclass(frozen=True)
class Name(Formula):
    """A name as it was typed. A scenario replaces each by one of the other leaves."""

    name: str


@dataclass(frozen=True)
class Parameter(Formula):
    name: str
    value: float


@dataclass(frozen=True)
class Density(Formula):
    """The sum of the densities of these variables: one state's, or a population's."""

    name: str
    variables: range


@dataclass(frozen=True)
class Earning(Formula):
    """`gained` or `paid`: what an event's first agent wins or loses in a game, on average."""

    name: str


@dataclass(frozen=True)
class Apply(Formula):
    """One of the operations in `REAL`, applied to its arguments.

    A comparison occurs only as the test of an `if`. The branch that is not taken may be undefined.
    """

    operation: str
    arguments: tuple[Formula, ...]
    name: str = field(default="", compare=False, repr=False)
    """The parameter that it defines, if it is the same for every agent. Exports keep that name."""


Operations = Mapping[str, Callable[..., Any]]

OPERATORS: Operations = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
}

COMPARISONS: Operations = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

REAL: Operations = {
    **OPERATORS,
    "^": math.pow,  # where `**` would give a complex number, this raises
    **{name: getattr(math, name) for name in ("exp", "log", "log10", "log2", "sqrt")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tanh")},
    "abs": abs,
    "min": min,
    "max": max,
    **COMPARISONS,
    "if": lambda test, then, otherwise: then if test else otherwise,
}


def apply(operation: str, *arguments: Formula) -> Formula:
    return Apply(operation, arguments)


def fold(formula: Formula, leaf: Callable[[Any], Any], operations: Operations) -> Any:
    """The formula's value, given that of each leaf, in any arithmetic.

    Where a test comes out as a plain bool, only the branch that it chooses is worked out.
    """
    if not isinstance(formula, Apply):
        return leaf(formula)
    first, others = fold(formula.arguments[0], leaf, operations), formula.arguments[1:]
    if formula.operation == "if" and isinstance(first, bool):
        return fold(others[0] if first else others[1], leaf, operations)
    return operations[formula.operation](first, *[fold(x, leaf, operations) for x in others])


def substitute(formula: Formula, leaf: Callable[[Any], Formula]) -> Formula:
    """The formula with each leaf replaced."""
    if isinstance(formula, Apply):
        return Apply(formula.operation, tuple(substitute(x, leaf) for x in formula.arguments))
    return leaf(formula)


def as_function(
    formula: Formula, leaf: Callable[[Any], Callable[[Any], Any]], operations: Operations
) -> Callable[[Any], Any]:
    """`fold`, prepared once for many states. `leaf` gives a function for a leaf that varies."""
    if is_constant(formula):
        value = constant_value(formula)
        return lambda state: value
    if not isinstance(formula, Apply):
        return leaf(formula)
    operation = operations[formula.operation]
    first, *others = (as_function(argument, leaf, operations) for argument in formula.arguments)
    if not others:
        return lambda state: operation(first(state))
    if formula.operation == "if":
        then, otherwise = others
        return lambda state: then(state) if first(state) else otherwise(state)
    (second,) = others
    return lambda state: operation(first(state), second(state))


def nodes(formula: Formula) -> Iterator[Formula]:
    """Every node of the tree, parents first."""
    pending = [formula]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Apply):
            pending += node.arguments[::-1]


def depth(formula: Formula) -> int:
    level, found = [formula], 0
    while level:
        level = [x for node in level if isinstance(node, Apply) for x in node.arguments]
        found += 1
    return found


def is_constant(formula: Formula) -> bool:
    return all(isinstance(node, Number | Parameter | Apply) for node in nodes(formula))


def constant_value(formula: Formula) -> float:
    """The value of a formula in parameters alone; NaN where it has none."""
    try:
        return fold(formula, lambda leaf: leaf.value, REAL)
    except (ArithmeticError, ValueError):
        return math.nan
