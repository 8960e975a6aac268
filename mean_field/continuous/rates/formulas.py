"""Users' formulas as functions of whole arrays of densities, complex ones too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mean_field.continuous.numerics.calculus import larger
from scenario import Array, EventScenario
from scenario.formulas import tree
from scenario.formulas.tree import Density, Earning, Formula


class State(NamedTuple):
    """The densities of all the scenario's variables, and the density of one individual."""

    densities: Array
    grain: Any = 0.0


def _real_only(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A complex step must not give a value where real numbers have none."""
    return lambda x: np.where(x.real < 0, np.nan, function(x))


def _power(base: Any, power: Any) -> Array:
    whole = np.real(power) == np.round(np.real(power))
    return np.where((np.real(base) < 0) & ~whole, np.nan, np.power(base, power))


_OPERATIONS: tree.Operations = {
    **tree.OPERATORS,
    "^": _power,
    "exp": np.exp,
    "log": _real_only(np.log),
    "sqrt": _real_only(np.sqrt),
    "min": lambda one, other: -larger(-one, -other),
    "max": larger,
}


def function_of(
    formula: Formula, scenario: EventScenario, first: int = 0
) -> Callable[[State], Any]:
    """`first` is the variable of the first agent on the left, whose earnings a rate may name."""

    def leaf(leaf: Density | Earning) -> Callable[[State], Any]:
        if isinstance(leaf, Earning):
            return _earning(leaf.name, scenario, first)
        start, stop = leaf.variables.start, leaf.variables.stop
        if stop == start + 1:
            return lambda state: state.densities[..., start]
        return lambda state: state.densities[..., start:stop].sum(axis=-1)

    return tree.as_function(formula, leaf, _OPERATIONS)


def _earning(name: str, scenario: EventScenario, own: int) -> Callable[[State], Any]:
    game = scenario.game_of(own)
    assert game is not None
    tactics = scenario.spans[game.population]
    row = (game.gains if name == "gained" else game.costs)[own - tactics.start]
    entries = [function_of(entry, scenario) for entry in row]

    def mean(state: State) -> Any:
        others = [state.densities[..., v] - state.grain * (v == own) for v in tactics]
        earned = sum(entry(state) * met for entry, met in zip(entries, others, strict=True))
        everyone: Any = sum(others)
        return earned / np.where(everyone.real > np.real(state.grain) / 2, everyone, np.inf)

    return mean
