"""The two-population game of Sánchez 1997 and Auger 1998: a survey of it, and claims of both."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mean_field
from analysis import explanation
from analysis.papers.claims import Claim, agree, always, written
from analysis.papers.figures.contests import FastGame
from analysis.papers.paper import REPLICATES, Simulate
from scenario import Array, Contest, read_scenario

_GAINS = (0.17, 0.41, 0.7, 1.15, 2.0)
_COSTS_BETWEEN = (0.3, 0.75, 1.6, 3.5, 5.0)

SURVEY = (
    f"General claims are tried at every stable fast equilibrium of the games with C = 1, G in "
    f"{written(_GAINS)} and C12 ≥ C21 in {written(_COSTS_BETWEEN)}. Only ratios to C matter, and "
    "C12 < C21 is the mirror image. Such a survey can refute a claim, but not prove it."
)


@dataclass(frozen=True)
class Case:
    """A game at the fast equilibrium (x, y), with the general code's findings there."""

    G: float
    C: float
    C12: float
    C21: float
    findings: dict[str, Any]

    @property
    def hawks(self) -> Array:
        return np.array(self.findings["fast_equilibrium"])[:, 0]

    @property
    def pure_hawks(self) -> NDArray[np.bool_]:
        return self.hawks > 1 - 1e-9

    @property
    def competition(self) -> Array:
        """a12 and a21."""
        return np.array(self.findings["competition"])[[0, 1], [1, 0]]

    @property
    def endings(self) -> list[Array]:
        """The aggregated model's stable equilibria, where the game rests as in this case."""
        return [
            np.array(point["totals"])
            for point in self.findings["equilibria"]
            if point["stability"] == "stable" and agree(np.array(point["shares"])[:, 0], self.hawks)
        ]

    @property
    def ending(self) -> Array:
        """The one stable equilibrium; NaN where there are more, or none."""
        return self.endings[0] if len(self.endings) == 1 else np.full(2, np.nan)

    @property
    def fate(self) -> str:
        alive = [np.flatnonzero(totals) + 1 for totals in self.endings]
        if len(alive) != 1:
            return "either wins" if alive else "no stable equilibrium"
        if not len(alive[0]):
            return "both die out"
        return "coexistence" if len(alive[0]) == 2 else f"population {alive[0][0]} wins"

    def __str__(self) -> str:
        game = written([self.G, self.C, self.C12, self.C21])
        return f"(G, C, C12, C21) = {game} with (x, y) = {written(self.hawks)}"


def contest(preset: str, **changes: Any) -> Contest:
    scenario = read_scenario(preset, set=changes)
    assert isinstance(scenario, Contest)
    return scenario


def case(scenario: Contest) -> Case:
    return Case(*_game(scenario), explanation.explain(scenario).data)


@cache
def survey() -> tuple[Case, ...]:
    cases = []
    for gain, (low, high) in product(_GAINS, combinations_with_replacement(_COSTS_BETWEEN, 2)):
        game = contest("auger-coexistence", gain=gain, cost=[[1, high], [low, 1]])
        for point in mean_field.fast_equilibria(game):
            if point.stability == "stable":
                nearby = 0.998 * point.shares + 0.001
                cases.append(case(game.replace(initial=0.1 * nearby)))
    return tuple(cases)


def surveyed(
    place: str, claim: str, printed: str, where: Callable[[Case], Any], holds: Callable[[Case], Any]
) -> Claim:
    cases = {str(one): bool(holds(one)) for one in survey() if where(one)}
    return always(place, claim, printed, cases)


def setting(scenario: Contest) -> str:
    return f"(G, C, C12, C21) = {written(_game(scenario))}"


def bistable(place: str, condition: str, scenario: Contest) -> Claim:
    """The claim that a game which meets `condition` has a stable equilibrium on each axis."""
    points = [
        p.shares[:, 0] for p in mean_field.fast_equilibria(scenario) if p.stability == "stable"
    ]
    computed = " and ".join(sorted(map(written, points), reverse=True))
    gain, cost, *_ = game = _game(scenario)
    expected = f"{written([2 * gain / cost, 0])} and {written([0, 2 * gain / cost])}"
    claim = f"With 2G < C and {condition}, two equilibria are stable; at {written(game)}."
    return Claim(place, claim, "(2G/C, 0) and (0, 2G/C)", expected, computed, expected == computed)


def edge() -> Contest:
    """A game whose fast equilibrium is (2G/C, 0)."""
    return contest("auger-coexistence", gain=1, cost=[[4, 2], [6, 4]])


def shared_claims(all_hawks: str, appendix: str) -> Iterator[Claim]:
    """What both papers say alike. They differ in where they say some of it."""
    yield surveyed(
        "(12)",
        "The competition coefficients in G, the costs, x and y; a21 is a12's mirror image.",
        "a12 = (C12·xy + G(1 − x + y))/(Cy² + G)",
        lambda one: True,
        lambda one: agree(_printed_competition(one), one.competition),
    )
    yield surveyed(
        "(13)",
        "Coexisting populations rest at these shares of their capacities.",
        "(1 − a12, 1 − a21)/(1 − a12·a21)",
        lambda one: one.fate == "coexistence",
        lambda one: agree(
            (1 - one.competition) / (1 - one.competition.prod()),
            one.ending / one.findings["carrying_capacity"],
        ),
    )
    yield surveyed(
        "§4.1",
        "Where the game rests if 2G < C and C21 < C < C12.",
        "(0, 2G/C)",
        lambda one: 2 * one.G < one.C and one.C21 < one.C < one.C12,
        lambda one: agree([0, 2 * one.G / one.C], one.hawks),
    )
    yield surveyed(
        appendix,
        "Both totals at (0, 2G/C), where r = 2γG.",
        "2γC/(δ(G + C))",
        lambda one: agree([0, 2 * one.G / one.C], one.hawks),
        lambda one: agree(one.C / (one.G * (one.G + one.C)), one.ending),
    )
    fates = [["coexistence", "population 1 wins"], ["population 2 wins", "either wins"]]
    yield surveyed(
        all_hawks,
        "Among pure hawks, a population can be excluded just when it pays more in a fight with "
        "the other than in one with its own.",
        "C12 > C, or C21 > C",
        lambda one: one.pure_hawks.all(),
        lambda one: one.fate == fates[one.C12 > one.C][one.C21 > one.C],
    ).as_conclusion()


def games_alone(scenarios: list[Contest], simulate: Simulate) -> list[FastGame]:
    """Each scenario's fast part, with agents who play it and are neither born nor die."""
    alone = [
        scenario.replace(growth=0, competition=0, epsilon=1, duration=20, samples=41)
        for scenario in scenarios
    ]
    games = []
    for scenario, densities in zip(alone, simulate(alone, REPLICATES), strict=True):
        hawks = densities[..., ::2] / (densities @ scenario.summing.T)
        flow = partial(mean_field.fast_flow, scenario)
        games.append(
            FastGame(scenario, flow, mean_field.fast_equilibria(scenario), hawks.mean(axis=0))
        )
    return games


def _game(scenario: Contest) -> tuple[float, float, float, float]:
    values = scenario.to_dict()
    (within, first), (second, _) = values["cost"]
    return values["gain"], within, first, second


def _printed_competition(one: Case) -> list[float]:
    x, y = one.hawks
    return [
        (one.C12 * x * y + one.G * (1 - x + y)) / (one.C * y * y + one.G),
        (one.C21 * x * y + one.G * (1 + x - y)) / (one.C * x * x + one.G),
    ]
