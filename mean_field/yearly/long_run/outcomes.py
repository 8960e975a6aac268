"""What becomes of a life cycle from its start and from others, and its limit sets."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mean_field.deadline import check_deadline
from mean_field.limit_set import LimitSet
from mean_field.results import NoAggregation
from mean_field.yearly.long_run import attractors
from mean_field.yearly.long_run.attractors import (
    EXTINCTION,
    UNBOUNDED,
    UNDETERMINED,
    Attractor,
    Map,
)
from mean_field.yearly.long_run.equilibria import equilibria
from mean_field.yearly.low_density import stochastic_growth
from mean_field.yearly.paths import years_of
from scenario import Array, HawkdoveError, Leslie

FLUCTUATION = "fluctuation"
"""Under random environments, the densities stay within bounds."""

_SEQUENCES, _SWEEP_YEARS, _DRAWN = 16, 8192, 256
_OTHER_STARTS = (1e-4, 1e-2, 0.3, 10.0, 1000.0)


def is_density_dependent(scenario: Leslie) -> bool:
    return any(year.is_density_dependent for year in years_of(scenario))


def from_the_start(
    scenario: Leslie, level: str, most_years: int = attractors.MOST_YEARS
) -> Attractor:
    """The attractor that the initial densities lead to.

    Without density dependence the sign of the growth rate decides, unless that is 0.
    """
    if not scenario.initial_densities.any():
        return Attractor(EXTINCTION)
    if not is_density_dependent(scenario):
        rate, error = stochastic_growth(scenario, level)
        if abs(rate) > 4 * error + 1e-12:
            return Attractor(UNBOUNDED if rate > 0 else EXTINCTION)
    if not scenario.has_random_environments:
        return attractors.reached(scenario, level, most_years)
    return (
        _in_random_environments(scenario, level)
        if is_density_dependent(scenario)
        else Attractor(UNDETERMINED)
    )


def _in_random_environments(scenario: Leslie, level: str) -> Attractor:
    """The outcome in several random sequences of environments.

    It is determined only if they all agree, with each other and with the growth rate at low
    density.
    """
    years, start = years_of(scenario), scenario.initial_densities
    length = int(np.clip(6e5 / _SEQUENCES / years[0].work(level), 200, 2000))
    drawn = scenario.environments.from_uniforms(
        np.random.default_rng(0).random((_SEQUENCES, length))
    )
    paths = np.zeros((*drawn.shape, len(start)))
    for path, sequence in zip(paths, drawn.tolist(), strict=True):
        check_deadline()
        densities = start
        for time, index in enumerate(sequence):
            path[time] = densities = getattr(years[index], level)(densities, 0.0)
            if not 1e-250 < densities.sum() < 1e150:
                path[time:] = densities
                break
    totals, (rate, error) = paths.sum(axis=-1), stochastic_growth(scenario, level)
    if (totals[:, -1] >= 1e150).all():
        return Attractor(UNBOUNDED)
    if rate < -4 * error and (totals[:, -1] < 1e-6 * start.sum()).all():
        return Attractor(EXTINCTION)
    if rate > 4 * error and totals.min() > 1e-250 and totals.max() < 1e150:
        _, early, _, late = np.array_split(np.log(totals), 4, axis=1)
        drift = late.mean(axis=1) - early.mean(axis=1)
        if abs(drift.mean()) < min(drift.std(), 0.5) + 1e-6:
            return Attractor(FLUCTUATION, paths[:, length // 2 :].reshape(-1, len(start)))
    return Attractor(UNDETERMINED)


def other_attractors(scenario: Leslie, own: Attractor) -> Iterator[tuple[float, Attractor]]:
    """The complete model's other attractors, each with the multiple of the start that finds it."""
    step, known = Map(scenario, "complete"), [own]
    for factor in _OTHER_STARTS:
        try:
            found = attractors.attractor(step, factor * scenario.initial_densities, 2048)
        except ValueError:  # the formulas need make no sense so far from the start
            continue
        if found.kind != UNDETERMINED and not any(_same_attractor(found, x) for x in known):
            known.append(found)
            yield factor, found


def _same_attractor(one: Attractor, other: Attractor) -> bool:
    if (one.kind, one.period) != (other.kind, other.period):
        return False
    if one.period is None or one.points is None or other.points is None:
        return True
    first, second = (np.sort(x.sum(axis=1)) for x in (one.points, other.points))
    return np.allclose(first, second, 1e-4, 0.0)


def search_equilibria(
    scenario: Leslie, level: str, own: Attractor
) -> Iterator[tuple[Array, str, float | None]]:
    """The positive equilibria that are found from many starts. The list may be incomplete."""
    start = scenario.initial_densities
    step, size = Map(scenario, level), start.sum() or 1.0
    shape = step(start + 0.01 * size * ~scenario.losable) if start.any() else np.ones(len(start))
    shape = shape / (shape.sum() or 1.0) + start / size
    guesses = [shape * size * factor for factor in (1, 0.3, 3, 0.1, 10, 1e-2, 1e2, 1e-4, 1e4)]
    if own.points is not None and level == "complete":
        guesses.insert(0, own.points.mean(axis=0))
    return equilibria(step, guesses)


def limit_sets(scenario: Leslie) -> list[LimitSet]:
    """At each level, the attractor that the start leads to, and any other equilibria."""
    found, nothing = [], np.full(len(scenario.spans), np.nan)
    for level in ("complete", "aggregated")[: 1 + scenario.has_fast_part]:
        with suppress(NoAggregation):
            own = from_the_start(scenario, level, _SWEEP_YEARS)
            points = (
                np.zeros((1, len(scenario.variables))) if own.kind == EXTINCTION else own.points
            )
            if points is None:
                found.append(LimitSet(level, own.kind, True, nothing, nothing))
                continue
            totals = points @ scenario.membership.T
            kind = attractors.EQUILIBRIUM if own.kind == EXTINCTION else own.kind
            rate = complex(math.nan if own.exponent is None else own.exponent, 0.0)
            stability = "non-hyperbolic" if (own.multiplier or 0) > 1 - 1e-9 else "stable"
            stability = UNDETERMINED if own.period and own.multiplier is None else stability
            bounds, period = (totals.min(axis=0), totals.max(axis=0)), float(own.period or math.nan)
            found.append(
                LimitSet(
                    level,
                    kind,
                    True,
                    *bounds,
                    stability if len(totals) == 1 else None,
                    rate,
                    period,
                    totals[-_DRAWN:],
                )
            )
            if is_density_dependent(scenario) and not scenario.environment:
                with suppress(HawkdoveError):
                    found += _others(scenario, level, own, totals)
    return found


def _others(scenario: Leslie, level: str, own: Attractor, reached: Array) -> Iterator[LimitSet]:
    for point, stability, multiplier in search_equilibria(scenario, level, own):
        totals = scenario.membership @ point
        if len(reached) > 1 or not np.allclose(totals, reached[0], 1e-6, 1e-9 * totals.sum()):
            rate = complex(math.log(multiplier) if multiplier else math.nan, 0.0)
            yield LimitSet(level, attractors.EQUILIBRIUM, False, totals, totals, stability, rate)
