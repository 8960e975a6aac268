"""The public results about the fast part: its slow variables, equilibria, flow and rate.

Unlike a `System`, they have entries for every variable of the scenario, whether it is active or
not.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.equilibria.newton import FAST, Root
from mean_field.continuous.equilibria.stability import analyse_root
from mean_field.continuous.levels.fast import reached_fast_equilibrium
from mean_field.continuous.long_run.equilibrium_lists import list_fast_equilibria
from mean_field.continuous.numerics.coordinates import Mask
from mean_field.continuous.numerics.orbits import STABLE
from mean_field.continuous.system import System, system_of
from mean_field.results import FastEquilibrium, SlowVariables
from scenario import Array, ContinuousScenario


def slow_variables(scenario: ContinuousScenario) -> SlowVariables:
    """The slow variables' names and weights. A whole population is named as one term."""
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
    """Write pairs of a weight and a name as a sum, for example "E + 2 C"."""
    words = (
        f"{'+' if weight > 0 else '−'} {f'{abs(weight):g} ' if abs(weight) != 1 else ''}{name}"
        for weight, name in terms
        if weight
    )
    return " ".join(words).removeprefix("+ ")


@lru_cache(maxsize=16)
def with_every_state(system: System) -> System:
    """The same model, with all the states active in each population that has any active."""
    present = system.membership.any(axis=1) @ system.scenario.membership > 0
    return system if present.sum() == system.size else System(system.model, present.tolist())


def fast_equilibria(scenario: ContinuousScenario) -> list[FastEquilibrium]:
    """The fast part's equilibria at the initial totals, with the one that is reached marked."""
    own = system_of(scenario)
    if not own.size:
        return []
    system, end = with_every_state(own), reached_fast_equilibrium(own)
    found = list(list_fast_equilibria(system).equilibria)
    if end:
        point = own.expand(end.point)[system.active]
        end = analyse_root(
            system, FAST, Root(point, np.ones(len(system.weights), bool), end.isolated)
        )
        if not any(one.is_at(end) for one in found):
            # If it lies on a continuum of equilibria, it replaces that continuum's representative.
            found = [x for x in found if x.isolated or ((x.point > 0) != (point > 0)).any()]
            found.append(end)
    return [
        FastEquilibrium(
            _by_population(scenario, system.expand(system.shares(one.point))),
            one.stability,
            bool(end and one.is_at(end)),
            system.expand(one.point * (one.point > 1e-30)),
        )
        for one in found
    ]


def fast_flow(scenario: ContinuousScenario, shares: ArrayLike) -> Array:
    """The shares' rates of change. Leading axes are kept, so that a whole grid takes one call."""
    system, shares = with_every_state(system_of(scenario)), np.asarray(shares, dtype=float)
    own = shares[..., _state_exists(scenario)][..., system.active]
    totals = (system.membership @ system.start @ system.membership).clip(1e-40)
    change = system.fast(own * totals) / totals
    growth = change @ system.membership.T @ system.membership
    return _by_population(scenario, system.expand(change - own * growth))


def fast_rate(scenario: ContinuousScenario) -> float | None:
    """The slowest rate of relaxation: infinite with no fast part, and None unless it is stable."""
    system = system_of(scenario)
    if not system.has_fast_part:
        return np.inf
    point = reached_fast_equilibrium(system)
    return -point.rate.real if point and point.stability == STABLE else None


def _state_exists(scenario: ContinuousScenario) -> Mask:
    return np.arange(scenario.shape[1]) < np.array([len(span) for span in scenario.spans])[:, None]


def _by_population(scenario: ContinuousScenario, values: Array) -> Array:
    """Reshape to a row for each population, padded with zeros where it has fewer states."""
    rows = np.zeros((*values.shape[:-1], *scenario.shape))
    rows[..., _state_exists(scenario)] = values
    return rows
