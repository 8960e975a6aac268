"""How precise a validation was: the relative error in each rate that it would have detected."""

import math
from dataclasses import dataclass

from analysis.validation.counting.contrasts import TIME
from analysis.validation.design.prediction import Prediction, expected_events
from analysis.validation.evidence.fitting import STEP, rate_paths
from analysis.validation.evidence.moments import MeanTest
from analysis.validation.evidence.rates import POWER, CountedRates
from scenario import HawkdoveError

NEEDED = 0.1
"""The main slow rates must be known to this, or the verdict is open."""

UNTESTED = 0.25
"""Any other rate that is known no better than this counts as untested."""

SHARP = 0.03
"""Counted rates that are all known to this settle a verdict that noisy trajectories leave open."""

_MAIN = 0.1
"""A slow rate is a main one if it has this share of the slow events."""

_MOST_RATES = 40


@dataclass(frozen=True)
class Resolution:
    """The detectable relative error for each sort of event that happens; infinite if untested."""

    by_rate: dict[str, float]
    main: list[str]

    @property
    def tested(self) -> dict[str, float]:
        return {
            name: error
            for name, error in self.by_rate.items()
            if error <= UNTESTED or (name in self.main and error < math.inf)
        }

    @property
    def untested(self) -> list[str]:
        return [name for name in self.by_rate if name not in self.tested]

    @property
    def overall(self) -> float | None:
        """The worst of the single rates. All rates together may be off by more, unseen."""
        single = [error for name, error in self.tested.items() if name != TIME]
        return max(single, default=self.tested.get(TIME))

    @property
    def sharp(self) -> bool:
        return max(self.by_rate.values(), default=math.inf) <= SHARP

    @property
    def too_coarse(self) -> list[str]:
        return [name for name in self.main if self.by_rate[name] > needed(name)]


def needed(name: str) -> float:
    """The resolution that a verdict needs for this rate.

    The common pace need only be tested at all, or births and deaths could be off together.
    """
    return UNTESTED if name == TIME else NEEDED


def of_counting(rates: CountedRates, prediction: Prediction) -> Resolution:
    sorts, main = _sorts(prediction)
    known = {rate.name: rate.resolution for rate in rates.judged}
    return Resolution({name: known.get(name, math.inf) for name in sorts}, main)


def of_trajectories(test: MeanTest) -> Resolution:
    """The resolution of the test of the mean.

    A path that has settled shows only the rates' ratios, so their common pace counts as a rate too.
    """
    prediction = test.prediction
    sorts, main = _sorts(prediction)
    paths = rate_paths(prediction.scenario, prediction.times)
    pace = [TIME] if TIME in paths and sorts else []
    by_rate = dict.fromkeys([*sorts, *pace], math.inf)
    for name in [name for name in dict.fromkeys([*pace, *main, *sorts]) if name in paths][
        :_MOST_RATES
    ]:
        try:
            error = (STEP - 1) * test.detectable_multiple(
                paths[name](STEP) - prediction.mean, POWER
            )
        except HawkdoveError:
            continue
        by_rate[name] = error if error < 1 else math.inf
    return Resolution(by_rate, main + pace if main else main)


def _sorts(prediction: Prediction) -> tuple[list[str], list[str]]:
    """The sorts of event that happen on the predicted path, and the main slow ones among them."""
    sorts = expected_events(prediction.scenario, prediction.times, prediction.mean)
    slow = {name: number for name, (number, fast) in sorts.items() if not fast}
    return list(sorts), [name for name in slow if slow[name] >= _MAIN * sum(slow.values())]
