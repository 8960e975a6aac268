"""Telling apart changes that move the mean alike, by the noise of single steps.

The mean shows the difference between two opposite rates, such as infection and recovery. The
squared change of a count in one short step shows their sum. It needs few agents but many steps.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

import mean_field
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence.fitting import AS_GOOD, Fit
from analysis.validation.evidence.time_step import limit_weights
from scenario import Array


def distinguish_fits(fits: list[Fit], rungs: Sequence[Rung]) -> list[Fit]:
    """The fits that do best on the mean and the steps together. `rungs` have every step's counts.

    If the steps suit none of them, the agents have a noise of their own, and it tells nothing.
    """
    if rungs[0].scenario.is_forced:  # a step's rates then depend on more than its counts
        return fits
    misfits, freedoms = zip(*(_misfit(fit, rungs) for fit in fits), strict=True)
    if min(misfits) > stats.chi2.isf(0.001, max(*freedoms, 1)):
        return fits
    both = [replace(fit, misfit=fit.misfit + x) for fit, x in zip(fits, misfits, strict=True)]
    best = min(fit.misfit for fit in both)
    good = [fit for fit in both if fit.misfit < best + AS_GOOD]
    return sorted(good, key=lambda fit: (not fit.is_rate, fit.misfit))


def _misfit(fit: Fit, rungs: Sequence[Rung]) -> tuple[float, int]:
    """χ² of the variables' excess of squared changes at a step of 0, and its degrees of freedom."""
    weights = limit_weights(rungs)[0]
    excesses = [_excess(fit, rung) for rung in rungs]
    excess = sum(w * x.mean(axis=0) for w, x in zip(weights, excesses, strict=True))
    covariance = sum(
        w**2 * np.atleast_2d(np.cov(x.T)) / len(x) for w, x in zip(weights, excesses, strict=True)
    )
    # Agents who may meet themselves differ by one part in their number.
    covariance = covariance + (0.5 / rungs[0].scenario.initial_counts.sum()) ** 2
    inverse = np.linalg.pinv(covariance, rcond=1e-6, hermitian=True)
    return float(excess @ inverse @ excess), round(np.trace(inverse @ covariance))


def _excess(fit: Fit, rung: Rung) -> Array:
    """By (replicate, variable): squared changes less those expected, over the mean expected."""
    scenario, pace = fit.changed
    rates: Any = mean_field.event_rates(scenario.replace(scale=rung.scale))
    changes = np.zeros((len(rates.kinds), rung.counts.shape[2]))
    for row, kind in zip(changes, rates.kinds, strict=True):
        for variable, change in kind.changes:
            row[variable] = change
    before = rung.counts[:, :-1]
    states, places = np.unique(before.reshape(-1, before.shape[2]), axis=0, return_inverse=True)
    events = (pace * (rung.step or 0.0) * rates.at(states))[places.ravel()].reshape(
        *before.shape[:2], -1
    )
    squares = ((np.diff(rung.counts, axis=1) - events @ changes) ** 2).sum(axis=1)
    expected = (events @ changes**2).sum(axis=1)
    return ((squares - expected) / expected.mean(axis=0).clip(1e-300))[:, expected.any(axis=0)]
