"""The claims of Chambon-Dubreuil 2006: on its equations, and on the surface λ(G, C)."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.papers import deer
from analysis.papers.claims import Claim, agree, always, formula, outcome, written
from analysis.papers.deer import seasons
from mean_field.seasons import leslie_matrix
from mean_field.seasons.demography import analyse
from mean_field.seasons.evolution import Surface, surface
from scenario import Seasons

INJURIES = {0.4: "the text's", 1.0: "the caption's"}
"""The two values of α that the paper gives for its Fig. 4."""

RIDGE_ANGLE = 15


def claims() -> Iterator[Claim]:
    yield from _equations()
    yield from _holling()
    yield from _threshold()


def _equations() -> Iterator[Claim]:
    scenario = seasons("chambon-holling")
    yield deer.fast_equilibrium_claim("(15), (18)", scenario)
    hawks = scenario.replace(gain=3, cost=1)
    yield formula(
        "(9)",
        "Hawks survive with S·exp(+α·C̄), where C̄ is their mean cost; at G = 3, C = 1. "
        "The text wants injuries to lower survival.",
        hawks.adult_survival * np.exp(hawks.injury * hawks.costs[0, 0]),
        leslie_matrix(hawks)[1, 1],
    )
    growth, signs = {}, {}
    for name, game in deer.at_games(scenario.replace(rounds=deer.MANY_ROUNDS)).items():
        (_, fecundity), (maturing, survival) = matrix = leslie_matrix(game)
        before, after = (deer.totals_in(game, year).sum() for year in (99, 100))
        printed = (survival + np.sqrt(survival**2 + 4 * fecundity * maturing)) / 2
        growth[name] = agree(printed, after / before)
        signs[name] = sorted(np.sign(np.linalg.eigvals(matrix))) == [-1, 1]
    yield always("(25)", "For large k the complete model grows at the printed λ.", growth)
    yield always("§2.3", "The aggregated matrix has a positive and a negative eigenvalue.", signs)
    below, above = (leslie_matrix(scenario.replace(gain=2 * x, cost=2)) for x in (1 - 1e-9, 1))
    yield formula(
        "§2.3",
        "The mixed and the pure-hawk model meet at G = C: their mean fecundity and survival, "
        "at G = 2.",
        below[:, 1],
        above[:, 1],
    )


def _holling() -> Iterator[Claim]:
    mild, harsh = seasons("chambon-holling"), seasons("chambon-holling", injury=1)
    first, second = surface(mild), surface(harsh)
    yield outcome(
        "Fig. 2", "The viable domains at α = 0.4.", "mixed and pure hawk", _domains(first)
    )
    areas = {name: viable.mean() for name, viable in first.domains.items()}
    yield Claim(
        "§3.1",
        "The mixed domain is the larger one.",
        "mixed > pure hawk",
        f"{areas['mixed']:.1%} and {areas['pure hawk']:.1%} of the window",
        bool(areas["mixed"] > areas["pure hawk"]),
    )
    gains, costs = first.ridge.T
    angle = np.degrees(np.arctan(np.polyfit(costs, gains, 1)[0]))
    yield Claim(
        "§3.1",
        "The ridge of the mixed domain runs nearly along the C axis.",
        f"which we take as within {RIDGE_ANGLE}°",
        f"{angle:.1f}°",
        bool(abs(angle) < RIDGE_ANGLE),
    )
    doves = [1 - deer.hawk_share(mild.replace(cost=cost)) for cost in (4, 8)]
    yield outcome("§3.1", "The doves' share as C goes from 4 to 8.", "falls", _trend(*doves))
    best = first.costs[np.where(first.mixed, -np.inf, first.growth).argmax(axis=0)]
    yield Claim(
        "§3.1",
        "For every G, pure hawks grow fastest at much the same small C.",
        "which we take as C < 1",
        f"C from {best.min():g} to {best.max():g}; the grid starts at {first.costs[0]:g}",
        bool(best.max() < 1),
    )
    gain, cost, rate = first.summit
    yield Claim(
        "§3.1",
        "The highest λ belongs to a mixed population, mostly of doves.",
        "G/C < 1/2",
        f"G = {gain:g}, C = {cost:g}, with λ = {rate:.3f}",
        gain / cost < 0.5,
    )
    yield outcome("Fig. 3", "The viable domains at α = 1.", "mixed", _domains(second))
    juveniles = [leslie_matrix(scenario)[1, 0] for scenario in (mild, harsh)]
    yield outcome("§3.1", "Juvenile survival as α goes from 0.4 to 1.", "falls", _trend(*juveniles))
    lower = {
        name: _growth_rate(game.replace(injury=harsh.injury)) < _growth_rate(game)
        for name, game in deer.at_games(mild).items()
    }
    yield always("§3.1", "A larger α lowers λ.", lower)


def _threshold() -> Iterator[Claim]:
    for injury, source in INJURIES.items():
        thresholds = (0.3, 0.4, 0.6, 1.0, 2.0)
        surfaces = [surface(seasons("chambon-threshold", injury=injury, a=a)) for a in thresholds]
        at = f"with {source} α = {injury:g}"
        low, high = map(_domains, surfaces[:2])
        yield outcome(
            "Fig. 4a", f"The viable domains at a = 0.3, {at}.", "mixed and pure hawk", low
        )
        yield outcome("Fig. 4b", f"The viable domains at a = 0.4, {at}.", "mixed", high)
        areas = {a: one.domains["mixed"].sum() for a, one in zip(thresholds, surfaces, strict=True)}
        steps = {f"a = {written(a)}": areas[a] < areas[less] for less, a in pairwise(areas)}
        yield always("§3.2", f"The mixed domain shrinks as a rises to 2, {at}.", steps)


def _growth_rate(scenario: Seasons) -> float:
    return analyse(scenario)["growth_rate"]


def _domains(one: Surface) -> str:
    return " and ".join(name for name, viable in one.domains.items() if viable.any()) or "none"


def _trend(before: float, after: float) -> str:
    return "stays the same" if agree(before, after) else "falls" if after < before else "rises"
