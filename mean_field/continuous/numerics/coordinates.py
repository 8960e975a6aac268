"""The solver's change of variables, in which no density turns negative or underflows.

A density x is the softplus function c·log(1 + exp(v/c)) of the solver's unknown v. Well above c, v
is x itself, so sums are conserved exactly and stiffness is easiest. Far below c, v/c is log(x/c).
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mean_field.symbolic.code import Rate
from scenario import Array

Mask = NDArray[np.bool_]

RARE = 1e-6
"""The constant c, as a fraction of a typical size."""

INSTANT = 1e-10
"""A fraction of the whole time that is too short for any density of usual size to change."""

_LINEAR = 36.0
"""Where v/c is beyond this, the limiting forms are exact to rounding."""

_FLOOR = -140.0
"""Logarithms below this are `compressed`, since a product of a few such densities underflows."""

_WIDEST_GAP = 40.0
"""A density whose logarithm is this far below another's is lost in the rounding of their sum."""


@dataclass(frozen=True)
class VectorField:
    """The equations dx/dt = `rate(t, x)`, with what the solver needs to know about them.

    States are passed around as `logs`, the logarithms of x, since a density may be exp(−1/ε).
    """

    rate: Rate
    jacobian: Callable[[Array, float], Array] | None
    sizes: Array
    """A typical value of each unknown."""
    groups: Sequence[Sequence[int]]
    """The unknowns whose ratios matter however small they are, such as a population's states."""
    signed: Mask
    """Marks the unknowns that may be negative. Their `logs` are inverse hyperbolic sines."""
    critical_times: Array | None = None
    """Times, in order, at which the solver must take a step."""

    def logs(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(values, 0.0))
        return np.where(self.signed, np.arcsinh(values / self.sizes), logs)

    def values(self, logs: Array) -> Array:
        """The inverse of `logs`."""
        with np.errstate(over="ignore"):
            return np.where(self.signed, self.sizes * np.sinh(logs), np.exp(logs))

    def representable(self, logs: Array) -> Array:
        """The `values` of one state, after `compressed` has raised those that could underflow."""
        return self.values(np.array(compressed(logs.tolist(), self.groups)))

    def raised_to_inflow(self, logs: Array, time: float, end: float) -> Array:
        """`logs`, with each rare density raised to the amount that flows in just after `time`.

        From far below that amount, its logarithm would rise too fast for any step to follow. An
        inflow that itself starts from 0 is measured over a longer time, since it is lost in
        rounding at first.
        """
        short, long = INSTANT * end, 1e3 * INSTANT * end

        def is_below_inflow(logs: Array, index: int) -> bool:
            values = self.representable(logs).tolist()
            first, later = (self.rate(time + x, values)[index] for x in (2 * short, long))
            return (later * long / 2 if first < later / 50 else first * short) > values[index]

        logs, ceilings = logs.copy(), np.log(RARE * self.sizes)
        rare = np.flatnonzero(~self.signed & (-np.inf < logs) & (logs < ceilings)).tolist()
        for index in rare * min(len(rare), 3):  # one may feed the next
            if is_below_inflow(logs, index):
                low, high = logs[index], ceilings[index]
                while high - low > 0.1:
                    logs[index] = middle = (low + high) / 2
                    low, high = (middle, high) if is_below_inflow(logs, index) else (low, middle)
                logs[index] = high
        return logs


def compressed(logs: list[float], groups: Sequence[Sequence[int]]) -> list[float]:
    """Logarithms far below 0, raised by narrowing the wide gaps between them.

    What was negligible beside another stays so, and other ratios are kept. So the rates per head
    are the same as at the true densities.
    """
    if min(logs, default=0.0) > _FLOOR:
        return logs
    tops, result = [max(logs[index] for index in group) for group in groups], list(logs)
    for group, top, raised in zip(groups, tops, _narrowed(tops, _FLOOR, 130.0), strict=True):
        if top > -math.inf:
            shares = _narrowed([logs[index] - top for index in group], -100.0, 100.0)
            for index, share in zip(group, shares, strict=True):
                result[index] = raised + share
    return result


def _narrowed(values: list[float], floor: float, depth: float) -> list[float]:
    """Narrow the gaps between the values below `floor`, until none is over `depth` below it."""
    low = sorted({x for x in values if -math.inf < x < floor}, reverse=True)
    if not low:
        return values
    gaps = [above - below for above, below in zip([floor, *low], low, strict=False)]
    widest = _WIDEST_GAP
    for done, gap in enumerate(sorted(gaps)):
        if gap > (even := depth / (len(gaps) - done)):
            widest = min(widest, even)
            break
        depth -= gap
    raised = {}
    for value, gap in zip(low, gaps, strict=True):
        raised[value] = floor = floor - min(gap, widest)
    return [raised.get(x, x) for x in values]


class Coordinates:
    """The change of variables for one run of the solver, which starts at `logs`.

    A density that starts at 0, and a signed unknown, are not transformed.
    """

    def __init__(self, field: VectorField, logs: Array) -> None:
        self._field, self._untransformed = field, field.signed | (logs == -np.inf)
        self._units = RARE * field.sizes
        self.thresholds = np.where(self._untransformed, -np.inf, _LINEAR * self._units)
        """Above these, the unknowns are the densities."""
        self._thresholds: list[float] = self.thresholds.tolist()
        columns = self.thresholds, self._units, np.log(self._units)
        self._constants = list(zip(*(column.tolist() for column in columns), strict=True))
        values = field.values(logs)
        with np.errstate(all="ignore"):
            ratios = values / self._units
            transformed = np.where(ratios < 1e-16, logs - columns[2], np.log(np.expm1(ratios)))
        self.start = np.where(values > self.thresholds, values, self._units * transformed)

    def logs(self, points: Array) -> Array:
        """The logarithms of the densities at these values of the unknowns."""
        ratios = points / self._units
        with np.errstate(all="ignore"):
            transformed = np.where(ratios < -_LINEAR, ratios, np.log(np.logaddexp(0.0, ratios)))
        plain = self._field.logs(points)
        return np.where(points > self.thresholds, plain, transformed + np.log(self._units))

    def decode(self, point: list[float]) -> tuple[list[float], list[float]]:
        """The densities, and their derivatives by the unknowns."""
        values, slopes, logarithms = list(point), [1.0] * len(point), {}
        for index, (threshold, unit, log_unit) in enumerate(self._constants):
            if point[index] < threshold:
                if (ratio := point[index] / unit) < -_LINEAR:
                    logarithms[index] = ratio + log_unit
                else:
                    power = math.exp(ratio)
                    values[index], slopes[index] = unit * math.log1p(power), power / (1 + power)
        if logarithms and min(logarithms.values()) < _FLOOR:
            logs = [logarithms.get(i) or math.log(abs(x) or 1e-300) for i, x in enumerate(values)]
            logs = compressed(logs, self._field.groups)
            logarithms = {index: logs[index] for index in logarithms}
        for index, log in logarithms.items():
            values[index] = math.exp(log)
            slopes[index] = values[index] / self._constants[index][1]
        return values, slopes

    def jacobian(self, time: float, point: Array) -> Array:
        """The Jacobian of the equations in the unknowns, by the chain rule."""
        assert self._field.jacobian is not None
        if all(map(operator.gt, point.tolist(), self._thresholds)):
            return self._field.jacobian(point, time)
        listed, slopes = self.decode(point.tolist())
        ratios = np.array(slopes)
        matrix = self._field.jacobian(np.array(listed), time) * (ratios / ratios[:, None])
        second_order = (
            np.array(self._field.rate(time, listed)) / ratios * (1 - ratios) / self._units
        )
        return matrix - np.diag(second_order)
