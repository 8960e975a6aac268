"""What the mean field expects of agents at any scale: the reference of every test."""

from functools import cached_property

import numpy as np

import mean_field
from analysis.explanation.layout import the_population
from analysis.statistics import losses
from analysis.validation.design.times import time_blocks
from scenario import Array, Scenario

NOTICEABLE = 0.05
"""A variable under this share of the community is too rare to steer it, unless it is a tactic that
the equations keep and the agents could lose for good."""

_MANY, _MAGNIFIED = 10**6, 20.0


class Prediction:
    """The complete model at given times, with the noise and the bias of a finite population.

    The *observables* are the variables followed by their totals and the slow variables. Sums are
    often far less noisy than their parts, so they show faults that the parts hide.
    """

    def __init__(self, scenario: Scenario, times: Array) -> None:
        self.fluctuations = fluctuations = mean_field.fluctuations(scenario, times)
        self.scenario = scenario
        self.times = times
        self.mean = fluctuations.mean
        self.covariance = fluctuations.covariance
        self.shift = fluctuations.shift
        self.propagator = fluctuations.propagator
        self.slow = mean_field.compared_sums(scenario)
        """A row for each sum in which the aggregated model is compared with the others."""
        sums = _sums(scenario)
        self.observables = np.vstack([np.eye(len(scenario.variables)), *sums.values()])
        self.names = [*_parts(scenario), *sums]

    def expected(self, agents: Scenario) -> Array:
        """The mean densities of finitely many agents, who start from whole numbers."""
        noise = self.fluctuations
        return self.mean + noise.whole_shift(agents.scale) + noise.rounding(agents)

    @cached_property
    def variance(self) -> Array:
        """Each observable's variance at each time, times the scale."""
        o = self.observables
        return np.maximum(np.einsum("ov,tvw,ow->to", o, self.covariance, o), 0.0)

    def noise(self, scale: float) -> float:
        """The largest standard deviation of a noticeable variable, as a share of its mean.

        The expansion in 1/Ω holds while this is small, and its next terms grow as the square.
        """
        community = self.mean.sum(axis=1, keepdims=True)
        noticeable = self.mean > NOTICEABLE * np.maximum(community, community[0])
        noticeable |= losses.kept(self.scenario, self.mean)[0] & (self.mean > 0)
        variance = self.variance[:, : self.mean.shape[1]]
        ratios = np.sqrt(variance[noticeable] / scale) / self.mean[noticeable]
        if self.scenario.is_yearly and self.scenario.formulas:
            # A user's map may bend within far less than a density's own size, as near chaos. The
            # shift, in standard deviations, is then what the expansion is in.
            noisy = noticeable & (variance > 0)
            ratios = np.append(ratios, abs(self.shift[noisy]) / np.sqrt(variance[noisy] * scale))
        return float(ratios.max(initial=0.0))

    def scale_for(self, noise: float) -> float:
        """The scale at which `noise` falls to a given level."""
        return (self.noise(1) / noise) ** 2

    @cached_property
    def horizon(self) -> int | None:
        """How many outputs come before a map has magnified small errors, as chaos does."""
        if not self.scenario.is_yearly:
            return None
        sizes, carried = self.mean.sum(axis=1), np.diag(self.mean[1])
        for index, step in enumerate(self.propagator[1:], start=2):
            carried = step @ carried
            if abs(self.slow @ carried).sum() > _MAGNIFIED * max(sizes[index], sizes[1]):
                return max(index, 3)
        return None

    @cached_property
    def growing(self) -> bool:
        """Whether the total density still grows about exponentially at the end."""
        community = self.mean.sum(axis=1)
        if community[-1] <= 1.5 * community[0]:
            return False
        late = np.searchsorted(self.times, 0.75 * (1 + 1e-9) * self.times[-1]) - 1
        late_rate = np.log(community[-1] / community[late]) / (self.times[-1] - self.times[late])
        return bool(late_rate > 0.5 * np.log(community[-1] / community[0]) / self.times[-1])

    @cached_property
    def unit(self) -> Array:
        """What an error is divided by at each time: 1, or a growing community's size."""
        community = self.mean.sum(axis=1, keepdims=True)
        return community if self.growing else np.ones_like(community)

    def error(self, scale: float) -> float:
        """The RMS distance of agents from the complete model that linear noise predicts."""
        variance = self.variance[1:, : self.mean.shape[1]] / self.unit[1:] ** 2
        return float(np.sqrt(variance.mean() / scale))

    def relative_size(self, change: Array) -> float:
        """The RMS of a change of the mean path, as a share of the path's own."""
        return float(np.linalg.norm(change / self.unit) / np.linalg.norm(self.mean / self.unit))

    @cached_property
    def blocks(self) -> Array:
        """A matrix whose rows average over intervals of time, and divide by the errors' `unit`."""
        return time_blocks(self.times) / self.unit.T

    def variance_of_sums(self, weights: Array) -> Array:
        return np.maximum(self.covariance_of_sums(weights).diagonal(), 0.0)

    def covariance_of_sums(self, weights: Array) -> Array:
        """The covariance, times the scale, of the sums Σ weights[f, t, v] × density[t, v].

        Deviations at two times are correlated through the propagator between them.
        """
        total, later = np.zeros((len(weights),) * 2), np.zeros_like(weights[:, 0])
        for t in reversed(range(1, len(self.times))):
            now = weights[:, t]
            total += now @ self.covariance[t] @ (now + 2 * later).T
            later = (now + later) @ self.propagator[t - 1]
        return (total + total.T) / 2


def _whose(scenario: Scenario, population: str) -> str:
    if len(scenario.spans) == 1:
        return "the"
    return f"{the_population(population, scenario.population_word)}'s"


def _parts(scenario: Scenario) -> list[str]:
    """What a sentence calls each variable."""
    sizes = dict(zip(scenario.population_names, map(len, scenario.spans), strict=True))
    return [
        f"{_whose(scenario, name)} {f'{state} ' if sizes[name] > 1 else ''}density"
        for name, state in scenario.variables
    ]


def _sums(scenario: Scenario) -> dict[str, Array]:
    """The weights of each sum of several variables, by what a sentence calls it."""
    sums = {
        f"{_whose(scenario, x)} total" if x in scenario.population_names else f"the {x}' total": row
        for x, row in zip(scenario.total_names, scenario.summing, strict=True)
    }
    for name, row in zip(*mean_field.slow_variables(scenario), strict=True):
        if not any((row == known).all() for known in sums.values()):
            sums[f"the sum {name}"] = row
    return {name: row for name, row in sums.items() if np.count_nonzero(row) > 1}


def expected_events(scenario: Scenario, times: Array, path: Array) -> dict[str, tuple[float, bool]]:
    """For each sort of event on a mean path: how many per unit of scale, and whether it is fast."""
    rates, sorts = (
        mean_field.event_rates(scenario.replace(scale=_MANY)),
        dict[str, tuple[float, bool]](),
    )
    for kind, number in zip(rates.kinds, rates.along(times, path * _MANY) / _MANY, strict=True):
        if number > 0 and kind.has_a_rate:
            sorts[kind.name] = number + sorts.get(kind.name, (0.0,))[0], kind.fast
    return sorts
