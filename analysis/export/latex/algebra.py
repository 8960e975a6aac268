"""Simplification whose cost is known before it starts."""

import math
from collections import defaultdict
from collections.abc import Collection

import sympy
from sympy import Expr, Symbol

_MOST_TERMS = 150


def length(expression: Expr) -> int:
    """How many symbols and numbers it takes to write an expression. Signs do not count."""
    return sum(map(length, expression.args)) or int(expression != -1)


def collected(expression: Expr, variables: Collection[Symbol] = ()) -> Expr:
    """Multiplied out, with one term for each product of `variables`; or as it is, if shorter."""
    if _terms(expression) > _MOST_TERMS:
        return expression
    opaque: dict[Expr, Symbol] = defaultdict(sympy.Dummy)
    polynomial = sympy.expand(_polynomial(expression, opaque))
    coefficients = defaultdict(list)
    for term in sympy.Add.make_args(polynomial):
        coefficient, product = term.as_independent(*variables, *opaque.values(), as_Add=False)
        coefficients[product].append(coefficient)
    terms = [sympy.factor_terms(sympy.Add(*each)) * x for x, each in coefficients.items()]
    result = sympy.Add(*terms).xreplace({dummy: part for part, dummy in opaque.items()})
    return min(result, expression, key=length)


def ratio(top: Expr, bottom: Expr) -> Expr:
    """With common factors cancelled, and no fractions within the fraction where it is short."""
    if length(top) + length(bottom) > 60:
        return top / bottom
    top, bottom = sympy.factor_terms(top), sympy.factor_terms(bottom)
    above, below = sympy.together(top / bottom).as_numer_denom()
    return sympy.factor_terms(collected(above) / collected(below))


def _is_multiplied_out(expression: Expr) -> bool:
    return expression.is_Pow and expression.exp.is_Integer and 0 < expression.exp <= 4


def _terms(expression: Expr) -> int:
    """The most terms that an expression has once it is multiplied out."""
    if expression.is_Add or expression.is_Mul:
        return (sum if expression.is_Add else math.prod)(map(_terms, expression.args))
    return _terms(expression.base) ** int(expression.exp) if _is_multiplied_out(expression) else 1


def _polynomial(expression: Expr, opaque: dict[Expr, Symbol]) -> Expr:
    """The expression with symbols for its denominators and functions, to keep `expand` out."""
    if expression.is_Atom or (expression.is_Pow and expression.base.is_Symbol):
        return expression
    if expression.is_Add or expression.is_Mul or _is_multiplied_out(expression):
        return expression.func(*(_polynomial(part, opaque) for part in expression.args))
    return opaque[expression]
