"""The rates at many sets of counts, without compiling. Costs are estimated from these."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from abm.base.arithmetic import ON_ARRAYS, where_below
from abm.base.forcing import values_at
from abm.base.jumps import Process
from abm.engines.counts.rates import Arithmetic, jump_rates, parameters_of
from abm.engines.engine import Pace
from scenario import Array


def _lifted(function: Callable[..., Any]) -> Callable[..., "_Values"]:
    return lambda *given: _Values(function(*[getattr(one, "values", one) for one in given]))


def _binary(function: Callable[[Any, Any], Any]) -> Callable[["_Values", Any], "_Values"]:
    """`_lifted` for two arguments. It is quicker, and sums and products are most of the work."""
    return lambda self, other: _Values(function(self.values, getattr(other, "values", other)))


class _Values:
    """One quantity at every set of counts. Like `Lanes`, it is a single entry in an array."""

    def __init__(self, values: Array) -> None:
        self.values = values

    __add__ = __radd__ = _binary(operator.add)
    __mul__ = __rmul__ = _binary(operator.mul)
    __sub__, __rsub__ = _binary(operator.sub), _binary(lambda a, b: b - a)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(lambda a, b: b / a)
    __neg__, clip = _lifted(operator.neg), _binary(np.maximum)


_OPERATIONS = {name: _lifted(function) for name, function in ON_ARRAYS.items()}
_if_below = _lifted(where_below)


def rate_function(process: Process) -> Callable[..., Array]:
    """Each jump's rate (..., jump) from the counts (..., variable) and the times (...).

    A faulty one counts as 0.
    """
    parameters = parameters_of(process)

    def weigh(game: int, advantage: float, payoff_range: float) -> float:
        rule, selection = process.rules[game]
        if not math.isfinite(advantage + payoff_range):
            return 0.0
        return rule.checked_weight(advantage, payoff_range, selection)

    how = Arithmetic(_OPERATIONS, _if_below, _lifted(np.vectorize(weigh, otypes=[float])))

    def rates_at(counts: Array, times: Any = 0.0) -> Array:
        forcings = [_Values(values) for values in values_at(process.forcings, times)]
        columns = np.array([_Values(column) for column in np.moveaxis(counts, -1, 0)])
        rates = np.empty((*counts.shape[:-1], len(process.structure.jumps)))
        with np.errstate(all="ignore"):
            found = jump_rates(process.structure, parameters, columns, how, forcings)
            for jump, rate in enumerate(found):
                rates[..., jump] = getattr(rate, "values", rate)
        return np.nan_to_num(rates)

    return rates_at


def attempts(process: Process) -> Pace:
    """The rate of all events for each row of counts, with revisions that change nothing."""
    structure = process.structure
    if structure.has_formulas:
        # If every revision were a mutation, each change of tactic would have an equal part of them.
        numbers = process.numbers.copy()
        numbers[[game.mutation.index for game in structure.games]] = 1.0
        sizes = [
            len(structure.population_of(j.revision[0])) if j.revision else 0
            for j in structure.jumps
        ]
        weights = np.array([size / (size - 1) if size else 1.0 for size in sizes])
        rates_at = rate_function(process._replace(numbers=numbers))
        return lambda counts, times: rates_at(counts, times) @ weights

    def total(counts: Array) -> float:
        actors = [counts[jump.actors].sum() if jump.actors else 1.0 for jump in structure.jumps]
        revisions = process.game.rate * counts.sum() if process.game else 0.0
        return float((process.constants + process.coefficients @ counts) @ actors + revisions)

    return lambda rows, times: np.array([total(counts) for counts in rows])
