"""The controls that change the game itself: its tactics, rule, starting shares and payoffs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from hawkdove.live.lessons.controls import Control
from scenario import Array, Contest, Scenario, game
from scenario.errors import BadKey, brief
from scenario.imitation import RULES
from scenario.parsing import values

MOST_TACTICS = 5
_LONGEST_NAME = 12
_LARGEST_PAYOFF = 100
DEFAULT_GAIN, DEFAULT_COST = 2.0, 4.0
"""They fill the table where a standard tactic joins a game of one's own."""


@dataclass(frozen=True)
class Tactics(Control):
    """A standard tactic brings its payoffs, and any other starts with zeros."""

    widget = "tactics"

    def write(self, scenario: Contest, value: list[str]) -> Scenario:
        even = [[scenario.initial_densities.sum() / len(value)] * len(value)]
        if scenario.gain is not None and {*value} <= {*game.TACTICS}:
            return scenario.replace(tactics=value, initial=even)
        gain, cost = (
            (scenario.gain, scenario.cost[0][0]) if scenario.cost else (DEFAULT_GAIN, DEFAULT_COST)
        )
        winning, injury = game.chances(game.TACTICS)
        known = _by_name(game.TACTICS, winning * np.array(gain) - injury * cost)
        known |= _by_name(scenario.tactics, scenario.payoff_matrix)
        payoffs = [[known.get((own, met), 0.0) for met in value] for own in value]
        return scenario.replace(tactics=value, payoffs=payoffs, initial=even)

    def text(self, value: list[str]) -> str:
        return ",".join(value)

    def label(self, value: list[str]) -> str:
        return " + ".join(value)

    def widget_data(self, scenario: Any) -> dict[str, Any]:
        return {"options": game.TACTICS, "longest": _LONGEST_NAME}

    def _check(self, value: Any) -> list[str]:
        names = values.names(_listed(value))
        if not 2 <= len(names) <= MOST_TACTICS:
            raise ValueError(f"the sandbox takes from 2 to {MOST_TACTICS}.")
        for name in names:
            if len(name) > _LONGEST_NAME or "," in name:
                raise ValueError(
                    f"{brief(name)} will not do. Use up to {_LONGEST_NAME} letters, and no comma."
                )
        return [name.lower() if name.lower() in game.TACTICS else name for name in names]


@dataclass(frozen=True)
class Imitation(Control):
    widget = "choice"

    def text(self, value: str) -> str:
        return value

    def label(self, value: str) -> str:
        return f"{value} rule"

    def widget_data(self, scenario: Any) -> dict[str, Any]:
        return {"options": list(RULES)}

    def _check(self, value: Any) -> str:
        return values.choose(value, RULES)


@dataclass(frozen=True)
class Shares(Control):
    """Percentages, one a tactic. The starting total stays."""

    widget = "shares"

    def write(self, scenario: Contest, value: list[float]) -> Scenario:
        if len(value) != len(scenario.tactics):
            raise BadKey(self.name, f"give one for each of the {len(scenario.tactics)} tactics.")
        total = scenario.initial_densities.sum()
        return scenario.replace(
            initial=[(np.multiply(value, total / sum(value))).round(9).tolist()]
        )

    def text(self, value: list[float]) -> str:
        return ",".join(f"{share:g}" for share in value)

    def label(self, value: list[float]) -> str:
        return f"start {' : '.join(f'{share:.0f}' for share in value)}"

    def widget_data(self, scenario: Contest) -> dict[str, Any]:
        return {"options": scenario.tactics}

    def _check(self, value: Any) -> list[float]:
        shares = np.array(values.row(_listed(value)))
        if abs(shares.sum() - 100) > 0.5:
            raise ValueError(f"they add up to {shares.sum():g}. Give percentages that make 100.")
        return shares.round(2).tolist()


@dataclass(frozen=True)
class Cell(Control):
    """One payoff. The page edits it in the table."""

    widget = "cell"

    place: tuple[int, int]

    def write(self, scenario: Contest, value: float) -> Scenario:
        payoffs = _square(scenario).copy()
        payoffs[self.place] = value
        return scenario.replace(payoffs=payoffs.tolist())

    def widget_data(self, scenario: Any) -> dict[str, Any]:
        return {"place": self.place}

    def _check(self, value: Any) -> float:
        result = values.number(value)
        if abs(result) > _LARGEST_PAYOFF:
            raise ValueError(f"{result:g} is too large. Stay within ±{_LARGEST_PAYOFF}.")
        return result


TACTICS = Tactics("tactics", "Tactics", "", lambda scenario: list(scenario.tactics), live=False)
IMITATION = Imitation("imitation", "Imitation rule", "", lambda scenario: str(scenario.imitation))


def on_offer(scenario: Scenario) -> dict[str, bool]:
    """The keys of the controls that its game can have, and whether each is shown unasked."""
    return _KINDS[scenario.kind](scenario) if scenario.kind in _KINDS else {}


def _of_contest(scenario: Contest) -> dict[str, bool]:
    offered = {"payoffs": scenario.gain is None}
    if len(scenario.spans) == 1:
        offered |= {"tactics": False, "imitation": False, "shares": True}
    return offered


_KINDS: dict[str, Callable[[Any], dict[str, bool]]] = {"contest": _of_contest}


def shares(scenario: Scenario) -> Iterator[Control]:
    if len(scenario.variables) > 1:
        yield Shares("shares", "Starting share", "", _percentages, live=False)


def cells(scenario: Scenario) -> Iterator[Control]:
    names = [state for _, state in scenario.variables]
    for i, j in product(range(len(names)), repeat=2):
        yield Cell(
            f"payoffs[{i + 1},{j + 1}]",
            f"{names[i]} against {names[j]}",
            "",
            lambda scenario, place=(i, j): round(float(_square(scenario)[place]), 9),  # type: ignore[misc]
            (i, j),
        )


def _percentages(scenario: Scenario) -> list[float]:
    densities = scenario.initial_densities
    return (100 * densities / densities.sum()).round(2).tolist()


def _square(scenario: Contest) -> Array:
    return scenario.payoff_matrix.reshape(len(scenario.variables), -1)


def _by_name(tactics: tuple[str, ...], payoffs: Array) -> dict[tuple[str, ...], float]:
    return dict(zip(product(tactics, repeat=2), payoffs.ravel().tolist(), strict=True))


def _listed(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value
