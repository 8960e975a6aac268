"""Two tests of agents against the complete model: their mean, and their variance.

Each is a family of Student tests, held together to the level `ALPHA` by Bonferroni's bound. Each
allows a deviation as large as the terms that the expansion in 1/Ω leaves out. That allowance
shrinks as 1/Ω, so it hides no error that remains in the limit. On a kink it shrinks as Ω^(-1/2),
and the variance is not tested.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from analysis.statistics import losses
from analysis.statistics.slopes import Interval, welch
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence.time_step import limit_weights
from scenario import Array

ALPHA = 0.002
"""Each test's chance of failing a right model. With the others, the verdict's is under 1%."""

NOISIEST = 0.35
"""A rung with more relative noise than this is beyond the expansion, and is not tested."""

_GAUSSIAN_VARIANCE = 25.0  # in individuals squared

_KINK_MARGIN, _WIDER_MARGIN = 2.0, 6.0
"""By how many times itself the shift by kinks may be off: for Gaussian noise, and for any other.
Noise that is held back on one side only has a mean of 1.3 deviations, where 0.4 is estimated."""

_HIGHER_ORDERS = 5.0
"""The usual size of the variance's next term, in squares of the relative noise. Our models have up
to 2 in continuous time, and up to 14 in `seasons`, where a tactic is rarest between two counts."""


@dataclass(frozen=True)
class Finding:
    """The most significant test of a family. `interval` is corrected for the whole family."""

    p_value: float
    observable: str
    estimate: float
    interval: Interval

    @property
    def failed(self) -> bool:
        return self.p_value < ALPHA


def testable(rungs: Sequence[Rung], prediction: Prediction) -> list[Rung]:
    """The rungs at which the expansion holds.

    No power of 1/Ω describes the loss of a tactic by drift. So rungs with such losses are left out,
    unless the losses last to the top rung and grow no rarer: then they count against the agents.
    They can also pass unseen between two outputs, so the lowest rung is left out where two remain.
    """

    def drifted(rung: Rung) -> int:
        flags = losses.lost_by_drift(rung.scenario, rung.counts, prediction.mean)
        return int(np.any(flags, axis=0).sum())

    fitted = [rung for rung in rungs if rung.fitted]
    quiet = [rung for rung in fitted if prediction.noise(rung.scale) <= NOISIEST]
    quiet = quiet[1:] if len(quiet) > 2 else quiet
    if quiet and drifted(quiet[-1]):
        ends = [[drifted(x), x.replicates - drifted(x)] for x in (quiet[-1], fitted[0])]
        return [] if stats.fisher_exact(ends, alternative="less").pvalue < 0.01 else quiet
    return [rung for rung in quiet if not drifted(rung)]


def gaussian(rungs: Sequence[Rung], prediction: Prediction) -> list[Rung]:
    """The rungs whose noise stays clear of kinks."""
    return [rung for rung in rungs if not prediction.fluctuations.reaches_a_kink(rung.scale)]


class MeanTest:
    """Is the bias zero once the 1/Ω term is taken off? A small one that stays put fails.

    It tests the average of each observable over each stretch of time, pooled over the rungs. Those
    are densities, or shares of the community where that is growing. Rungs at several time steps
    are pooled at a step of 0. With `own_noise`, the variance and the 1/Ω term may be any.
    """

    def __init__(
        self, rungs: Sequence[Rung], prediction: Prediction, *, own_noise: bool = False
    ) -> None:
        self.prediction, blocks = prediction, prediction.blocks
        self._sums = np.einsum("bt,ov->botv", blocks, prediction.observables).reshape(
            -1, *prediction.mean.shape
        )
        predicted = prediction.variance_of_sums(self._sums)
        deviation = (blocks @ np.sqrt(prediction.variance)).ravel()
        one_individual = np.repeat(blocks.sum(axis=1), len(prediction.names))

        means, variances, allowances, ratios = [], [], [], []
        for rung in rungs:
            averages = self.averages(rung.densities - prediction.expected(rung.scenario))
            means.append(averages.mean(axis=0))
            # A skewed sample that misses its tail understates its variance, unlike the theory.
            variance = np.maximum(averages.var(axis=0, ddof=1), predicted / rung.scale)
            variances.append(variance / rung.replicates)
            ratios.append(variance.sum() * rung.scale / max(predicted.sum(), 1e-300))
            higher_orders = prediction.noise(rung.scale) ** 2 * deviation / np.sqrt(rung.scale)
            kinks = (blocks @ _kink_allowance(rung, prediction)).ravel()
            allowances.append(higher_orders + kinks + one_individual / rung.scale)

        sizes = np.array([rung.replicates for rung in rungs])
        weights, omitted = limit_weights(rungs)
        excess = float(np.average(ratios, weights=sizes)) if own_noise else 1.0
        self._precision = 1 / excess / (weights**2 / [rung.precision for rung in rungs]).sum()
        parts = weights[:, None] ** 2 * np.array(variances)
        self.estimates = weights @ np.array(means)
        self.allowances = abs(weights) @ np.array(allowances) + abs(omitted @ np.array(means))
        if own_noise:
            inverse_scale = abs(weights @ [1 / rung.scale for rung in rungs])
            self.allowances += excess * abs(self.averages(prediction.shift)) * inverse_scale
        self._uncertainties, self._freedom = np.sqrt(parts.sum(axis=0)), welch(parts, sizes)
        names = prediction.names * len(blocks)
        self.finding = _most_significant(
            self.estimates, self._uncertainties, self.allowances, self._freedom, names
        )

    def averages(self, densities: Array) -> Array:
        """What is tested, of one path (time, variable) or of many."""
        return np.tensordot(densities, self._sums, axes=([-2, -1], [1, 2]))

    @property
    def covariance(self) -> Array:
        """The covariance of the `estimates`. What the expansion leaves out counts as noise."""
        sampling = self.prediction.covariance_of_sums(self._sums) / self._precision
        return sampling + np.diag(self.allowances**2)

    def detectable_multiple(self, change: Array, power: float) -> float:
        """The smallest multiple of a change in the mean path that is detected with this chance."""
        critical = stats.t.isf(ALPHA / 2 / len(self.estimates), self._freedom)
        needed = (critical + stats.norm.ppf(power)) * self._uncertainties + self.allowances
        return float((needed / abs(self.averages(change)).clip(1e-300)).min())


def _kink_allowance(rung: Rung, prediction: Prediction) -> Array:
    """By (time, observable). The noise may be wider than predicted, as it is at a smaller scale."""
    noise = prediction.fluctuations
    if noise.kinks is None:
        return np.zeros_like(prediction.variance)
    seen = (rung.counts @ prediction.observables.T).var(axis=0, ddof=1)
    excess = seen.mean(axis=0) / (prediction.variance.mean(axis=0) * rung.scale + 1)
    scale = rung.scale / excess.max(initial=1.0)
    shift = abs(noise.shift_by_kinks(scale) @ prediction.observables.T)
    # The estimate may pass through 0 where the true shift does not.
    shift = np.maximum.accumulate(shift / prediction.unit) * prediction.unit
    wider = _WIDER_MARGIN * shift + _KINK_MARGIN * np.sqrt(seen) / rung.scale
    return np.where(noise.is_undetermined(scale)[:, None], wider, _KINK_MARGIN * shift)


def variance_ratio(
    rungs: Sequence[Rung], prediction: Prediction, slack: float = 0.0
) -> Finding | None:
    """Is the variance what linear noise predicts? The estimate is their ratio at infinite scale.

    Each rung's log ratio is that of the limit, plus an unknown multiple of its squared noise.
    Generalised least squares takes that multiple as one more random error, shared by the rungs. A
    log ratio of up to `slack` passes.
    """
    if not (rungs := gaussian(rungs, prediction)):
        return None
    squares = [_mean_squares(rung, prediction) for rung in rungs]
    sizes = np.array([each.count(axis=0) for each in squares])
    usable = sizes.sum(axis=0) > 0
    if not usable.any():
        return None
    sizes, squares = sizes[:, usable], [each[:, usable] for each in squares]
    ratios = np.array([each.mean(axis=0).filled(1.0) for each in squares]).clip(1e-12)
    variances = np.array([each.var(axis=0, ddof=1).filled(0.0) for each in squares])
    freedom = (sizes - 1).clip(0)
    spread = np.average(variances / ratios**2, axis=0, weights=freedom).clip(1e-12)
    # The logarithm of a mean of squares is far nearer to normal than the mean itself.
    logs, precisions = np.log(ratios) + spread / 2 / sizes.clip(1), sizes / spread
    bends = _HIGHER_ORDERS * np.array([[prediction.noise(rung.scale) ** 2] for rung in rungs])
    shared = (precisions * bends).sum(axis=0) / (1 + (precisions * bends**2).sum(axis=0))
    weights = precisions * (1 - bends * shared)
    found = _most_significant(
        np.average(logs, axis=0, weights=weights),
        weights.sum(axis=0) ** -0.5,
        np.full(len(spread), slack),
        freedom.sum(axis=0),
        [name for name, used in zip(prediction.names, usable, strict=True) if used],
    )
    low, high = np.exp(found.interval).tolist()
    return Finding(found.p_value, found.observable, float(np.exp(found.estimate)), (low, high))


def _mean_squares(rung: Rung, prediction: Prediction) -> np.ma.MaskedArray:
    """The mean squared standardised residual about the rung's mean, by (replicate, observable)."""
    residuals = standardised(rung, prediction)
    return ((residuals - residuals.mean(axis=0)) ** 2).mean(axis=1) / (1 - 1 / rung.replicates)


def standardised(rung: Rung, prediction: Prediction) -> np.ma.MaskedArray:
    """Residuals in predicted standard deviations, masked where too few agents to be normal."""
    expected = prediction.expected(rung.scenario) @ prediction.observables.T
    deviation = np.sqrt(prediction.variance / rung.scale)
    grainy = (deviation * rung.scale) ** 2 < _GAUSSIAN_VARIANCE
    skewed = deviation > NOISIEST * expected
    residuals = (rung.densities @ prediction.observables.T - expected) / np.where(
        grainy, 1.0, deviation
    )
    return np.ma.masked_array(residuals, np.broadcast_to(grainy | skewed, residuals.shape))


def _most_significant(
    estimates: Array, uncertainties: Array, allowances: Array, freedom: Array, names: list[str]
) -> Finding:
    scores = (np.abs(estimates) - allowances) / np.maximum(uncertainties, 1e-30)
    worst = int(np.argmax(scores))
    p_value = min(1.0, 2 * len(scores) * stats.t.sf(scores[worst], freedom[worst]))
    margin = stats.t.isf(ALPHA / 2 / len(scores), freedom[worst]) * uncertainties[worst]
    margin += allowances[worst]
    estimate = float(estimates[worst])
    return Finding(
        float(p_value), names[worst], estimate, (estimate - float(margin), estimate + float(margin))
    )
