"""Sánchez, Auger and Bravo de la Parra 1997."""

from collections.abc import Iterator

import numpy as np

import mean_field
from analysis.papers import games
from analysis.papers.claims import Claim, agree, formula, outcome
from analysis.papers.figures.contests import game_and_totals
from analysis.papers.games import case, contest, surveyed
from analysis.papers.paper import CaptionedFigure, Paper, Simulate, totals_over_time
from scenario import Array

_PRESETS = ("sanchez-coexistence", "sanchez-exclusion")


def claims() -> Iterator[Claim]:
    first, second = (case(contest(preset)) for preset in _PRESETS)
    for place, one, fate in (
        ("Fig. 1", first, "coexistence"),
        ("Fig. 2", second, "population 1 wins"),
    ):
        yield formula(
            place, "The game rests at these hawk shares (x, y).", "(1, 0)", [1, 0], one.hawks
        )
        yield outcome(place, "The fate of the two populations.", fate, one.fate)

    inner = case(contest("auger-coexistence"))
    yield formula(
        "§3.1",
        "The game's interior equilibrium, with y like x; at (G, C, C12, C21) = (2, 4, 0.8, 1.4).",
        "x = 2G(C − C12)/(C² − C12·C21)",
        2
        * inner.G
        * (inner.C - np.array([inner.C12, inner.C21]))
        / (inner.C**2 - inner.C12 * inner.C21),
        inner.hawks,
    )
    yield from games.shared_claims(all_hawks="§4.3", appendix="II.2")
    yield surveyed(
        "§4, §5",
        "Doves never take over both populations.",
        "never both pure dove",
        lambda one: True,
        lambda one: one.hawks.any(),
    ).as_conclusion()
    yield games.bistable("§4.1", "C12, C21 > C", games.edge().replace(C12=6))
    yield surveyed(
        "§4.1, §5",
        "If neither population is pure hawk, they coexist.",
        "coexistence",
        lambda one: not one.pure_hawks.any(),
        lambda one: one.fate == "coexistence",
    ).as_conclusion()
    yield surveyed(
        "§4.2",
        "Pure doves survive beside pure hawks just when a fight costs more than it gains.",
        "C > G",
        lambda one: agree([0, 1], one.hawks) or agree([1, 0], one.hawks),
        lambda one: (one.fate == "coexistence") == (one.C > one.G),
    )
    yield (
        _survivor_of_an_exclusion()
        .as_conclusion()
        .if_failing(
            "wrong",
            "A mixed population can exclude pure hawks, in the region of games that §4.2 leaves "
            "unexplored. The paper's claim that hawks cannot lose to one falls with it.",
        )
    )
    yield _signs_of_the_first_appendix(np.nan_to_num(first.ending)).if_failing(
        "unreadable",
        "Only minus signs are missing, and the aggregated model that follows has them.",
    )
    edge = case(games.edge())
    yield formula(
        "II.2",
        "The competition coefficients at (2G/C, 0); at (1, 4, 2, 6).",
        "1 − 2G/C and (2G + C)/(4G + C)",
        [1 - 2 * edge.G / edge.C, (2 * edge.G + edge.C) / (4 * edge.G + edge.C)],
        edge.competition,
    )


def _survivor_of_an_exclusion() -> Claim:
    """A claim tried where the game has one stable equilibrium, so the start does not matter."""
    scenario = contest(
        _PRESETS[0],
        **{"gain": 3, "cost": [[1, 2], [5.2, 1]], "initial": [[0.01, 0.01], [0.2, 0.2]]},
        **{"epsilon": 0.01, "duration": 400},
    )
    ending = mean_field.complete(scenario)[-1].reshape(2, 2)
    survivors = ending[ending.sum(axis=1) > 1e-6]
    share = survivors[0, 0] / survivors[0].sum()
    found = "pure hawk" if agree(share, 1) else f"mixed, with a hawk share of {share:.2g}"
    return Claim(
        "§5",
        "The survivor of an exclusion is always pure hawk; in the complete model at "
        "(3, 1, 2, 5.2), with ε = 0.01, from even shares and totals (0.02, 0.4).",
        "pure hawk",
        "pure hawk, or no exclusion",
        found if len(survivors) == 1 else "no exclusion",
        len(survivors) > 1 or agree(share, 1),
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
        "The hawks' competition among themselves in dn1/dt; at the equilibrium of Fig. 1.",
        "+k11·(n1ᴴ)²",
        hawks * (per_head + own * hawks),
        after - before,
    )


def figures(simulate: Simulate) -> Iterator[CaptionedFigure]:
    scenarios = [contest(preset) for preset in _PRESETS]
    stories = (
        "Population 1 turns all hawk and population 2 all dove, and they coexist",
        "With cheaper fights the game ends alike, but the doves die out",
    )
    parts = games.games_alone(scenarios, simulate), totals_over_time(scenarios, simulate)
    for number, story, game, course in zip((1, 2), stories, *parts, strict=True):
        caption = f"Fig. {number}. {story}: {games.setting(game.scenario)}, {course.setting}."
        yield CaptionedFigure(f"sanchez-fig{number}", caption, game_and_totals(game, course))


PAPER = Paper(
    title="Sánchez et al. 1997",
    reference=(
        "E. Sánchez, P. Auger and R. Bravo de la Parra (1997). Influence of individual "
        "aggressiveness on the dynamics of competitive populations. Acta Biotheoretica 45, 321–333."
    ),
    presets=_PRESETS,
    choices=games.SURVEY,
    claims=claims,
    figures=figures,
)
