"""Interval arithmetic: bounds on a formula while its inputs stay within theirs.

It is built on another arithmetic, so the same code bounds numbers, arrays and lanes. An upper end
that is NaN says that no bound is known, as where the formula has no value.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

from abm.base.arithmetic import IfBelow, by_selection
from scenario.formulas.tree import OPERATORS, Operations


class Intervals:
    """The arithmetic of intervals whose ends have these `operations` and this `if_below`."""

    def __init__(
        self, operations: Operations, if_below: IfBelow, constant: Callable[[float], Any] = float
    ) -> None:
        self.on_ends, self.select, self._constant = operations, if_below, constant
        self.operations: Operations = {
            **OPERATORS,
            **by_selection(self.if_below),
            **{name: self._rising(name) for name in ("exp", "tanh", "min", "max")},
            **{name: self._of_positives(name) for name in ("sqrt", "log", "log10", "log2")},
            **{name: self._sinusoid(name) for name in ("sin", "cos")},
            "abs": self._magnitude,
            "^": self._power,
        }

    def between(self, low: Any, high: Any, *, signed: bool = True) -> "Interval":
        return Interval(self, low, high, signed)

    def exactly(self, value: Any, *, signed: bool = True) -> "Interval":
        if isinstance(value, Interval):
            return value
        if isinstance(value, int | float):
            value, signed = self._constant(value), not value >= 0
        return Interval(self, value, value, signed)

    def least(self, *values: Any) -> Any:
        return reduce(lambda a, b: self.select(a, b, a, b), values)

    def most(self, *values: Any) -> Any:
        return reduce(lambda a, b: self.select(b, a, a, b), values)

    def if_below(self, *given: Any) -> "Interval":
        """Where the test may go either way, the interval holds both results."""
        a, b, then, otherwise = map(self.exactly, given)
        if a.is_point and b.is_point and then.is_point and otherwise.is_point:
            return self.exactly(self.select(a.low, b.low, then.low, otherwise.low))

        def end(either: str, ours: Any, other: Any) -> Any:
            if not (a.is_point and b.is_point):
                other = self.select(a.low, b.high, self.on_ends[either](ours, other), other)
            return self.select(a.high, b.low, ours, other)

        return self.between(
            end("min", then.low, otherwise.low),
            end("max", then.high, otherwise.high),
            signed=then.signed or otherwise.signed,
        )

    def _rising(self, name: str) -> Callable[..., "Interval"]:
        function = self.on_ends[name]

        def apply(*given: "Interval") -> "Interval":
            low = function(*(x.low for x in given))
            high = low if all(x.is_point for x in given) else function(*(x.high for x in given))
            return self.between(low, high, signed=name != "exp" and any(x.signed for x in given))

        return apply

    def _of_positives(self, name: str) -> Callable[["Interval"], "Interval"]:
        """Bounds over the non-negative part of an interval. An `if` may exclude the rest."""
        rising = self._rising(name)
        return lambda x: rising(x if x.is_point else self.between(x.clip(0.0).low, x.high))

    def _sinusoid(self, name: str) -> Callable[["Interval"], "Interval"]:
        """Bounds on a sine or cosine, which is within width²/8 of its chord."""
        function = self.on_ends[name]

        def apply(x: "Interval") -> "Interval":
            if x.is_point:
                return self.exactly(function(x.low))
            ends, slack = (function(x.low), function(x.high)), (x.high - x.low) * (x.high - x.low)
            low, high = self.least(*ends) - 0.125 * slack, self.most(*ends) + 0.125 * slack
            return self.between(
                self.select(low, -1.0, -1.0, low), self.select(-high, -1.0, 1.0, high)
            )

        return apply

    def _magnitude(self, x: "Interval") -> "Interval":
        high = self.most(x.high, -x.low)
        if x.is_point:
            return self.exactly(high, signed=False)
        low = self.most(x.low, -x.high, self._constant(0.0))
        return self.between(low, high + 0.0 * x.high, signed=False)  # a NaN stays

    def _power(self, base: "Interval", exponent: "Interval") -> "Interval":
        power, select = self.on_ends["^"], self.select
        if base.is_point and exponent.is_point:
            return self.exactly(power(base.low, exponent.low))
        if not exponent.is_point:
            size = self._magnitude(base)
            corners = [power(x, y) for x in size.ends for y in exponent.ends]
            high = self.most(*corners)
            return self.between(select(base.low, 0.0, -high, self.least(*corners)), high)
        # Only a whole power has values below zero. It may turn at zero, or have a pole there.
        nearest = self.least(base.high, base.clip(0.0).low)
        first, turn, last = (power(x, exponent.low) for x in (base.low, nearest, base.high))
        first = select(first, math.inf, first, select(-first, 0.0, first, turn))
        low, high = self.least(first, turn, last), self.most(first, turn, last)
        return self.between(select(base.low, 0.0, select(high, math.inf, low, -high), low), high)


class Interval:
    """An interval. If both ends are one object it is a point, which costs no more than a number."""

    def __init__(self, within: Intervals, low: Any, high: Any, signed: bool) -> None:
        """Unless `signed`, it is known to hold no negative number, which makes products cheap."""
        self.within, self.low, self.high, self.signed = within, low, high, signed

    @property
    def is_point(self) -> bool:
        return self.low is self.high

    @property
    def ends(self) -> tuple[Any, ...]:
        return (self.low,) if self.is_point else (self.low, self.high)

    def __add__(self, given: Any) -> "Interval":
        other = self.within.exactly(given)
        low = self.low + other.low
        high = low if self.is_point and other.is_point else self.high + other.high
        return Interval(self.within, low, high, self.signed or other.signed)

    def __sub__(self, given: Any) -> "Interval":
        other = self.within.exactly(given)
        low = self.low - other.high
        high = low if self.is_point and other.is_point else self.high - other.low
        return Interval(self.within, low, high, True)

    def __mul__(self, given: Any) -> "Interval":
        within, other = self.within, self.within.exactly(given)
        signed = self.signed or other.signed
        if self.is_point and other.is_point:
            low = high = self.low * other.low
        elif not signed:
            low, high = self.low * other.low, self.high * other.high
        elif self.signed and other.signed:
            corners = [x * y for x in self.ends for y in other.ends]
            low, high = within.least(*corners), within.most(*corners)
        else:
            either, size = (self, other) if self.signed else (other, self)
            low = within.least(*(either.low * x for x in size.ends))
            high = within.most(*(either.high * x for x in size.ends))
        return Interval(within, low, high, signed)

    def __truediv__(self, given: Any) -> "Interval":
        within, other = self.within, self.within.exactly(given)
        divide, select = within.on_ends["/"], within.select
        if self.is_point and other.is_point:
            value = divide(self.low, other.low)
            return Interval(within, value, value, self.signed or other.signed)
        low = divide(1.0, other.high)
        high = low if other.is_point else divide(1.0, other.low)
        if other.signed and not other.is_point:  # it may hold zero
            low = select(other.low, 0.0, select(other.high, 0.0, low, -math.inf), low)
            high = select(other.low, 0.0, select(other.high, 0.0, high, math.inf), high)
        return self * Interval(within, low, high, other.signed)

    def __neg__(self) -> "Interval":
        return 0.0 - self

    def __rsub__(self, other: Any) -> "Interval":
        return self.within.exactly(other) - self

    def __rtruediv__(self, other: Any) -> "Interval":
        return self.within.exactly(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def clip(self, lowest: Any) -> "Interval":
        """The elementwise maximum, as NumPy's `clip` with only a lower bound."""
        select, floor = self.within.select, self.within.exactly(lowest)
        high = select(self.high, floor.high, floor.high, self.high)
        is_point = self.is_point and floor.is_point
        low = high if is_point else select(floor.low, self.low, self.low, floor.low)
        return Interval(self.within, low, high, self.signed and floor.signed)
