"""The fast part of a scenario as others see it: with a row for every population, empty or not."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import FAST, Root
from mean_field.continuous.equilibria.stability import examine
from mean_field.continuous.levels.fast import reached
from mean_field.continuous.long_run.equilibrium_lists import list_fast_equilibria
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.continuous.system import System, system_of
from mean_field.results import FastEquilibrium, SlowVariables
from scenario import Array, ContinuousScenario


def slow_variables(scenario: ContinuousScenario) -> SlowVariables:
    system = system_of(scenario)
    weights, names = system.expand(system.weights), []
    for row, own in zip(weights, system.weights, strict=True):
        terms = []
        for name, span, members in zip(
            scenario.population_names, scenario.spans, system.membership > 0, strict=True
        ):
            if len(whole := set(own[members].tolist())) == 1:
                row[span] = weight = whole.pop()
                terms.append((weight, name))
            else:
                terms += [(row[index], scenario.variable_names[index]) for index in span]
        names.append(sum_in_words(terms))
    return SlowVariables(tuple(names), weights)


def sum_in_words(terms: list[tuple[float, str]]) -> str:
    """For example "E + 2 C"."""
    words = (
        f"{'+' if weight > 0 else '−'} {f'{abs(weight):g} ' * bool(abs(weight) != 1)}{name}"
        for weight, name in terms
        if weight
    )
    return " ".join(words).removeprefix("+ ")


@lru_cache(maxsize=16)
def with_every_state(system: System) -> System:
    """The same model, in which each population that takes part may have any of its states."""
    present = system.membership.any(axis=1) @ system.scenario.membership > 0
    return system if present.sum() == system.size else System(system.model, present.tolist())


def fast_equilibria(scenario: ContinuousScenario) -> list[FastEquilibrium]:
    own = system_of(scenario)
    if not own.size:
        return []
    system, end = with_every_state(own), reached(own)
    found = list(list_fast_equilibria(system).equilibria)
    if end:
        point = own.expand(end.point)[system.active]
        end = examine(system, FAST, Root(point, np.ones(len(system.weights), bool), end.isolated))
        if not any(one.is_at(end) for one in found):
            # It stands for its continuum, if it lies in one.
            found = [x for x in found if x.isolated or ((x.point > 0) != (point > 0)).any()]
            found.append(end)
    return [
        FastEquilibrium(
            _rows(scenario, system.expand(system.shares(one.point))),
            one.stability,
            bool(end and one.is_at(end)),
            system.expand(one.point * (one.point > 1e-30)),
        )
        for one in found
    ]


def fast_flow(scenario: ContinuousScenario, shares: ArrayLike) -> Array:
    """Leading axes of `shares` are kept, so that a whole grid takes one call."""
    system, shares = with_every_state(system_of(scenario)), np.asarray(shares, dtype=float)
    own = shares[..., _exists(scenario)][..., system.active]
    totals = (system.membership @ system.start @ system.membership).clip(1e-40)
    change = system.fast(own * totals) / totals
    growth = change @ system.membership.T @ system.membership
    return _rows(scenario, system.expand(change - own * growth))


def fast_rate(scenario: ContinuousScenario) -> float | None:
    """Where there is nothing to relax, as with a single state, the rate is infinite."""
    system = system_of(scenario)
    if not system.has_fast_part:
        return np.inf
    point = reached(system)
    return -point.rate.real if point and point.stability == STABLE else None


def _exists(scenario: ContinuousScenario) -> Mask:
    return np.arange(scenario.shape[1]) < np.array([len(span) for span in scenario.spans])[:, None]


def _rows(scenario: ContinuousScenario, values: Array) -> Array:
    """A row for each population. One with fewer states than another ends in zeros."""
    rows = np.zeros((*values.shape[:-1], *scenario.shape))
    rows[..., _exists(scenario)] = values
    return rows
