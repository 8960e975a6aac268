"""The values that a visitor may change, with their plain names and the papers' symbols."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from scenario import Contest, Scenario, Seasons, Switching

SCALES = (10, 20, 30, 50, 100, 150, 200, 300, 400, 500, 750, 900, 1000, 1500, 2000, 3000)
_EPSILONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
_ROUNDS = (1, 2, 3, 5, 10, 20, 50, 100)
_MIXING = (0.0, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
_MOST_RATES = 7
"""A switching scenario has more rates than the page has room for."""

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

# Poggiale names the rates of each model afresh. These follow the order of the presets' switches.
_POGGIALE = {
    "poggiale-logistic": "βα",
    "poggiale-local": "βα",
    "poggiale-allee": "βαδγ",
    "poggiale-competition": ("α", "β", "k₁₂¹", "γ", "δ", "k₁₂²"),
}


@dataclass(frozen=True)
class Slider:
    """`key` is as for `--set`. Moving a slider that is not `live` starts the run again."""

    key: str
    name: str
    symbol: str
    stops: Sequence[float]
    read: Callable[[Any], float]
    live: bool = True

    def write(self, scenario: Scenario, value: float) -> Scenario:
        return scenario.replace({self.key: value})


class _Start(Slider):
    """The starting total, in the scenario's proportions."""

    def write(self, scenario: Scenario, value: float) -> Scenario:
        initial = np.array(scenario.to_dict()["initial"])
        return scenario.replace(initial=(initial * value / initial.sum()).round(9).tolist())


def sliders_for(scenario: Scenario, preset: str = "") -> list[Slider]:
    total = _steps(0.05, 1.5, 0.05)
    return [
        *_OWN[type(scenario)](scenario, preset),
        _plain("scale", "Population size", "Ω", SCALES, live=False),
        _Start("initial", "Starting density", "n₀", total, _starting_total, live=False),
    ]


def _contest(scenario: Contest, preset: str) -> Iterator[Slider]:
    yield _plain("gain", "Value of the prize", "G", _steps(0.1, 6))
    costs = _steps(0.1, 8)
    yield Slider("C", "Cost of a lost fight", "C", costs, lambda s: s.cost[0][0])
    if scenario.shape[0] == 2:
        yield Slider("C12", "Cost to 1 against 2", "C₁₂", costs, lambda s: s.cost[0][1])
        yield Slider("C21", "Cost to 2 against 1", "C₂₁", costs, lambda s: s.cost[1][0])
    if scenario.growth:
        yield _plain("growth", "Birth rate", "r", _steps(0, 2))
    if not scenario.well_mixed:
        yield _plain("mixing", "Mixing", "", _MIXING)
    yield _EPSILON


def _switching(scenario: Switching, preset: str) -> Iterator[Slider]:
    symbols = iter(_POGGIALE.get(preset, ()))
    yield from islice([*_switches(scenario, symbols), *_vital_rates(scenario)], _MOST_RATES)
    yield _EPSILON


def _switches(scenario: Switching, symbols: Iterator[str]) -> Iterator[Slider]:
    several = scenario.shape[0] > 1
    for index, switch in enumerate(scenario.switch):
        key, whose = f"switch[{index + 1}]", f"{switch.population}: " * several
        source, target = (scenario.states.index(end) + 1 for end in (switch.source, switch.target))
        if switch.rate:
            symbol = next(symbols, f"k{target}{source}".translate(_SUBSCRIPTS))
            name = f"{whose}{switch.source} to {switch.target}".capitalize()
            yield Slider(f"{key}.rate", name, symbol, _steps(0.1, 5), _reader(index, None))
        for crowd in switch.per_density:
            cause = f"due to {crowd}" if several else "per density"
            name = f"{whose}to {switch.target}, {cause}".capitalize()
            key_of_crowd, read = f"{key}.per_density.{crowd}", _reader(index, crowd)
            yield Slider(key_of_crowd, name, next(symbols, ""), _steps(0.1, 5), read)


def _reader(index: int, crowd: str | None) -> Callable[[Switching], float]:
    if crowd is None:
        return lambda scenario: scenario.switch[index].rate
    return lambda scenario: scenario.switch[index].per_density[crowd]


def _vital_rates(scenario: Switching) -> Iterator[Slider]:
    """With several populations there would be too many to show."""
    for key, letter in [("birth", "r"), ("death", "d")] * (scenario.shape[0] == 1):
        for state in np.flatnonzero(getattr(scenario, key)[0]).tolist():
            yield Slider(
                f"{key}[1,{state + 1}]",
                f"{key.title()} rate, {scenario.states[state]}",
                f"{letter}{state + 1}".translate(_SUBSCRIPTS),
                _steps(0, 3, 0.05),
                partial(_vital_rate, key, state),
            )


def _vital_rate(key: str, state: int, scenario: Switching) -> float:
    return getattr(scenario, key)[0][state]


def _seasons(scenario: Seasons, preset: str) -> Iterator[Slider]:
    yield _plain("gain", "Value of the prize", "G", _steps(0.1, 10))
    yield _plain("cost", "Cost of a lost fight", "C", _steps(0.1, 12))
    yield _plain("injury", "Harm from injuries", "α", _steps(0, 3))
    yield _plain("max_fecundity", "Most young a year", "F", _steps(0, 2))
    yield _plain("crowding", "Crowding of the young", "β", _steps(0, 6))
    yield _plain("rounds", "Rounds a year", "k", _ROUNDS)


def _plain(key: str, name: str, symbol: str, stops: Sequence[float], live: bool = True) -> Slider:
    return Slider(key, name, symbol, stops, lambda scenario: getattr(scenario, key), live)


def _steps(first: float, last: float, step: float = 0.1) -> list[float]:
    return np.arange(first, last + step / 2, step).round(2).tolist()


def _starting_total(scenario: Scenario) -> float:
    return round(float(scenario.initial_densities.sum()), 6)


_EPSILON = _plain("epsilon", "Time-scale ratio", "ε", _EPSILONS)
_OWN: dict[type, Callable[[Any, str], Iterator[Slider]]] = {
    Contest: _contest,
    Switching: _switching,
    Seasons: _seasons,
}
