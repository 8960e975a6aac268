"""The sliders of each kind of scenario, with their plain names and the papers' symbols."""

import math
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import getitem
from typing import Any

import numpy as np

from hawkdove.live.lessons.controls import Slider
from hawkdove.live.simulation.forecast import starting_at
from scenario import Contest, Ecosystem, InputError, Leslie, Scenario, Seasons, Switching

SCALES = (10, 20, 30, 50, 100, 150, 200, 300, 400, 500, 750, 900, 1000, 1500, 2000, 3000)
_EPSILONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
_ROUNDS = (1, 2, 3, 5, 10, 20, 50, 100)
_MIXING = (0.0, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
_MUTATIONS = (0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_SELECTIONS = (0.0, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

# Poggiale names the rates of each model afresh. These follow the order of the presets' switches.
_POGGIALE = {
    "poggiale-logistic": "βα",
    "poggiale-local": "βα",
    "poggiale-allee": "βαδγ",
    "poggiale-competition": ("α", "β", "k₁₂¹", "γ", "δ", "k₁₂²"),
}


@dataclass(frozen=True)
class _Start(Slider):
    """The starting total, in the scenario's proportions."""

    def applies(self, scenario: Scenario) -> bool:
        return bool(scenario.initial_densities.any())

    def write(self, scenario: Scenario, value: float) -> Scenario:
        densities = scenario.initial_densities
        return starting_at(scenario, (densities * value / densities.sum()).round(9))


@dataclass(frozen=True)
class _Selection(Slider):
    def applies(self, scenario: Contest) -> bool:
        return scenario.imitation.uses_selection


def sliders_for(scenario: Scenario, preset: str = "") -> list[Slider]:
    """Each has the scenario's own value among its stops."""
    total = steps(0.05, 1.5, 0.05)
    sliders = [
        *_KINDS[scenario.kind](scenario, preset),
        _plain("scale", "Habitat size", "Ω", SCALES, live=False),
        _Start("initial", "Starting density", "n₀", _starting_total, total, live=False),
    ]
    return [_with_stop_at(slider, slider.read(scenario)) for slider in sliders]


def steps(first: float, last: float, step: float = 0.1) -> list[float]:
    return [float(f"{stop:.10g}") for stop in np.arange(first, last + step / 2, step).round(12)]


def _with_stop_at(slider: Slider, value: float) -> Slider:
    """A value that is off the usual stops gets stops of its own order of magnitude."""
    stops = slider.stops
    if value and not next(filter(None, stops)) <= value <= stops[-1]:
        stops = _stops_around(value)
        if slider.key in ("scale", "rounds"):
            stops = [stop for stop in stops if stop == round(stop)]
        stops = stops if slider.stops[0] == 0 else [stop for stop in stops if stop]
    return replace(slider, stops=sorted({*stops, value}))


def _stops_around(value: float) -> list[float]:
    """Round steps from 0 to about three times `value`."""
    size = abs(value) or 1.0
    power = 10.0 ** math.floor(math.log10(size) - 1)
    step = power * (1 if size < 20 * power else 2 if size < 40 * power else 5)
    stops = steps(0, 3 * size, step)
    return sorted({*stops, *(-stop for stop in stops)}) if value < 0 else stops


def _contest(scenario: Contest, preset: str) -> Iterator[Slider]:
    if scenario.gain is not None:
        yield from _for_each(scenario, "gain", "Value of the prize", "G", steps(0.1, 6))
        yield from _costs(scenario)
    if scenario.growth:
        yield from _for_each(scenario, "growth", "Birth rate", "r", steps(0, 2))
    if not scenario.well_mixed:
        yield _plain("mixing", "Mixing", "", _MIXING)
    yield _Selection("selection", "Selection strength", "", _entry("selection"), _SELECTIONS)
    yield _plain("mutation", "Mutation", "μ", _MUTATIONS)
    yield _EPSILON


def _costs(scenario: Contest) -> Iterator[Slider]:
    costs, stops = np.array(scenario.cost), steps(0.1, 8)
    alike = len({*costs.diagonal()}) == 1
    if alike:
        yield Slider("C", "Cost of a lost fight", "C", _entry("cost", 0, 0), stops)
    for i, j in np.ndindex(costs.shape):
        if i != j or not alike:
            key, name = f"C{i + 1}{j + 1}", f"Cost to {i + 1} against {j + 1}"
            yield Slider(key, name, key.translate(_SUBSCRIPTS), _entry("cost", i, j), stops)


def _for_each(
    scenario: Contest, key: str, name: str, symbol: str, stops: Sequence[float]
) -> Iterator[Slider]:
    """One slider, or one a population where they have values of their own."""
    if not isinstance(getattr(scenario, key), tuple):
        yield _plain(key, name, symbol, stops)
        return
    for i in range(len(scenario.spans)):
        own = f"{symbol}{i + 1}".translate(_SUBSCRIPTS)
        yield Slider(f"{key}[{i + 1}]", name, own, _entry(key, i), stops)


def _switching(scenario: Switching, preset: str) -> Iterator[Slider]:
    yield from _switches(scenario, iter(_POGGIALE.get(preset, ())))
    yield from _vital_rates(scenario)
    yield _EPSILON


def _switches(scenario: Switching, symbols: Iterator[str]) -> Iterator[Slider]:
    several = len(scenario.spans) > 1
    for index, switch in enumerate(scenario.switch):
        key, whose = f"switch[{index + 1}]", f"{switch.population}: " * several
        source, target = (scenario.states.index(end) + 1 for end in (switch.source, switch.target))
        if switch.rate:
            symbol = next(symbols, f"k{target}{source}".translate(_SUBSCRIPTS))
            name = f"{whose}{switch.source} to {switch.target}".capitalize()
            yield Slider(f"{key}.rate", name, symbol, _switch_rate(index, None), steps(0.1, 5))
        for peak in switch.per_density:
            cause = f"due to {peak}" if several else "per density"
            name = f"{whose}to {switch.target}, {cause}".capitalize()
            key_of_crowd, read = f"{key}.per_density.{peak}", _switch_rate(index, peak)
            yield Slider(key_of_crowd, name, next(symbols, ""), read, steps(0.1, 5))


def _switch_rate(index: int, peak: str | None) -> Callable[[Switching], float]:
    if peak is None:
        return lambda scenario: scenario.switch[index].rate
    return lambda scenario: scenario.switch[index].per_density[peak]


def _vital_rates(scenario: Switching) -> Iterator[Slider]:
    several = len(scenario.spans) > 1
    for key, letter in [("birth", "r"), ("death", "d")]:
        for i, j in np.argwhere(getattr(scenario, key) or ()).tolist():
            whose = f"{scenario.population_names[i]}: " * several
            yield Slider(
                f"{key}[{i + 1},{j + 1}]",
                f"{whose}{key} rate, {scenario.states[j]}".capitalize(),
                "" if several else f"{letter}{j + 1}".translate(_SUBSCRIPTS),
                _entry(key, i, j),
                steps(0, 3, 0.05),
            )


def _seasons(scenario: Seasons, preset: str) -> Iterator[Slider]:
    if scenario.gain is not None:
        yield _plain("gain", "Value of the prize", "G", steps(0.1, 10))
        yield _plain("cost", "Cost of a lost fight", "C", steps(0.1, 12))
    yield _plain("injury", "Harm from injuries", "α", steps(0, 3))
    yield _plain("max_fecundity", "Most young a year", "F", steps(0, 2))
    yield _plain("crowding", "Crowding of the young", "β", steps(0, 6))
    yield _ROUNDS_A_YEAR


def _parameters(speed: Slider, scenario: Ecosystem | Leslie, preset: str) -> Iterator[Slider]:
    """A parameter that is a formula has no slider. `speed` is that of the fast part."""
    for name, value in scenario.parameters.items():
        if not isinstance(value, str):
            key = f"parameters.{name}" if name in ("scale", "initial", "epsilon") else name
            stops = _allowed(scenario, key, value, _stops_around(value))
            yield Slider(key, "Parameter", _as_letter(name), _entry("parameters", name), stops)
    if scenario.has_fast_part:
        yield speed


def _as_letter(name: str) -> str:
    """`mu` as μ."""
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK SMALL LETTER {name}") if name.islower() else name
    return name


def _allowed(scenario: Scenario, key: str, value: float, stops: list[float]) -> list[float]:
    """The stops on either side of `value`, up to where a rate turns negative or infinite."""

    def is_refused(stop: float) -> bool:
        try:
            scenario.replace({key: stop})
        except InputError:
            return True
        return False

    allowed = [value]
    for side in ([s for s in stops if s > value], [s for s in reversed(stops) if s < value]):
        if side and is_refused(side[-1]):
            side = side[: bisect_left(side, True, key=is_refused)]
        allowed += side
    return sorted(allowed)


def _plain(key: str, name: str, symbol: str, stops: Sequence[float], live: bool = True) -> Slider:
    return Slider(key, name, symbol, _entry(key), stops, live=live)


def _entry(key: str, *indices: Any) -> Callable[[Any], Any]:
    return lambda scenario: reduce(getitem, indices, getattr(scenario, key))


def _starting_total(scenario: Scenario) -> float:
    return round(float(scenario.initial_densities.sum()), 6)


_EPSILON = _plain("epsilon", "Time-scale ratio", "ε", _EPSILONS)
_ROUNDS_A_YEAR = _plain("rounds", "Rounds a year", "k", _ROUNDS)
_KINDS: dict[str, Callable[[Any, str], Iterator[Slider]]] = {
    "contest": _contest,
    "switching": _switching,
    "seasons": _seasons,
    "ecosystem": partial(_parameters, _EPSILON),
    "leslie": partial(_parameters, _ROUNDS_A_YEAR),
}
