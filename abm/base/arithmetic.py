"""Comparisons and `if` for formulas on arrays or SIMD lanes, which cannot branch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scenario.formulas.tree import OPERATORS, REAL, Operations

IfBelow = Callable[[Any, Any, Any, Any], Any]
"""(a, b, then, otherwise). Where a or b is not a number, it gives `otherwise`."""


def by_selection(if_below: IfBelow) -> Operations:
    """`abs`, the comparisons and `if`. A comparison gives 1 or 0, or NaN if it has a NaN."""

    def below(a: Any, b: Any) -> Any:
        return if_below(a, b, 1.0, 0.0) + 0.0 * (a + b)

    return {
        "abs": lambda a: if_below(a, 0.0, -a, a),
        "<": below,
        ">": lambda a, b: below(b, a),
        "<=": lambda a, b: 1.0 - below(b, a),
        ">=": lambda a, b: 1.0 - below(a, b),
        "!=": lambda a, b: below(a, b) + below(b, a),
        "==": lambda a, b: 1.0 - below(a, b) - below(b, a),
        "if": lambda test, then, otherwise: if_below(test, 0.5, otherwise, then) + 0.0 * test,
    }


def where_below(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return np.where(a < b, then, otherwise)


ON_ARRAYS: Operations = {
    **OPERATORS,
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "log2", "sqrt")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tanh")},
    **{"/": np.divide, "^": np.power, "min": np.minimum, "max": np.maximum},
    **by_selection(where_below),
}


def _never_raising(name: str) -> Callable[..., float]:
    def apply(*arguments: float) -> float:
        try:
            return REAL[name](*arguments)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(ON_ARRAYS[name](*arguments))

    return apply


ON_NUMBERS: Operations = {
    **{name: _never_raising(name) for name in REAL},
    "min": lambda a, b: a if a < b or a != a else b,
    "max": lambda a, b: a if a > b or a != a else b,
}
"""As `ON_ARRAYS`, with its infinities and NaNs, but far quicker on one number."""
