"""The error of the aggregated model's totals, and the risk of drift, predicted and measured."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

import mean_field
from analysis.statistics import intervals, losses
from analysis.statistics.slopes import Distance, Interval
from analysis.time_scales import time_scale
from scenario import Array, Counts, Scenario, limits

_DWINDLED = 0.1


class Reference:
    """The aggregated model's slow variables, against which errors are measured.

    An error is the RMS over time of the distance from them, relative to their size. That size
    counts as at least a tenth of the initial one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._summing = mean_field.compared_sums(scenario)
        self._totals = (mean_field.aggregated(scenario) @ self._summing.T)[1:]
        start = np.linalg.norm(self._summing @ scenario.initial_densities)
        self._size = np.maximum(np.linalg.norm(self._totals, axis=1), _DWINDLED * start)

    def relative_errors(self, densities: Array) -> Array:
        """The relative distance at each time after the start, for one path or many."""
        totals = densities[..., 1:, :] @ self._summing.T
        return np.linalg.norm(totals - self._totals, axis=-1) / self._size

    def error(self, densities: Array) -> float:
        return float(np.sqrt(np.mean(self.relative_errors(densities) ** 2)))

    def variance(self, covariance: Array) -> float:
        """What noise of this covariance adds to the squared error."""
        traces = np.einsum("gv,tvw,gw->t", self._summing, covariance[1:], self._summing)
        return max(float(np.mean(traces / self._size**2)), 0.0)


@dataclass(frozen=True)
class Outcome:
    """An error, and the chances of losing a tactic or a population that the equations keep."""

    error: float
    tactic_loss: float
    population_loss: float

    def within(self, tolerance: float, risk: float) -> bool:
        return self.error <= tolerance and max(self.tactic_loss, self.population_loss) <= risk


@dataclass(frozen=True)
class Measured(Outcome):
    replicates: int
    error_interval: Interval
    tactic_loss_interval: Interval
    population_loss_interval: Interval


class Forecast:
    """The outcome at any scale, for one speed of the fast part, from linear noise alone."""

    def __init__(self, scenario: Scenario, reference: Reference) -> None:
        self.scenario = scenario
        self.reference = reference
        self._noise = noise = mean_field.fluctuations(scenario)
        self.path = noise.mean
        tactics, populations = losses.kept(scenario, noise.mean)
        self._tactics = np.eye(tactics.size)[tactics]
        self._populations = scenario.membership[populations]
        self._fast = time_scale(scenario).relaxation(mean_field.fast_rate(scenario))

    def at(self, scale: float) -> Outcome:
        # A shift that is not determined is left to the replicates, which raise the scale.
        shift = self._noise.whole_shift(scale) * ~self._noise.is_undetermined(scale)[:, None]
        bias = self.reference.error(self.path + shift)
        error = np.sqrt(bias**2 + self.reference.variance(self._noise.covariance) / scale)
        tactics = self._risk(self._tactics, scale, self._fast)
        return Outcome(float(error), tactics, self._risk(self._populations, scale, 0.0))

    def is_rough(self, scale: float) -> bool:
        return self._noise.reaches_a_kink(scale)

    def smallest_scale(self, tolerance: float, risk: float) -> float | None:
        """The scale above which the outcome is within bounds, to 1%."""
        low, high = 1.0, float(limits.SCALE)
        if not self.at(high).within(tolerance, risk):
            return None
        while high > 1.01 * low:
            middle = np.sqrt(low * high)
            low, high = (low, middle) if self.at(middle).within(tolerance, risk) else (middle, high)
        return float(high)

    def _risk(self, groups: Array, scale: float, relaxation: float) -> float:
        """The chance that some group hits zero, by Kramers' escape rate κ·z·φ(z).

        z is the group's mean in standard deviations, and κ the rate at which it relaxes: the fast
        part's for a tactic, and at least once in a quarter of the run. This gives the order of the
        risk; the simulation gives its value.
        """
        times = self.scenario.times
        variance = np.einsum("gv,tvw,gw->tg", groups, self._noise.covariance[1:], groups)
        z = self.path[1:] @ groups.T * np.sqrt(scale / np.maximum(variance, 1e-100))
        z = np.clip(z, 1.0, 40.0)  # the rate peaks at z = 1, below which the loss is near anyway
        hazard = max(relaxation, 4 / times[-1]) * np.diff(times) @ (z * stats.norm.pdf(z))
        absent = np.rint(scale * self.scenario.initial_densities) @ groups.T == 0
        rounded_away = absent & (self.path[0] @ groups.T > 0)
        return 1.0 if rounded_away.any() else float(-np.expm1(-hazard.sum()))

    def measure(self, counts: Counts, scale: int) -> Measured:
        distance = Distance.of(self.reference.relative_errors(counts / scale))
        tactics, populations = losses.lost_by_drift(self.scenario, counts, self.path)
        return Measured(
            distance.error,
            float(tactics.mean()),
            float(populations.mean()),
            len(counts),
            distance.interval,
            _interval(tactics),
            _interval(populations),
        )


def _interval(happened: losses.Flags) -> Interval:
    low, high = intervals.for_chance(len(happened), happened.mean())
    return float(low), float(high)
