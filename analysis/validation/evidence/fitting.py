"""The one rate, parameter or unit of time that best explains a bias in the trajectories."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import mean_field
from analysis.statistics.slopes import LEVEL, Interval
from analysis.validation.counting.contrasts import TIME
from analysis.validation.evidence.moments import Finding, MeanTest
from scenario import Array, HawkdoveError, Scenario

Path = Callable[[float], Array]
"""The complete model's densities, with one thing changed by a factor."""

Change = Callable[[float], tuple[Scenario, float]]
"""From a factor to the changed scenario, and the pace at which its time runs."""

STEP = 1.02

_MOST_CANDIDATES, _REFINED, _ITERATIONS = 48, 4, 8
AS_GOOD = 6.0
"""Explanations whose χ² differ by less cannot be told apart."""
_NO_PARAMETERS = (
    "scale",
    "duration",
    "samples",
    "neighbours",
    "rewiring",
    "mixing",
    "rounds",
    "network",
)


@dataclass(frozen=True)
class Fit:
    """The agents behave as if `what` were `factor` times what the equations have."""

    what: str
    is_rate: bool
    factor: float
    interval: Interval
    misfit: float
    explains: bool
    changed: tuple[Scenario, float]
    noise: Finding | None = None
    """The test of the variance under this change, if the mean fits and that does not."""


def rate_paths(theory: Scenario, times: Array) -> dict[str, Path]:
    return {name: partial(_path, change, times) for name, change in _rate_changes(theory).items()}


def _rate_changes(theory: Scenario) -> dict[str, Change]:
    """How to scale the rate of each sort of event, and in continuous time all rates together."""
    changes: dict[str, Change] = {
        name: partial(_faster, theory, name) for name in theory.faster_rates(STEP)
    }
    if not theory.is_yearly:
        changes[TIME] = lambda factor: (theory, factor)
    return changes


def best_fits(fitter: "Fitter") -> list[Fit]:
    """The best explanation, and then any others that do as well. Rates go before parameters."""
    theory = fitter.test.prediction.scenario
    rates = _rate_changes(theory)
    twins = [list(changes) for changes in theory.faster_rates(STEP).values()]
    changes = dict(list(rates.items())[-_MOST_CANDIDATES:])
    for key, value in _parameters(theory):
        if [key] not in twins and key not in rates and len(changes) < _MOST_CANDIDATES:
            changes[key] = partial(_scaled, theory, key, value)

    def fits(names: list[str], iterations: int) -> list[Fit]:
        found = (fitter.fit(name, name in rates, changes[name], iterations) for name in names)
        return sorted(filter(None, found), key=lambda fit: fit.misfit)

    likely = [fit.what for fit in _distinct(fits(list(changes), 1))[:_REFINED]]
    # A large error bends the path, so a linearised fit may be poor. Rates are refitted anyway.
    found = fits(list(dict.fromkeys([*likely, *list(rates)[-_REFINED:]])), _ITERATIONS)
    if not found:
        return []
    slack = AS_GOOD * max(found[0].misfit / fitter.freedom, 1.0)
    good = [fit for fit in found if fit.misfit < found[0].misfit + slack]
    return sorted(good, key=lambda fit: not fit.is_rate) if found[0].explains else found[:1]


def _distinct(fits: list[Fit]) -> list[Fit]:
    """The fits, without those of parameters that are just the rate of one sort."""
    rates = [(fit.factor, fit.misfit) for fit in fits if fit.is_rate]
    return [
        fit
        for fit in fits
        if fit.is_rate or not any(np.allclose((fit.factor, fit.misfit), x, 1e-6, 0) for x in rates)
    ]


class Fitter:
    """Generalised least squares in the logarithm of one factor, by Gauss and Newton's method.

    Each of the `nuisances` is a change of the mean path with a standard normal weight.
    """

    def __init__(self, test: MeanTest, nuisances: Sequence[Array] = ()) -> None:
        self.test, covariance = test, test.covariance
        for nuisance in map(test.averages, nuisances):
            covariance = covariance + np.outer(nuisance, nuisance)
        sizes = np.sqrt(covariance.diagonal())
        values, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
        # Totals are sums of their parts, so the covariance is singular.
        new = np.argsort(values)[-len(test.prediction.blocks) * test.prediction.mean.shape[1] :]
        self._whiten = (vectors[:, new] / np.sqrt(values[new].clip(1e-12))).T / sizes
        self.freedom = max(len(new) - 1, 1)
        self.misfit = float(np.sum((self._whiten @ test.estimates) ** 2))
        """The χ² with nothing changed."""
        self.explains = bool(self.misfit < stats.chi2.isf(0.001, len(new)))

    def fit(self, what: str, is_rate: bool, change: Change, iterations: int) -> Fit | None:
        """The best factor; None if it has no effect, or the equations cannot be solved at it."""
        test, logarithm = self.test, 0.0
        here, path = test.prediction.mean, partial(_path, change, test.prediction.times)
        try:
            for iteration in range(iterations):
                here = path(np.exp(logarithm)) if iteration else here
                ahead = path(np.exp(logarithm) * STEP**0.05)
                slope = self._whiten @ test.averages(ahead - here) / np.log(STEP**0.05)
                gap = self._whiten @ (test.estimates - test.averages(here - test.prediction.mean))
                if (information := slope @ slope) < 1e-3:
                    return None
                step = float(np.clip(slope @ gap / information, -1.0, 1.0))
                logarithm, gap = logarithm + step, gap - step * slope
                if step**2 * information < 1:
                    break
            changed = change(float(np.exp(logarithm)))
        except HawkdoveError:
            return None
        misfit = float(gap @ gap)
        margin = stats.norm.ppf((1 + LEVEL) / 2) * np.sqrt(
            max(misfit / self.freedom, 1) / information
        )
        with np.errstate(over="ignore"):  # a value that hardly matters has no upper bound
            factor, low, high = np.exp([logarithm, logarithm - margin, logarithm + margin]).tolist()
        # The noise is that of the equations as they stand, and a fault changes it too.
        allowed = stats.chi2.isf(0.001, self.freedom) * max(factor, 1 / factor) ** 2
        return Fit(what, is_rate, factor, (low, high), misfit, bool(misfit < allowed), changed)


def _path(change: Change, times: Array, factor: float) -> Array:
    scenario, pace = change(float(factor))
    return mean_field.complete(scenario, pace * times)


def _faster(theory: Scenario, name: str, factor: float) -> tuple[Scenario, float]:
    return theory.replace(theory.faster_rates(factor)[name]), 1.0


def _scaled(theory: Scenario, key: str, value: Any, factor: float) -> tuple[Scenario, float]:
    return theory.replace({key: np.multiply(value, factor).tolist()}), 1.0


def _parameters(theory: Scenario) -> Iterator[tuple[str, Any]]:
    """Each numeric key, as `set` spells it, with its value: the wholes, and then their entries."""
    data = {key: x for key, x in theory.to_dict().items() if key not in _NO_PARAMETERS}
    # Where there are named parameters, the events' own numbers are covered by their rates.
    pending = [*data.pop("parameters", {}).items(), *data.items()]
    if (
        np.ndim(cost := data.get("cost", 0)) == 2
        and len(cost) > 1
        and not np.ptp(np.diagonal(cost))
    ):
        pending.append(("C", cost[0][0]))
    for key, value in pending:
        if _is_numeric(value) and np.any(value):
            yield key, value
        if isinstance(value, dict) and key != "initial" and not key.startswith(("fast[", "slow[")):
            pending += [(f"{key}.{inner}", item) for inner, item in value.items()]
        elif _is_numeric(value) and np.count_nonzero(value) > 1 and key != "initial":
            for index in np.argwhere(value):
                entry = ",".join(map(str, index + 1))
                pending.append((f"{key}[{entry}]", np.array(value)[tuple(index)].item()))
        elif isinstance(value, list) and not _is_numeric(value):
            pending += [(f"{key}[{i}]", x) for i, x in enumerate(value, 1) if isinstance(x, dict)]


def _is_numeric(value: Any) -> bool:
    return (
        bool(value) and all(map(_is_numeric, value))
        if isinstance(value, list)
        else isinstance(value, float)
    )
