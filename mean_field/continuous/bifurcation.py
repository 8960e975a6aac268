"""One column of a bifurcation diagram: a scenario's equilibria and attractor, at both levels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mean_field.continuous.attractor import Cycle, attractor
from mean_field.continuous.complete_attractor import (
    CompleteEquilibrium,
    complete_attractor,
    complete_equilibrium,
)
from mean_field.continuous.equilibria import Equilibrium, equilibria
from mean_field.continuous.numerics.long_run import EQUILIBRIUM, UNDETERMINED
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from mean_field.limit_set import AGGREGATED, COMPLETE, LimitSet
from mean_field.results import NoAggregation
from scenario import ContinuousScenario


def limit_sets(scenario: ContinuousScenario) -> list[LimitSet]:
    process = process_of(scenario)
    if not process.names:
        nobody = np.zeros(scenario.shape[0])
        return [LimitSet(x, EQUILIBRIUM, True, nobody, nobody) for x in (COMPLETE, AGGREGATED)]
    known: list[Equilibrium] = []
    aggregated: list[LimitSet] = []
    with suppress(NoAggregation):
        known, end = list(equilibria(process)), attractor(process)
        if end.equilibrium and end.equilibrium not in known:  # it is one of a continuum
            known.append(end.equilibrium)
        aggregated = [_point(process, AGGREGATED, one, one is end.equilibrium) for one in known]
        if not end.equilibrium:
            aggregated.append(_motion(process, AGGREGATED, end.kind, end.cycle))
    return [*_complete(process, known), *aggregated]


def _complete(process: Process, aggregated: list[Equilibrium]) -> Iterator[LimitSet]:
    """Its equilibria are sought from the aggregated model's, and from where it ends up."""
    end, found = complete_attractor(process), []
    if end.kind != EQUILIBRIUM:
        yield _motion(process, COMPLETE, end.kind, end.cycle)
    elif reached := complete_equilibrium(process, end.shares, end.totals):
        found.append(reached)
        yield _point(process, COMPLETE, reached, True)
    else:
        totals = process.with_empty(end.totals)
        yield LimitSet(COMPLETE, EQUILIBRIUM, True, totals, totals)
    for near in aggregated:
        one = complete_equilibrium(process, near.shares, near.totals)
        if one and not any(np.allclose(one.totals, old.totals, rtol=1e-5, atol=0) for old in found):
            found.append(one)
            yield _point(process, COMPLETE, one, False)


def _point(
    process: Process, level: str, equilibrium: Equilibrium | CompleteEquilibrium, reached: bool
) -> LimitSet:
    totals, rates = process.with_empty(equilibrium.totals), equilibrium.rates
    point = LimitSet(level, EQUILIBRIUM, reached, totals, totals, equilibrium.stability)
    return replace(point, rate=complex(rates[rates.real.argmax()])) if len(rates) else point


def _motion(process: Process, level: str, kind: str, cycle: Cycle | None) -> LimitSet:
    if cycle is None or kind == UNDETERMINED:
        unknown = np.full(process.scenario.shape[0], np.nan)
        return LimitSet(level, kind, True, unknown, unknown)
    low, high = process.with_empty(cycle.low), process.with_empty(cycle.high)
    return LimitSet(level, kind, True, low, high, period=cycle.period)
