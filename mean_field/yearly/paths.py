"""Solutions from year to year, through pulses and environments, with or without their noise.

A pulse acts at the turn of a year: after its end, and before the next rounds. That holds for the
aggregated model too, since it is the limit of the complete one.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mean_field.deadline import check_deadline
from mean_field.periodic import Mask, PeriodMap, one_period, reached_through
from mean_field.results import Fluctuations, KinkShifts
from mean_field.stages import after_pulses, fluctuations_across_stages, times_by_stage
from mean_field.yearly.matrices import reached
from mean_field.yearly.seasons.by_experience import YearByExperience
from mean_field.yearly.year import Moments, Year
from scenario import Array, HawkdoveError, InputError, Seasons, Stage, YearlyScenario
from scenario.formulas.tree import Apply, Formula, constant_value, is_constant

SEQUENCES = 200
"""Where rates follow the densities, the mean over random environments is over this many."""

_LARGEST, _KINK_DEVIATIONS = 1e250, 4.0


@lru_cache(maxsize=32)
def years_of(scenario: YearlyScenario) -> tuple[Year, ...]:
    """The equations of a year, for each environment."""
    if not scenario.forgets_rounds:
        return (YearByExperience(cast(Seasons, scenario)),)
    return tuple(Year(scenario, cycle) for cycle in scenario.cycles)


def in_order(scenario: YearlyScenario) -> Sequence[Year]:
    """The years of a scenario without random environments, which repeat."""
    years = years_of(scenario)
    return [years[index] for index in scenario.environments.order]


def complete(scenario: YearlyScenario, times: ArrayLike | None = None) -> Array:
    """The densities just after each year's slow step; their mean over random environments."""
    return _solved("complete", scenario, whole_years(scenario, times))


def aggregated(scenario: YearlyScenario, times: ArrayLike | None = None) -> Array:
    """The aggregated model's totals, split by the fast equilibrium.

    The complete model is recorded before the rounds have acted on the year's newcomers. As k grows
    its totals tend to these, but its split of them does not.
    """
    return _solved("aggregated", scenario, whole_years(scenario, times))


def _solved(level: str, scenario: YearlyScenario, years: list[int]) -> Array:
    stages = scenario.stages_until(max(years))
    if scenario.has_random_environments:
        return np.array(list(_mean_over_environments(level, scenario, stages)))[years]
    return _through(level, stages, scenario.initial_densities)[1][years]


def _through(level: str, stages: Sequence[Stage], densities: Array) -> tuple[Array, Array]:
    """The first densities of the last year, and what is recorded for every year."""
    rows: list[Array] = []
    for start, stop, pulses, scenario in stages:
        del rows[-1:]
        densities, years = after_pulses(densities, pulses), in_order(scenario)
        for time in range(int(start), int(stop) + 1):
            check_deadline()
            year = years[time % len(years)]
            rows.append(_recorded(level, year, _bounded(densities, time), time))
            if time < stop:
                densities = getattr(year, level)(densities, time)
    return densities, np.array(rows)


def _recorded(level: str, year: Year, densities: Array, time: float) -> Array:
    return densities if level == "complete" else year.settled(densities, time)


def _mean_over_environments(
    level: str, scenario: YearlyScenario, stages: Sequence[Stage]
) -> Iterator[Array]:
    """The mean densities over random environments, year by year.

    Each row of densities has a weight, and the environment of the coming year. A linear model needs
    one row for each environment, the mean given that one, and its result is exact.
    """
    is_linear = all(year.is_linear for x in stages for year in years_of(x.scenario))
    random, weights = np.random.default_rng(0), stages[0].scenario.environments.shares
    coming: Any = np.arange(len(weights))
    if not is_linear:
        coming = random.choice(coming, SEQUENCES, p=weights)
        weights = np.full(SEQUENCES, 1 / SEQUENCES)
    rows = np.tile(scenario.initial_densities, (len(weights), 1))
    for number, (start, stop, pulses, each) in enumerate(stages, start=1):
        if pulses:
            rows = np.array([after_pulses(row, pulses) for row in rows])
        years, chances = years_of(each), each.environments.chances
        for time in range(int(start), int(stop) + (number == len(stages))):
            check_deadline()
            recorded = _bounded(rows, time).copy()
            for index in np.unique(coming):
                own, year = coming == index, years[index]
                recorded[own] = _recorded(level, year, rows[own], time)
                if time < stop:
                    step = year.complete if level == "complete" else year.end
                    rows[own] = step(recorded[own], time)
            yield weights @ recorded
            if is_linear:
                joint = chances.T * weights
                weights = joint.sum(axis=1)
                rows = joint @ rows / np.where(weights > 0, weights, 1.0)[:, None]
            else:
                bounds = chances.cumsum(axis=1)[coming, :-1]
                coming = (random.random((SEQUENCES, 1)) >= bounds).sum(axis=1)


def fluctuations(scenario: YearlyScenario, times: ArrayLike | None = None) -> Fluctuations:
    """The mean, spread and bias of finitely many agents who start from the initial densities."""
    if scenario.has_random_environments:
        raise InputError(
            "noise: each replicate draws its own environments, so there is no one solution to "
            'scatter about. Give them in order, as in --set \'sequence=["dry", "wet"]\'.'
        )
    years = whole_years(scenario, times)
    if not scenario.pulse:
        none = Moments.certain(len(scenario.variables))
        return _noise(scenario, 0, years, scenario.initial_densities, none.covariance, none.shift)
    parts = []
    for stage, own in times_by_stage(scenario.stages_until(max(years)), np.array(years)):
        later = (own - stage.start).astype(int).tolist()
        parts.append((stage, partial(_noise, stage.scenario, int(stage.start), later)))
    return fluctuations_across_stages(scenario, parts)


def _noise(
    scenario: YearlyScenario,
    first: int,
    outputs: list[int],
    mean: Array,
    covariance: Array,
    shift: Array,
) -> Fluctuations:
    """The fluctuations `outputs` years after the year `first`, from the moments in that year."""
    size, years, restarts = len(scenario.variables), in_order(scenario), set(outputs)
    means, moments = [mean], [Moments(shift, covariance, np.eye(size))]
    for time in range(first, first + max(outputs)):
        check_deadline()
        last = moments[-1]
        if time - first in restarts:
            last = Moments(last.shift, last.covariance, np.eye(size))
        mean, last = years[time % len(years)].with_noise(means[-1], time, last)
        means.append(_bounded(mean, time + 1))
        moments.append(last)
    steps = [
        moments[later].derivative if later > earlier else np.eye(size)
        for earlier, later in pairwise(outputs)
    ]
    return Fluctuations(
        mean=np.array(means)[outputs],
        covariance=np.array([moments[year].covariance for year in outputs]),
        shift=np.array([moments[year].shift for year in outputs]),
        propagator=np.array(steps).reshape(-1, size, size),
        kinks=_kinks(years, first, means, moments, outputs),
    )


def _kinks(
    years: Sequence[Year],
    first: int,
    means: list[Array],
    moments: list[Moments],
    outputs: list[int],
) -> KinkShifts | None:
    """Once the noise may have reached a kink, it and the shift are not determined."""
    distances = [math.inf]
    for passed, mean in enumerate(means[:-1]):
        year, time = years[(first + passed) % len(years)], first + passed
        variances = moments[passed].covariance.diagonal()
        if year.round.choices or year.round.games:  # about what the rounds can add to each state
            variances = (variances + mean) @ year.fast.weights.T @ year.fast.weights
        distances.append(year.distance_to_kinks("complete", mean, time, np.sqrt(variances.clip(0))))
    nearest = np.minimum.accumulate(distances)[outputs]
    undetermined = nearest[:, None] * np.sqrt(KinkShifts.SCALES) < _KINK_DEVIATIONS
    values = np.zeros((len(outputs), len(means[0]), len(KinkShifts.SCALES)))
    return KinkShifts(values, undetermined) if undetermined.any() else None


def is_zero(rate: Formula) -> bool:
    if isinstance(rate, Apply) and rate.operation == "*":
        return any(map(is_zero, rate.arguments))
    return is_constant(rate) and not constant_value(rate)


def period_map(scenario: YearlyScenario, *, aggregated: bool) -> PeriodMap:
    level, (before, stages) = "aggregated" if aggregated else "complete", one_period(scenario)

    def logs_after(stages: Sequence[Stage], densities: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(_through(level, stages, densities)[0])

    def course(logs: Array) -> tuple[Array, Array]:
        rows = _through(level, stages, np.exp(logs))[1][:-1]
        return np.arange(stages[0].start, stages[-1].stop, dtype=np.float64), rows

    def filled(stage: Stage, occupied: Mask) -> Mask:
        links = np.zeros((len(occupied),) * 2)
        for cycle in stage.scenario.cycles:
            for source, target, rate, _ in cycle.moves + cycle.births + cycle.transitions:
                links[target, source] += not is_zero(rate)
        return reached(links, occupied)

    return PeriodMap(
        stages,
        logs_after(before, scenario.initial_densities),
        lambda logs: logs_after(stages, np.exp(logs)),
        course,
        partial(reached_through, stages, within=filled),
        lambda occupied: np.empty((0, len(occupied))),
    )


def whole_years(scenario: YearlyScenario, times: ArrayLike | None) -> list[int]:
    """The output times, checked."""
    wanted = np.asarray(scenario.times if times is None else times, dtype=float)
    if not (wanted.size and np.isfinite(wanted).all() and (np.diff(wanted, prepend=0) >= 0).all()):
        raise InputError("times: give one or more years, from 0 up and in order.")
    try:
        return [int(scenario.check_time(time)) for time in wanted.tolist()]
    except ValueError as error:
        raise InputError(f"times: {error}") from None


def _bounded(densities: Array, year: int) -> Array:
    if not densities.max() <= _LARGEST:
        raise HawkdoveError(
            f"The population grows beyond a density of {_LARGEST:g} in year {year}. "
            "Shorten `duration`, or add crowding."
        )
    return densities
