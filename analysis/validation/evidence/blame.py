"""What a bias in the trajectories may be blamed on: a rate, a parameter, or the time step."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.validation.counting.contrasts import TIME
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import External, Sample
from analysis.validation.design.steps import Stepping
from analysis.validation.evidence import increments, moments
from analysis.validation.evidence.fitting import STEP, Fit, Fitter, best_fits, rate_paths
from analysis.validation.evidence.moments import MeanTest
from scenario import Array, ContinuousScenario, HawkdoveError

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
class Blame:
    fits: list[Fit] = field(default_factory=list)
    """The best single change, and any that do as well."""
    step: float | None = None
    """A time step that could make the whole gap."""
    step_is_likeliest: bool = False


def blame(test: MeanTest, noise: Sample, external: External | None) -> Blame:
    """`noise` has the rungs and the times at which a change must fit the variance too."""
    prediction = test.prediction
    if external is None or not isinstance(prediction.scenario, ContinuousScenario):
        return Blame(_with_noise(best_fits(Fitter(test)), noise, 0.0))
    if external.other_steps:  # the test is about the limit, where the step has no effect
        return Blame(_with_noise(_narrowed(best_fits(Fitter(test)), external), noise, 0.0))

    stepping, known = Stepping(prediction), external.step is not None
    rate = max(stepping.fastest_rate, 1e-300)
    step = external.step or float(np.diff(prediction.times).min())
    followed = min(step, _COARSEST[known] / rate)
    slack = followed * rate / 2
    stepped = Fitter(test, _step_effects(stepping, prediction, followed))
    beside_step = best_fits(stepped)
    gain = stepped.misfit - min((fit.misfit for fit in beside_step), default=stepped.misfit)
    step_explains = stepped.explains and gain < _SURELY
    if known and not step_explains:
        return Blame(_with_noise(beside_step, noise, slack))
    fits = _with_noise(best_fits(Fitter(test)), noise, slack)
    if not step_explains:
        return Blame(fits)
    likeliest = known or not (fits and fits[0].explains and fits[0].what != TIME)
    return Blame(fits, step, likeliest)


def _step_effects(stepping: Stepping, prediction: Prediction, step: float) -> list[Array]:
    """Changes of the mean path, each of which a step may make with a standard normal weight."""
    effects = list(_MAP_SPREAD * stepping.effects(step))
    spread = _RATE_SPREAD * step * stepping.fastest_rate / (STEP - 1)
    for path in list(rate_paths(prediction.scenario, prediction.times).values())[-12:]:
        try:
            effects.append(spread * (path(STEP) - prediction.mean))
        except HawkdoveError:
            continue
    return effects


def is_imitated(fit: Fit, neighbours: float | None) -> bool:
    """Whether meeting only so many neighbours could look like this change."""
    return bool(neighbours and abs(math.log(fit.factor)) * neighbours < _PER_NEIGHBOUR)


def _narrowed(fits: list[Fit], external: External) -> list[Fit]:
    if len(fits) < 2 or not external.every_step or is_imitated(fits[0], external.neighbours):
        return fits
    rungs = external.every_step()
    return increments.told_apart(fits, rungs) if rungs else fits


def _with_noise(fits: list[Fit], sample: Sample, slack: float) -> list[Fit]:
    """A change explains only if it has the agents' variance too, to a relative `slack`."""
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
