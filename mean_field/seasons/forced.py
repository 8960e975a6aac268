"""`seasons` with pulses, which act at the turn of a year: after its end, and before the next game.

That holds for the aggregated model too, since it is the limit of the complete one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from mean_field import diagnoses
from mean_field.deadline import check_deadline
from mean_field.diagnoses import Diagnosis
from mean_field.periodic import Mask, PeriodMap, one_period, reached_through
from mean_field.results import Fluctuations, NoAggregation
from mean_field.seasons import aggregated_model, diagnosis
from mean_field.seasons.aggregated_model import Season, fast_equilibria, slow_variables
from mean_field.seasons.complete_model import live_year
from mean_field.seasons.counting import YearlyRates as event_rates
from mean_field.seasons.game import fast_flow
from mean_field.seasons.noise import yearly_noise
from mean_field.seasons.slow import check_bounded, whole_years
from mean_field.stages import after, divided, noise_through
from scenario import Array, Seasons, Stage

__all__ = ["event_rates", "fast_equilibria", "fast_flow", "slow_variables"]

Level = Callable[[Seasons, Array], Iterator[tuple[Array, Array]]]
"""From some densities on, each year's first densities and those that are recorded for it."""


def complete(scenario: Seasons, times: ArrayLike | None = None) -> Array:
    return _solved(_complete, scenario, whole_years(scenario, times))


def aggregated(scenario: Seasons, times: ArrayLike | None = None) -> Array:
    return _solved(_aggregated, scenario, whole_years(scenario, times))


def _solved(level: Level, scenario: Seasons, years: list[int]) -> Array:
    return _through(level, scenario.stages_until(max(years)), scenario.initial_densities)[1][years]


def _complete(scenario: Seasons, densities: Array) -> Iterator[tuple[Array, Array]]:
    while True:
        yield densities, densities
        densities = live_year(scenario, densities).end


def _aggregated(scenario: Seasons, densities: Array) -> Iterator[tuple[Array, Array]]:
    seasons: Iterator[Season] = aggregated_model.seasons_from(scenario, densities)
    return ((season.start, season.densities) for season in seasons)


def _through(level: Level, stages: Sequence[Stage], densities: Array) -> tuple[Array, Array]:
    """The first densities of the last year, and what is recorded for every year."""
    rows: list[Array] = []
    for start, stop, pulses, scenario in stages:
        check_deadline()
        del rows[-1:]
        years = islice(level(scenario, after(densities, pulses)), int(stop - start) + 1)
        for year, (first, recorded) in enumerate(years, start=int(start)):
            densities = check_bounded(first, year)
            rows.append(recorded)
    return densities, np.array(rows)


def fluctuations(scenario: Seasons, times: ArrayLike | None = None) -> Fluctuations:
    years, parts = whole_years(scenario, times), []
    for stage, own in divided(scenario.stages_until(max(years)), np.array(years)):
        later = (own - stage.start).astype(int).tolist()
        parts.append((stage, partial(yearly_noise, stage.scenario, int(stage.start), later)))
    return noise_through(scenario, parts)


def stationary_covariance(scenario: Seasons) -> None:
    """There is no equilibrium."""


def fast_rate(scenario: Seasons) -> float | None:
    rates = [aggregated_model.fast_rate(each) for each in scenario.in_force]
    return None if None in rates else min(filter(None, rates))


def diagnose(scenario: Seasons) -> list[Diagnosis]:
    """What there is against the game under any of the values that it has."""
    try:
        aggregated(scenario)
    except NoAggregation as error:
        return [diagnoses.NoFastEquilibrium(error)]
    found = {type(x): x for each in scenario.in_force[::-1] for x in diagnosis.diagnose(each)}
    return [x for x in found.values() if not isinstance(x, diagnoses.DiesOut)]


def period_map(scenario: Seasons, *, aggregated: bool) -> PeriodMap:
    level, (before, stages) = _aggregated if aggregated else _complete, one_period(scenario)

    def logs_after(stages: Sequence[Stage], densities: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(_through(level, stages, densities)[0])

    def course(logs: Array) -> tuple[Array, Array]:
        rows = _through(level, stages, np.exp(logs))[1][:-1]
        return np.arange(stages[0].start, stages[-1].stop, dtype=np.float64), rows

    def filled(stage: Stage, occupied: Mask) -> Mask:
        return live_year(stage.scenario, occupied.astype(float)).end > 0

    return PeriodMap(
        stages,
        logs_after(before, scenario.initial_densities),
        lambda logs: logs_after(stages, np.exp(logs)),
        course,
        partial(reached_through, stages, within=filled),
        lambda occupied: np.empty((0, len(occupied))),
    )
