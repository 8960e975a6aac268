"""The times at which rates that follow `t` jump, peak or change sign.

A solver takes long steps where nothing moves, and could step over a short season. So it is made to
stop at these times, which come from the parts of the rates that depend on the time alone.
"""

from typing import NamedTuple

import numpy as np

from mean_field.continuous.model.reactions import Model
from mean_field.continuous.system.system import GOLDEN
from mean_field.symbolic.calculus import COMPARISONS, along
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import ONE, TIME, Expr, ordered, substitute
from scenario import Array, InputError

PRECISION = 1e-13
"""The precision of a jump's time, as a fraction of the duration."""

_FEWEST_POINTS, _MOST_POINTS = 2**10, 2**19
_POINTS_PER_SIGN_CHANGE = 6


class CriticalTimes(NamedTuple):
    jumps: Array
    """The times at which a comparison changes its outcome, or a fast rate has a kink."""
    times: Array
    """The times at which some part of a rate is 0 or has an extremum."""


def find_critical_times(model: Model, end: float) -> CriticalTimes:
    """The critical times from 0 to `end`, by bisection on a grid that is refined as needed."""
    parts = _in_time_alone(substitute([reaction.rate for reaction in model.reactions], {}))
    conditions = [x.args[0] - x.args[1] for x in parts if x.op in COMPARISONS]
    conditions += [x.args[0] for x in parts if x.op == "step"]
    # Where a fast event stops or starts, the fast equilibrium may jump.
    fast = substitute([x.rate for x in model.reactions if x.fast and x.event], {})
    conditions += [x.args[0] - x.args[1] for x in _in_time_alone(fast) if x.op in ("min", "max")]
    smooth = [x for x in parts if x.op not in (*COMPARISONS, "step", "call")]
    if not parts:
        return CriticalTimes(np.empty(0), np.empty(0))
    shape = Function(Code([], [*smooth, *along(smooth, {TIME: ONE})]), model.values)
    count = _FEWEST_POINTS
    while True:
        # An irregular grid cannot alias a periodic rate.
        grid = end / count * np.r_[0, np.arange(count) + np.arange(count) ** 2 * GOLDEN % 1, count]
        changes = np.count_nonzero(np.diff(_signs(shape, grid), axis=0), axis=0)
        if _POINTS_PER_SIGN_CHANGE * changes.max() < count:
            break
        if (count := 8 * count) > _MOST_POINTS:
            raise InputError(
                f"the rates rise and fall too often before t = {end:g} for the equations to follow "
                "them. Shorten duration, or give such a rate its mean value."
            )
    times = _changes_of_sign(shape, grid)
    jumps = _changes_of_sign(Function(Code([], conditions), model.values), np.union1d(grid, times))
    return CriticalTimes(
        _without_near_duplicates(jumps, 8 * PRECISION * end),
        _without_near_duplicates(times, 1e-9 * end),
    )


def subdivided(times: Array, start: float, stop: float, parts: int) -> Array:
    """Times from `start` to `stop` that cut each gap between these into equal parts."""
    knots = np.r_[start, times[(start < times) & (times < stop)], stop]
    places = np.arange((len(knots) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(knots)), knots)


def _in_time_alone(outputs: list[Expr]) -> list[Expr]:
    """The subexpressions that depend on the time and on no density."""
    found: dict[Expr, None] = {}
    for node in ordered(outputs):
        if node is TIME or (
            node.varies and node.args and all(x in found or not x.varies for x in node.args)
        ):
            found[node] = None
    return list(found)


def _signs(function: Function, times: Array) -> Array:
    """The sign of each output at each time, with 2 for an undefined value."""
    return np.nan_to_num(np.sign(function(np.empty((len(times), 0)), times)), nan=2.0)


def _changes_of_sign(function: Function, grid: Array) -> Array:
    """The times at which any output changes its sign, by bisection between grid points."""
    signs = _signs(function, grid)
    places, outputs = np.nonzero(np.diff(signs, axis=0))
    early, late, before = grid[places], grid[places + 1], signs[places, outputs]
    while (late - early).max(initial=0.0) > PRECISION / 100 * grid[-1]:
        middle = (early + late) / 2
        same = _signs(function, middle)[np.arange(len(middle)), outputs] == before
        early, late = np.where(same, middle, early), np.where(same, late, middle)
    return np.unique(late)


def _without_near_duplicates(times: Array, gap: float) -> Array:
    return times[np.diff(times, prepend=0.0) > gap]
