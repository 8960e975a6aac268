"""One column of a bifurcation diagram: a scenario's equilibria and attractor, at both levels."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from mean_field.continuous.equilibria.newton import AGGREGATED, COMPLETE
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.long_run.attractors import Attractor, attractor, complete_attractor
from mean_field.continuous.long_run.equilibrium_lists import (
    complete_equilibria,
    search_equilibria,
    with_tested_stability,
)
from mean_field.continuous.numerics.orbits import EQUILIBRIUM, HETEROCLINIC, UNDETERMINED
from mean_field.continuous.system import System, system_of
from mean_field.limit_set import LimitSet
from mean_field.results import NoAggregation
from scenario import ContinuousScenario


def limit_sets(scenario: ContinuousScenario) -> list[LimitSet]:
    """The equilibria and the attractor of the complete model, and then of the aggregated one."""
    system = system_of(scenario)
    if not system.size:
        nobody = np.zeros(scenario.shape[0])
        return [LimitSet(x, EQUILIBRIUM, True, nobody, nobody) for x in (COMPLETE, AGGREGATED)]
    aggregated: list[LimitSet] = []
    with suppress(NoAggregation):
        known = [with_tested_stability(system, one) for one in search_equilibria(system).equilibria]
        aggregated = list(_level_limit_sets(system, AGGREGATED, attractor(system), known))
    near = complete_equilibria(system)
    return [*_level_limit_sets(system, COMPLETE, complete_attractor(system), near), *aggregated]


def _level_limit_sets(
    system: System, level: str, end: Attractor, known: Iterable[Equilibrium]
) -> Iterator[LimitSet]:
    """The `known` equilibria of one level, each once, and the attractor `end`."""
    found: list[Equilibrium] = []
    for one in [*known, *filter(None, [end.equilibrium])]:
        if not any(one.is_at(old) for old in found):
            found.append(one)
            totals = system.membership @ one.densities
            reached = bool(end.equilibrium and one.is_at(end.equilibrium))
            rate = one.rate if len(one.rates) else complex(np.nan, np.nan)
            yield LimitSet(level, EQUILIBRIUM, reached, totals, totals, one.stability, rate)
    if end.equilibrium:
        return
    if end.cycle is None or end.kind == UNDETERMINED:
        unknown = np.full(system.scenario.shape[0], np.nan)
        yield LimitSet(level, end.kind, True, unknown, unknown)
    else:
        low, high = end.cycle.range_of(system.membership)
        low *= end.kind != HETEROCLINIC
        yield LimitSet(level, end.kind, True, low, high, period=end.cycle.period)
