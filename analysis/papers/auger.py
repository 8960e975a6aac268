"""Auger, Bravo de la Parra and Sánchez 1998."""

from collections.abc import Iterator

import numpy as np

from analysis.papers import games
from analysis.papers.claims import Claim, formula, outcome
from analysis.papers.figures.contests import game_figure
from analysis.papers.figures.courses import competition_figure
from analysis.papers.games import case, contest, surveyed
from analysis.papers.paper import Paper, Plate, Simulate, courses, isoclines

_PRESETS = ("auger-coexistence", "auger-exclusion")


def claims() -> Iterator[Claim]:
    mixed, hawks = (case(contest(preset)) for preset in _PRESETS)
    yield formula(
        "§3.1, B.2",
        "The interior equilibrium is x = (2G − C12)/(C² − C12·C21), and y likewise; for Fig. 1.",
        (2 * mixed.G - np.array([mixed.C12, mixed.C21])) / (mixed.C**2 - mixed.C12 * mixed.C21),
        mixed.hawks,
    )
    yield outcome("Fig. 2", "The fate of the two populations.", "coexistence", mixed.fate)
    yield formula("§4.2", "The game of Fig. 3 rests at these hawk shares.", [1, 1], hawks.hawks)
    yield formula(
        "Fig. 3", "The caption has population 1 all dove and 2 all hawk.", [0, 1], hawks.hawks
    )
    yield outcome("Fig. 4", "The fate of the two populations.", "population 1 wins", hawks.fate)
    yield from games.shared_claims(all_hawks="§4.2", appendix="B.1")
    yield surveyed(
        "§4.1 (a)",
        "With 2G < C, C12 < C and C21 < C, both populations end mixed.",
        lambda one: max(2 * one.G, one.C12, one.C21) < one.C,
        lambda one: one.hawks.all() and not one.pure_hawks.any(),
    )
    yield outcome(
        "§4.1 (d)",
        "With 2G < C and C12 < C < C21, two equilibria are stable; at (G, C, C12, C21) = "
        "(1, 4, 2, 6).",
        "(0.5, 0) and (0, 0.5)",
        games.stable_points(games.edge()),
    )
    yield surveyed(
        "(14), §5",
        "With 2G < C the populations coexist, each below its own carrying capacity.",
        lambda one: 2 * one.G < one.C,
        lambda one: (
            one.fate == "coexistence" and (one.endings[0] < one.findings["carrying_capacity"]).all()
        ),
    )
    edge = case(games.edge())
    gain, cost, (first, second) = edge.G, edge.C, edge.competition
    where = "At (2G/C, 0), {}; at (1, 4, 2, 6)."
    yield formula("B.1", where.format("a12 = 1 − 2G/C"), 1 - 2 * gain / cost, first)
    yield formula(
        "B.1", where.format("a21 = (G + C)/(4G + C)"), (gain + cost) / (4 * gain + cost), second
    )


def plates(simulate: Simulate) -> Iterator[Plate]:
    scenarios = [contest(preset) for preset in _PRESETS]
    stories = (
        ("The game leaves both populations mixed", "They coexist"),
        ("The game turns both populations all hawk", "Population 2 dies out"),
    )
    parts = games.games_alone(scenarios, simulate), courses(scenarios, simulate)
    for number, (fast, slow), game, course in zip((1, 3), stories, *parts, strict=True):
        caption = f"Fig. {number}. {fast}, at {games.setting(game.scenario)}."
        yield Plate(f"auger-fig{number}", caption, game_figure(game))
        caption = f"Fig. {number + 1}. {slow}, with {course.setting}."
        figure = competition_figure(course, isoclines(course.scenario))
        yield Plate(f"auger-fig{number + 1}", caption, figure)


PAPER = Paper(
    title="Auger et al. 1998",
    reference=(
        "P. Auger, R. Bravo de la Parra and E. Sánchez (1998). Hawk-dove game and competition "
        "dynamics. Mathematical and Computer Modelling 27(4), 89–98."
    ),
    presets=_PRESETS,
    choices=games.SURVEY,
    claims=claims,
    plates=plates,
)
