"""Each continuous kind as a list of reactions with symbolic rates. Read `reactions.py` first.

This is the only derivation of the equations. The solvers and the exports all start from it.
"""

from collections.abc import Callable, Iterable
from typing import Any

from mean_field.continuous.model.contest import add_contest
from mean_field.continuous.model.ecosystem import add_ecosystem
from mean_field.continuous.model.reactions import Model
from mean_field.continuous.model.switching import add_switching
from scenario import ContinuousScenario

_KINDS: dict[str, Callable[[Model, Any], None]] = {
    "contest": add_contest,
    "switching": add_switching,
    "ecosystem": add_ecosystem,
}


def derive(
    scenario: ContinuousScenario,
    *,
    finite: bool = False,
    most_terms: int = 1_500,
    present: Iterable[bool] | None = None,
) -> Model:
    """The scenario's complete model, without its pulses. `Model` says what the options mean."""
    model = Model(scenario, finite, most_terms, None if present is None else tuple(present))
    _KINDS[scenario.kind](model, scenario)
    return model
