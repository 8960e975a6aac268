"""The slowest fast part, and then the smallest scale, that keep the error within a tolerance."""

import math
from dataclasses import dataclass

import abm
import mean_field
from analysis.advice.forecast import Forecast, Measured, Outcome, Reference
from analysis.advice.trust import Simulate
from analysis.explanation.cautions import cautions
from analysis.time_scales import at_setting, time_scale
from scenario import Scenario, limits

MARGIN = 0.95
"""The prediction aims this far inside the tolerance, so that a confirmation usually passes."""

_REPLICATES, _FEWEST_REPLICATES, _SECONDS = 256, 32, 120.0
_ATTEMPTS, _RAISE = 8, 1.3
_BLOCKING = ("no-fast-equilibrium", "network")


class NoSetting(Exception):
    """No scale and speed will do, for the reason given."""


@dataclass(frozen=True)
class Recommendation:
    """`measured` is None where a simulation would have taken too long."""

    forecast: Forecast
    predicted_scale: int
    scale: int
    measured: Measured | None

    @property
    def predicted(self) -> Outcome:
        return self.forecast.at(self.scale)


def predict(scenario: Scenario, tolerance: float, risk: float) -> tuple[Forecast, int]:
    """The setting that theory advises. Aggregation may take half of the squared tolerance."""
    for diagnosis in cautions(scenario):
        if diagnosis.code in _BLOCKING:
            raise NoSetting(diagnosis.message)
    try:
        reference = Reference(scenario)
    except mean_field.NoAggregation as reason:
        raise NoSetting(str(reason)) from None
    setting = _slowest_setting(scenario, reference, tolerance / math.sqrt(2))
    forecast = Forecast(at_setting(scenario, setting), reference)
    scale = advised_scale(forecast, tolerance, risk)
    if scale is None:
        raise NoSetting(f"The noise is too large even at scale {limits.SCALE:.0e}.")
    return forecast, scale


def advised_scale(forecast: Forecast, tolerance: float, risk: float) -> int | None:
    scale = forecast.smallest_scale(MARGIN * tolerance, risk)
    return None if scale is None else _two_digits_up(scale)


def confirm(
    forecast: Forecast, scale: int, tolerance: float, risk: float, engine: str, simulate: Simulate
) -> Recommendation:
    """Simulate the predicted setting, and raise the scale until the agents confirm it."""
    predicted = scale
    for _ in range(_ATTEMPTS):
        trial = forecast.scenario.replace(scale=scale)
        seconds = abm.expected_seconds(trial, engine, forecast.path)
        replicates = int(min(_REPLICATES, _SECONDS / max(seconds, 1e-9)))
        if replicates < _FEWEST_REPLICATES:
            return Recommendation(forecast, predicted, scale, None)
        measured = forecast.measure(simulate([trial], replicates)[0], scale)
        if measured.within(tolerance, risk):
            return Recommendation(forecast, predicted, scale, measured)
        # Noise falls as the square root of the scale, which says how far to go.
        factor = min(max(_RAISE, (measured.error / tolerance) ** 2), 4.0)
        scale = _two_digits_up(scale * factor)
    raise NoSetting(
        f"Linear noise predicts that scale {predicted:,} will do, but simulation still finds an "
        f"error of {measured.error:.2g} at {trial.scale:,}. The start may be near a separatrix."
    )


def _slowest_setting(scenario: Scenario, reference: Reference, allowed: float) -> float:
    timescale = time_scale(scenario)

    def error(setting: float) -> float:
        return reference.error(mean_field.complete(at_setting(scenario, setting)))

    slowest, fastest = timescale.span
    failing, passing = None, slowest
    # A slow game can pass by luck, where two errors cancel; so the next faster must pass too.
    while max(found := error(passing), error(timescale.faster(passing, 2))) > allowed:
        if passing / fastest < 2 and fastest / passing < 2:
            raise NoSetting(
                f"Even at {timescale.symbol} = {passing:.2g} the complete model is {found:.2g} "
                "from the aggregated one, which leaves no room for noise."
            )
        failing, passing = passing, timescale.faster(passing, 2)
    if failing is None:
        return passing
    finer = (timescale.faster(failing, 2 ** (step / 8)) for step in range(1, 9))
    rounded = dict.fromkeys(float(f"{setting:.2g}") for setting in finer)
    return next((setting for setting in rounded if error(setting) <= allowed), passing)


def _two_digits_up(value: float) -> int:
    unit = 10 ** max(math.floor(math.log10(value)) - 1, 0)
    return min(math.ceil(value / unit) * unit, limits.SCALE)
