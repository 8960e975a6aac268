"""What Chambon-Dubreuil 2006 and Marvá share: scenarios at other gains and costs."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import mean_field
from analysis.papers.claims import Claim, agree, always
from scenario import Array, Seasons, read_scenario

GAMES = ((0.3, 4.0), (1.0, 4.0), (2.0, 4.0), (1.0, 10.0), (6.0, 8.0), (2.0, 1.0), (8.0, 0.5))
"""The (G, C) at which general claims are tried."""

MANY_ROUNDS = 1000


def seasons(preset: str, **changes: Any) -> Seasons:
    scenario = read_scenario(preset, set=changes)
    assert isinstance(scenario, Seasons)
    return scenario


def at_games(scenario: Seasons, games: Iterable[tuple[float, float]] = GAMES) -> dict[str, Seasons]:
    return {f"G = {g:g}, C = {c:g}": scenario.replace(gain=g, cost=c) for g, c in games}


def hawk_share(scenario: Seasons) -> float:
    """The hawks' share at the fast equilibrium that the general code reaches."""
    return next(float(p.shares[0, 0]) for p in mean_field.fast_equilibria(scenario) if p.reached)


def totals_in(scenario: Seasons, year: int) -> Array:
    """The complete model's juveniles and adults."""
    return scenario.summing @ mean_field.complete(scenario, [year])[0]


def printed_rates(scenario: Seasons) -> tuple[float, float]:
    """F̄ and S̄ by the papers' formulas in G and C, independently of our table of payoffs."""
    gain, cost = scenario.gain or 0.0, scenario.cost or 0.0
    hawks = min(1.0, gain / cost)
    fecundities = scenario.fecundity_at(gain * np.array([1 - hawks / 2, (1 - hawks) / 2]))
    survival = hawks * np.exp(-scenario.injury * cost * hawks / 2) + 1 - hawks
    return float(fecundities @ [hawks, 1 - hawks]), float(scenario.adult_survival * survival)


def fast_equilibrium_claim(place: str, scenario: Seasons) -> Claim:
    return always(
        place,
        "The hawks' share rests at G/C if G < C, and at 1 if G > C.",
        "G/C, or 1",
        {
            name: agree(min(1, gain / cost), hawk_share(game))
            for (name, game), (gain, cost) in zip(at_games(scenario).items(), GAMES, strict=True)
        },
    )
