"""The limit of small time steps, by extrapolation, and the error at the user's own step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.statistics.slopes import LEVEL, Interval
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from scenario import Array

ADVISED_ERROR = 0.01

_RESAMPLES = 200

_BEND = 0.2
"""The usual size of a step's second-order effect at the coarsest step, as a share of the whole."""


@dataclass(frozen=True)
class StepError:
    """The mean path at `step` is a relative `error` away from the limit of small steps."""

    step: float
    rate_times_step: float
    error: float | None
    """None if the step is so coarse that the model was not run at it."""
    advised: float
    """The largest step with an error of 1%, or the largest that was tried."""
    interval: Interval | None = None
    ladder: Sequence[float] = ()
    errors: Sequence[float] = ()
    """The fitted error at each step of the `ladder`."""


def limit_weights(rungs: Sequence[Rung]) -> tuple[Array, Array]:
    """Weights that pool the rungs' means at a step of 0, and weights that bound what that omits.

    The first fit a parabola in the step. The second give its gap from a line through the finer
    steps.
    """
    steps = sorted({rung.step or 0.0 for rung in rungs})
    weights = _polynomial(rungs, min(len(steps) - 1, 2))[0]
    if len(steps) < 3:
        return weights, np.zeros(len(rungs))
    return weights, weights - _polynomial(rungs, 1, below=steps[-1])[0]


def _polynomial(rungs: Sequence[Rung], degree: int, below: float = math.inf) -> Array:
    """By (power, rung): least-squares coefficients of the step, as weights on the rungs' means."""
    steps = np.array([rung.step or 0.0 for rung in rungs])
    precision = np.array([rung.precision for rung in rungs]) * (steps < below)
    if not degree:
        return precision[None] / precision.sum()
    roots, unit = np.sqrt(precision / precision.sum()), steps.max()
    powers = np.arange(degree + 1)
    weights = np.linalg.pinv(roots[:, None] * (steps[:, None] / unit) ** powers) * roots
    return weights / unit ** powers[:, None]


class StepCurve:
    """The mean residual as a parabola in the step, fitted to rungs at three steps or more.

    Its bend is noisy, so it is shrunk towards a line. The test of the limit does not rely on that.
    """

    def __init__(self, rungs: Sequence[Rung], prediction: Prediction, seed: int) -> None:
        self._prediction, self._random = prediction, np.random.default_rng(seed)
        self.steps = sorted({rung.step for rung in rungs if rung.step})
        means = np.array([self._resampled(rung) for rung in rungs])
        line = np.vstack([_polynomial(rungs, 1), np.zeros(len(rungs))])
        parabola, size, top = _polynomial(rungs, 2), prediction.relative_size, self.steps[-1]
        usual = _BEND * np.tensordot(line[1], means[:, 0], axes=1) / top
        bends = np.tensordot(parabola[2], means, axes=1)
        noise = np.mean([size(bend - bends[0]) ** 2 for bend in bends[1:]])
        kept = size(usual) ** 2 / max(size(usual) ** 2 + noise, 1e-300)
        # The resamples also vary by the part of a usual bend that is not kept.
        lost = (1 - kept) * (parabola - line) @ [(rung.step or 0.0) ** 2 for rung in rungs]
        signs = np.append(0.0, self._random.standard_normal(_RESAMPLES))
        self._coefficients = np.tensordot(line + kept * (parabola - line), means, axes=1)
        self._coefficients += np.multiply.outer(np.outer(lost, signs), usual)
        """By (power, resample, time, variable). Resample 0 is the data as they are."""

    def effect(self, step: float) -> Array:
        """How far a step moves the mean path."""
        return self._effects(step)[0]

    def measure(self, step: float, fastest_rate: float, coarse: Rung | None) -> StepError:
        """The error at the user's `step`. If that is beyond the fit, `coarse` was run at it."""
        ladder, errors = [*self.steps], [self._size(self._effects(x))[0] for x in self.steps]
        error, interval = None, None
        if coarse:
            error, interval = self._size(self._resampled(coarse) - self._coefficients[0])
            ladder, errors = [*ladder, step], [*errors, error]
        elif step <= ladder[-1]:
            error, interval = self._size(self._effects(step))
        trials = np.geomspace(ladder[0] / 100, self.steps[-1], 200)
        sizes = np.array([self._prediction.relative_size(self.effect(x)) for x in trials])
        within = np.maximum.accumulate(sizes) <= ADVISED_ERROR
        advised = _rounded_down(trials[max(int(within.sum()) - 1, 0)])
        if error is not None:  # the curve is noisier than this point, and must not contradict it
            proportional = _rounded_down(step * ADVISED_ERROR / max(error, 1e-12))
            if error <= ADVISED_ERROR:
                advised = max(advised, step)
            elif advised >= step:
                advised = proportional
        return StepError(step, step * fastest_rate, error, advised, interval, ladder, errors)

    def _effects(self, step: float) -> Array:
        return step * self._coefficients[1] + step**2 * self._coefficients[2]

    def _resampled(self, rung: Rung) -> Array:
        count = rung.replicates
        weights = self._random.multinomial(count, np.full(count, 1 / count), _RESAMPLES + 1) / count
        weights[0] = 1 / count
        residuals = rung.densities - self._prediction.expected(rung.scenario)
        return np.tensordot(weights, residuals, axes=1)

    def _size(self, effects: Array) -> tuple[float, Interval]:
        """The root mean square of an effect, less the part that is due to noise."""
        size = self._prediction.relative_size
        whole, noise = size(effects[0]), np.array([size(x - effects[0]) for x in effects[1:]])
        margin = float(np.quantile(noise, LEVEL))
        estimate = math.sqrt(max(whole**2 - np.mean(noise**2), 0.0))
        return estimate, (min(max(whole - margin, 0.0), estimate), whole + margin)


def from_one_step(
    rung: Rung, prediction: Prediction, step: float, fastest_rate: float
) -> StepError:
    """The error where the step explains the whole gap, taken to be proportional to the step."""
    gap = rung.densities.mean(axis=0) - prediction.expected(rung.scenario)
    error = prediction.relative_size(gap)
    return StepError(step, step * fastest_rate, error, _rounded_down(step * ADVISED_ERROR / error))


def drift_with_step(rungs: Sequence[Rung], prediction: Prediction) -> float:
    """The least relative distance of the finest step's mean from the equations and from the next.

    The steps are small enough for right agents to stay within a few percent of both.
    """
    steps = sorted({rung.step for rung in rungs if rung.step})
    top = {rung.step: rung for rung in sorted(rungs, key=lambda rung: rung.scale)}
    finest = top[steps[0]].densities.mean(axis=0)
    others = prediction.mean, top[steps[-2]].densities.mean(axis=0)
    return min(prediction.relative_size(finest - other) for other in others)


def _rounded_down(step: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(step)) - 1)
    return float(f"{math.floor(step / unit + 1e-9) * unit:.2g}")
