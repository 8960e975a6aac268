"""Sánchez, Auger and Bravo de la Parra 1997."""

from collections.abc import Iterator

import numpy as np

import mean_field
from analysis.papers import games
from analysis.papers.claims import Claim, agree, formula, outcome
from analysis.papers.figures.contests import game_and_totals
from analysis.papers.games import case, contest, surveyed
from analysis.papers.paper import Paper, Plate, Simulate, courses
from scenario import Array

_PRESETS = ("sanchez-coexistence", "sanchez-exclusion")


def claims() -> Iterator[Claim]:
    first, second = (case(contest(preset)) for preset in _PRESETS)
    for place, one, fate in (
        ("Fig. 1", first, "coexistence"),
        ("Fig. 2", second, "population 1 wins"),
    ):
        yield formula(place, "The game rests at these hawk shares (x, y).", [1, 0], one.hawks)
        yield outcome(place, "The fate of the two populations.", fate, one.fate)

    inner = case(contest("auger-coexistence"))
    yield formula(
        "§3.1",
        "The interior equilibrium is x = 2G(C − C12)/(C² − C12·C21), and y likewise; "
        "at (G, C, C12, C21) = (2, 4, 0.8, 1.4).",
        2
        * inner.G
        * (inner.C - np.array([inner.C12, inner.C21]))
        / (inner.C**2 - inner.C12 * inner.C21),
        inner.hawks,
    )
    yield from games.shared_claims(all_hawks="§4.3", appendix="II.2")
    yield surveyed(
        "§4",
        "Doves never take over both populations.",
        lambda one: True,
        lambda one: one.hawks.any(),
    )
    yield outcome(
        "§4.1",
        "With 2G < C, C12 > C and C21 > C, two equilibria are stable; at (1, 4, 6, 6).",
        "(0.5, 0) and (0, 0.5)",
        games.stable_points(games.edge().replace(C12=6)),
    )
    yield surveyed(
        "§4.1, §5",
        "If neither population is pure hawk, they coexist.",
        lambda one: not one.pure_hawks.any(),
        lambda one: one.fate == "coexistence",
    )
    yield surveyed(
        "§4.2",
        "Pure doves survive beside pure hawks just when C > G.",
        lambda one: agree([0, 1], one.hawks) or agree([1, 0], one.hawks),
        lambda one: (one.fate == "coexistence") == (one.C > one.G),
    )
    yield surveyed(
        "§5",
        "The survivor of an exclusion is pure hawk.",
        lambda one: one.fate != "coexistence",
        lambda one: all(one.pure_hawks[totals > 0].all() for totals in one.endings),
    )
    yield _mixed_against_hawks()
    yield _signs_of_the_first_appendix(first.endings[0])
    edge = case(games.edge())
    yield formula(
        "II.2",
        "At (2G/C, 0), a12 = 1 − 2G/C and a21 = (2G + C)/(4G + C); at (1, 4, 2, 6).",
        [1 - 2 * edge.G / edge.C, (2 * edge.G + edge.C) / (4 * edge.G + edge.C)],
        edge.competition,
    )


def _mixed_against_hawks() -> Claim:
    scenario = contest(
        _PRESETS[0],
        **{"gain": 2, "cost": [[1, 5], [3.5, 1]], "initial": [[0.099, 0.001], [0.4, 0.4]]},
        **{"epsilon": 0.001, "duration": 60},
    )
    hawks, _ = scenario.summing @ mean_field.complete(scenario)[-1]
    return outcome(
        "§5",
        "Pure hawks cannot be excluded by a mixed population; in the complete model at "
        "(2, 1, 5, 3.5), with ε = 0.001, from totals (0.1, 0.8) and hawk shares (0.99, 0.5).",
        "the hawks survive",
        "the hawks survive" if hawks > 1e-6 else "the hawks die out",
    )


def _signs_of_the_first_appendix(totals: Array) -> Claim:
    scenario = contest(_PRESETS[0])
    hawks, doves = totals
    own, rival = scenario.death_matrix[0, 0, 0, 0], scenario.death_matrix[0, 0, 1, 1]
    per_head = scenario.birth_rates[0] - rival * doves
    at_rest = scenario.replace(initial=[[hawks, 1e-12], [1e-12, doves]], duration=1)
    before, after = mean_field.aggregated(at_rest, [0, 1]) @ scenario.summing[0]
    return formula(
        "Appendix I",
        "dn1/dt, with its printed plus signs, at the equilibrium of Fig. 1.",
        hawks * (per_head + own * hawks),
        after - before,
    )


def plates(simulate: Simulate) -> Iterator[Plate]:
    scenarios = [contest(preset) for preset in _PRESETS]
    stories = (
        "Population 1 turns all hawk and population 2 all dove, and they coexist",
        "With cheaper fights the game ends alike, but the doves die out",
    )
    parts = games.games_alone(scenarios, simulate), courses(scenarios, simulate)
    for number, story, game, course in zip((1, 2), stories, *parts, strict=True):
        caption = f"Fig. {number}. {story}: {games.setting(game.scenario)}, {course.setting}."
        yield Plate(f"sanchez-fig{number}", caption, game_and_totals(game, course))


PAPER = Paper(
    title="Sánchez et al. 1997",
    reference=(
        "E. Sánchez, P. Auger and R. Bravo de la Parra (1997). Influence of individual "
        "aggressiveness on the dynamics of competitive populations. Acta Biotheoretica 45, 321–333."
    ),
    presets=_PRESETS,
    choices=games.SURVEY,
    claims=claims,
    plates=plates,
)
