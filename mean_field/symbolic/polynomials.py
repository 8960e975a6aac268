"""Rational expressions, expanded exactly into polynomial numerators, for interval root finding."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, or_
from typing import Any, NamedTuple

import numpy as np

from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, ordered

Polynomial = frozenset[tuple[tuple[float, ...], Fraction]]
"""A set of terms. Each has the variables' exponents, which may be any reals, and a coefficient."""

MOST_TERMS = 80
"""Expansion is abandoned above this many terms."""


class NotRational(Exception):
    """An expression is not a quotient of polynomials, or has too many terms."""


class _Quotient(NamedTuple):
    numerator: Polynomial
    factors: Counter[Polynomial]
    """The factors of the denominator, each with its multiplicity."""


def numerators(
    outputs: Sequence[Expr], variables: Sequence[Expr], values: Mapping[Expr, Any]
) -> list[Polynomial]:
    """The numerator of each output, with the parameters at these `values`.

    Where the variables are positive, every zero of an output is a zero of its numerator.
    """
    nodes = ordered(outputs, lambda node: node.varies)
    fixed = [node for node in nodes if not node.varies]
    constants = dict(zip(fixed, Function(Code([], fixed), values)(np.empty(0)), strict=True))
    powers = [(0.0,) * len(variables), *map(tuple, np.eye(len(variables)).tolist())]
    known = {x: _term(each, 1) for x, each in zip(variables, powers[1:], strict=True)}
    for node in nodes:
        if node in constants:
            known[node] = _term(powers[0], constants[node])
        elif node not in known:
            parts = [known[arg] for arg in node.args]
            if node.op == "+":
                known[node] = _sum(parts)
            elif node.op == "*":
                known[node] = reduce(_product, parts, _term(powers[0], node.tag))
            elif node.op == "defined":
                known[node] = parts[0]
            elif node.op in ("/", "share"):
                known[node] = _product(parts[0], _power(parts[1], -1.0))
            elif node.op == "sqrt" or (node.op == "^" and node.args[1] in constants):
                power = constants[node.args[1]] if node.op == "^" else 0.5
                known[node] = _power(parts[0], float(power))
            else:
                raise NotRational
    return [known[output].numerator for output in outputs]


def _term(powers: tuple[float, ...], coefficient: float) -> _Quotient:
    if not np.isfinite(coefficient):
        raise NotRational
    return _Quotient(frozenset([(powers, Fraction(coefficient))] if coefficient else []), Counter())


def _collected(terms: list[tuple[tuple[float, ...], Fraction]]) -> Polynomial:
    sums = defaultdict[tuple[float, ...], Fraction](Fraction)
    for powers, coefficient in terms:
        sums[powers] += coefficient
    if len(sums) > MOST_TERMS:
        raise NotRational
    return frozenset(term for term in sums.items() if term[1])


def _times(one: Polynomial, other: Polynomial) -> Polynomial:
    return _collected([(tuple(map(add, p, q)), a * b) for p, a in one for q, b in other])


def _product(one: _Quotient, other: _Quotient) -> _Quotient:
    factors = one.factors + other.factors
    for cancelled, kept in ((one.numerator, other.numerator), (other.numerator, one.numerator)):
        if cancelled in factors:
            return _Quotient(kept, factors - Counter([cancelled]))
    return _Quotient(_times(one.numerator, other.numerator), factors)


def _sum(parts: list[_Quotient]) -> _Quotient:
    common = reduce(or_, (part.factors for part in parts))
    expanded = (
        reduce(_times, (common - part.factors).elements(), part.numerator) for part in parts
    )
    return _Quotient(_collected([term for numerator in expanded for term in numerator]), common)


def _power(base: _Quotient, power: float) -> _Quotient:
    if not base.numerator:
        raise NotRational
    (powers, coefficient), *others = base.numerator
    one = _term((0.0,) * len(powers), 1)
    if not (others or base.factors) and (coefficient > 0 or power.is_integer()):
        return _term(tuple(power * x for x in powers), float(coefficient) ** power)
    if not (power.is_integer() and abs(power) <= 12):
        raise NotRational
    if power < 0:
        base = _Quotient(
            reduce(_times, base.factors.elements(), one.numerator), Counter([base.numerator])
        )
    return reduce(_product, [base] * int(abs(power)), one)
