"""Auger, Bravo de la Parra and Sánchez 1998."""

from collections.abc import Iterator

import numpy as np

from analysis.papers import games
from analysis.papers.claims import Claim, formula, outcome
from analysis.papers.figures.contests import game_figure
from analysis.papers.figures.time_courses import competition_figure
from analysis.papers.games import case, contest, surveyed
from analysis.papers.paper import CaptionedFigure, Paper, Simulate, isoclines, totals_over_time

_PRESETS = ("auger-coexistence", "auger-exclusion")


def claims() -> Iterator[Claim]:
    mixed, hawks = (case(contest(preset)) for preset in _PRESETS)
    yield formula(
        "§3.1, B.2",
        "The game's interior equilibrium, with y like x; for Fig. 1.",
        "x = (2G − C12)/(C² − C12·C21)",
        (2 * mixed.G - np.array([mixed.C12, mixed.C21])) / (mixed.C**2 - mixed.C12 * mixed.C21),
        mixed.hawks,
    ).if_failing(
        "wrong",
        "It is printed twice, and its units do not match. Sánchez has the right formula, and the "
        "conclusions hold with that.",
    )
    yield outcome("Fig. 2", "The fate of the two populations.", "coexistence", mixed.fate)
    resting = "The hawk shares (x, y) at which the game of Fig. 3 rests"
    yield formula("§4.2", f"{resting}.", "(1, 1)", [1, 1], hawks.hawks)
    yield formula(
        "Fig. 3", f"{resting}, by its caption.", "1 all dove, 2 all hawk", [0, 1], hawks.hawks
    ).if_failing("slip", "The text of §4.2 has it right, and Fig. 4 follows the text.")
    yield outcome("Fig. 4", "The fate of the two populations.", "population 1 wins", hawks.fate)
    yield from games.shared_claims(all_hawks="§4.2", appendix="B.1")
    yield surveyed(
        "§4.1 (a)",
        "With 2G < C, C12 < C and C21 < C, both populations end mixed.",
        "both mixed",
        lambda one: max(2 * one.G, one.C12, one.C21) < one.C,
        lambda one: one.hawks.all() and not one.pure_hawks.any(),
    )
    yield games.bistable("§4.1 (d)", "C12 < C < C21", games.edge()).if_failing(
        "slip", "One inequality is turned round. With C12 > C it holds, as Sánchez prints it."
    )
    yield surveyed(
        "(14), §5",
        "With 2G < C the populations coexist, each below its own carrying capacity.",
        "coexistence",
        lambda one: 2 * one.G < one.C,
        lambda one: (
            one.fate == "coexistence" and (one.ending < one.findings["carrying_capacity"]).all()
        ),
    ).as_conclusion()
    edge = case(games.edge())
    gain, cost, (first, second) = edge.G, edge.C, edge.competition
    where = "The competition coefficient {} at (2G/C, 0); at (1, 4, 2, 6)."
    yield formula("B.1", where.format("a12"), "1 − 2G/C", 1 - 2 * gain / cost, first)
    yield formula(
        "B.1", where.format("a21"), "(G + C)/(4G + C)", (gain + cost) / (4 * gain + cost), second
    ).if_failing("slip", "A 2 is lost from 2G + C. Either is below 1, which is all that is used.")


def figures(simulate: Simulate) -> Iterator[CaptionedFigure]:
    scenarios = [contest(preset) for preset in _PRESETS]
    stories = (
        ("The game leaves both populations mixed", "They coexist"),
        ("The game turns both populations all hawk", "Population 2 dies out"),
    )
    parts = games.games_alone(scenarios, simulate), totals_over_time(scenarios, simulate)
    for number, (fast, slow), game, course in zip((1, 3), stories, *parts, strict=True):
        caption = f"Fig. {number}. {fast}, at {games.setting(game.scenario)}."
        yield CaptionedFigure(f"auger-fig{number}", caption, game_figure(game))
        caption = f"Fig. {number + 1}. {slow}, with {course.setting}."
        figure = competition_figure(course, isoclines(course.scenario))
        yield CaptionedFigure(f"auger-fig{number + 1}", caption, figure)


PAPER = Paper(
    title="Auger et al. 1998",
    reference=(
        "P. Auger, R. Bravo de la Parra and E. Sánchez (1998). Hawk-dove game and competition "
        "dynamics. Mathematical and Computer Modelling 27(4), 89–98."
    ),
    presets=_PRESETS,
    choices=games.SURVEY,
    claims=claims,
    figures=figures,
)
