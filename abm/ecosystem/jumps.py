"""Events as a jump process on counts, for the compiled engines."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from abm.base.jumps import Jump, Process, Structure, Term, rule_fault
from abm.ecosystem.lowering import Lowering
from abm.ecosystem.rates import per_choice, rate_fault, unbounded
from scenario import Array, EventScenario, InputError
from scenario.formulas import tree
from scenario.imitation import is_built_in


@dataclass
class _Rate:
    """All the ways in which the agents of one variable make one change."""

    constant: float = 0.0
    coefficients: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    terms: list[Term] = field(default_factory=list)
    revision: tuple[int, int] | None = None


def event_process(
    scenario: EventScenario, at_least_zero: Callable[[Any], Any] = lambda rate: max(rate, 0.0)
) -> Process:
    """Events that have the same first agent and the same effect make one jump.

    The scenario's numbers may be symbols, if `at_least_zero` takes those.
    """
    lowering = Lowering(scenario)
    rates: dict[tuple[tuple[tuple[int, int], ...], tuple[int, ...]], _Rate] = defaultdict(_Rate)
    for event in scenario.events:
        rate, met = rates[event.changes, event.left[:1]], event.left[1:]
        if len(met) > 1 or not tree.is_constant(event.rate):
            factor = lowering.slot(per_choice(1.0, event, scenario))
            rate.terms.append(Term(lowering.lower(event.rate, *event.left[:1]), factor, met))
            continue
        value = per_choice(at_least_zero(tree.constant_value(event.rate)), event, scenario)
        if met:
            rate.coefficients[met[0]] += value
        else:
            rate.constant += value
    for game in scenario.games:
        for own, new in itertools.permutations(scenario.spans[game.population], 2):
            rates[tuple(sorted([(own, -1), (new, 1)])), (own,)].revision = own, new
    games = tuple(map(lowering.game, scenario.games))

    numbers = np.array(lowering.numbers)
    jumps, coefficients = [], np.zeros((len(rates), len(scenario.variables)), numbers.dtype)
    for row, ((changes, first), rate) in zip(coefficients, rates.items(), strict=True):
        actors = range(first[0], first[0] + 1) if first else range(0)
        crowd = tuple(rate.coefficients)
        jumps.append(Jump(changes, actors, crowd, tuple(rate.terms), rate.revision))
        row[list(crowd)] = list(rate.coefficients.values())
    return Process(
        Structure(scenario.spans, tuple(jumps), games=games, forcings=tuple(lowering.slotted)),
        np.array([rate.constant for rate in rates.values()]),
        coefficients,
        partial(_fault, scenario),
        numbers=numbers,
        rules=tuple((game.rule, game.selection) for game in scenario.games),
        forcings=tuple(lowering.forcings),
    )


def _fault(
    scenario: EventScenario, counts: Array, start: float = 0.0, stop: float | None = None
) -> InputError:
    """The error that names the faulty formula, or else the imitation rule or a missing bound."""
    census, stop = counts.astype(int).tolist(), scenario.duration if stop is None else stop
    if error := rate_fault(scenario, census, start, stop):
        return error
    if own := [game.rule for game in scenario.games if not is_built_in(game.rule)]:
        return rule_fault(own[0])
    if scenario.depends_on_time:
        return unbounded(scenario, census, start, stop)
    return InputError("a rate has grown beyond what a number can hold. Look for a steep formula.")
