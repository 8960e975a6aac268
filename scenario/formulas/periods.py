"""The period of formulas in `t`, where their form shows that they have one."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction

from scenario.formulas.tree import Apply, Formula, Time, constant_value, is_constant

_MOST_CYCLES = 1000
"""A common period holds at most this many of the shortest."""


def periods(formulas: Iterable[Formula]) -> set[float] | None:
    """The periods of the sines and cosines of `t`; None if `t` also occurs outside them."""
    found: set[float] = set()
    return found if all(_trend(formula, found) == 0 for formula in formulas) else None


def common_period(each: Collection[float]) -> float | None:
    """The least common multiple of the periods; None if it is too long to be of use."""
    shortest, cycles = min(each), 1
    for period in each:
        ratio = Fraction(period / shortest).limit_denominator(_MOST_CYCLES)
        if not math.isclose(ratio, period / shortest, rel_tol=1e-11):
            return None
        cycles = math.lcm(cycles, ratio.numerator)
    return float(f"{cycles * shortest:.14g}") if cycles <= _MOST_CYCLES else None


def _trend(formula: Formula, found: set[float]) -> float:
    """The s for which formula − s·t is periodic, or NaN. The periods are added to `found`."""
    if not isinstance(formula, Apply):
        return float(isinstance(formula, Time))
    trends = [_trend(argument, found) for argument in formula.arguments]
    if not any(trends):
        return 0.0
    factors = [constant_value(x) if is_constant(x) else math.nan for x in formula.arguments]
    match formula.operation:
        case "+":
            return trends[0] + trends[1]
        case "-":
            return trends[0] - trends[1]
        case "negative":
            return -trends[0]
        case "*":
            return trends[0] * factors[1] if trends[0] else factors[0] * trends[1]
        case "/" if factors[1]:
            return trends[0] / factors[1]
        case "sin" | "cos" if math.isfinite(trends[0]):
            found.add(2 * math.pi / abs(trends[0]))
            return 0.0
    return math.nan
