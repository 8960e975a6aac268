"""Attributing a bias in the trajectories to a rate, a parameter, or the time step."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.validation.counting.contrasts import TIME
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import External, Sample
from analysis.validation.design.steps import Stepping, stepping_of
from analysis.validation.evidence import increments, moments
from analysis.validation.evidence.fitting import STEP, Fit, Fitter, best_fits, rate_paths
from analysis.validation.evidence.moments import MeanTest
from scenario import Array, HawkdoveError

_MAP_SPREAD, _RATE_SPREAD = 0.6, 1 / 8
"""Standard deviations of a step's effect: as a multiple of each usual map's, and for other maps, as
a relative change of each rate, in units of rate × dt."""

_SURELY = 9.0
"""By how much a change must lower χ² before it is preferred to the step."""

_PER_NEIGHBOUR = 4.0
"""Having only k neighbours can imitate a change in a rate's logarithm of up to this over k."""

_COARSEST = {True: 1.0, False: 0.5}
"""The highest rate × dt that a step is taken to have, if its length is known and if it is not."""


@dataclass(frozen=True)
class Attribution:
    fits: list[Fit] = field(default_factory=list)
    """The best single change, and any that do as well."""
    step: float | None = None
    """A time step that could make the whole gap."""
    step_is_likeliest: bool = False


def attribute_bias(test: MeanTest, noise: Sample, external: External | None) -> Attribution:
    """Find what explains the bias, and also fits the variance of the sample `noise`."""
    prediction = test.prediction
    if external is None or (stepping := stepping_of(prediction)) is None:
        return Attribution(_with_noise(best_fits(Fitter(test)), noise, 0.0))
    if external.other_steps:  # the test is about the limit, where the step has no effect
        return Attribution(_with_noise(_narrowed(best_fits(Fitter(test)), external), noise, 0.0))

    known = external.step is not None
    rate = max(stepping.fastest_rate, 1e-300)
    step = external.step or float(np.diff(prediction.times).min())
    followed = min(step, _COARSEST[known] / rate)
    slack = followed * rate / 2
    stepped = Fitter(test, _step_effects(stepping, prediction, followed))
    beside_step = best_fits(stepped)
    gain = stepped.misfit - min((fit.misfit for fit in beside_step), default=stepped.misfit)
    step_explains = stepped.explains and gain < _SURELY
    if known and not step_explains:
        return Attribution(_with_noise(beside_step, noise, slack))
    fits = _with_noise(best_fits(Fitter(test)), noise, slack)
    if not step_explains:
        return Attribution(fits)
    likeliest = known or not (fits and fits[0].explains and fits[0].what != TIME)
    return Attribution(fits, step, likeliest)


def _step_effects(stepping: Stepping, prediction: Prediction, step: float) -> list[Array]:
    """The ways in which a step may move the mean path. Each gets a standard normal weight."""
    effects = list(_MAP_SPREAD * stepping.effects(step))
    spread = _RATE_SPREAD * step * stepping.fastest_rate / (STEP - 1)
    for path in list(rate_paths(prediction.scenario, prediction.times).values())[-12:]:
        try:
            effects.append(spread * (path(STEP) - prediction.mean))
        except HawkdoveError:
            continue
    return effects


def may_be_due_to_neighbours(fit: Fit, neighbours: float | None) -> bool:
    """Whether meeting only a few neighbours could have the same effect as this change."""
    return bool(neighbours and abs(math.log(fit.factor)) * neighbours < _PER_NEIGHBOUR)


def _narrowed(fits: list[Fit], external: External) -> list[Fit]:
    if (
        len(fits) < 2
        or not external.every_step
        or may_be_due_to_neighbours(fits[0], external.neighbours)
    ):
        return fits
    rungs = external.every_step()
    return increments.distinguish_fits(fits, rungs) if rungs else fits


def _with_noise(fits: list[Fit], sample: Sample, slack: float) -> list[Fit]:
    """Require of each fit that it also has the agents' variance, to within a relative `slack`."""
    checked = []
    for fit in fits:
        scenario, pace = fit.changed
        try:
            changed = Prediction(scenario, pace * sample.prediction.times) if fit.explains else None
        except HawkdoveError:
            changed = None
        found = moments.variance_ratio(sample.rungs, changed, slack) if changed else None
        failed = found and found.failed
        checked.append(replace(fit, explains=False, noise=found) if failed else fit)
    return [fit for fit in checked if fit.explains] or checked[:1]
