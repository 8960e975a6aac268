"""The poster of Marvá, Bravo de la Parra, Auger and Zavala."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

import mean_field
from analysis.papers import deer
from analysis.papers.claims import Claim, agree, always, formula
from analysis.papers.figures.surfaces import Section, equilibrium_figure
from analysis.papers.paper import CaptionedFigure, Paper, Simulate
from mean_field.yearly.seasons.demography import crowded_equilibrium
from mean_field.yearly.seasons.evolution import WINDOW, rates_over
from scenario import Array, Seasons
from scenario.notation import typeset

_PRESETS = {"marva-holling": "Holling", "marva-threshold": "threshold"}
_SECTIONS = (0.4, 5.0, 10.0)
_TRIAL_GAINS = np.array([0.3, 0.7, 1.2, 1.8, 2.5, 3.3, 4.3, 6.0, 8.0, 9.5])
_TRIAL = {"scale": 10**6, "rounds": 200, "duration": 100}
_LONG = 2000


def claims() -> Iterator[Claim]:
    scenario = deer.seasons("marva-holling")
    gain, cost, hawks = scenario.gain or 0.0, scenario.cost or 0.0, 0.3
    yield formula(
        "(1)",
        "What one round makes of the hawks' share x; at x = 0.3.",
        "x(2G + C − (G + C)x)/(G + C − Cx²)",
        hawks * (2 * gain + cost - (gain + cost) * hawks) / (gain + cost - cost * hawks**2),
        hawks + mean_field.fast_flow(scenario, [[hawks, 1 - hawks]])[0, 0],
    )
    yield deer.fast_equilibrium_claim("Proposition 1", scenario).as_conclusion()
    (fecundity, survival), maturing = deer.printed_rates(scenario), scenario.juvenile_survival
    limit = _long_run(scenario)
    yield formula(
        "Proposition 2",
        "The juveniles and adults at equilibrium; at G = 1, C = 10.",
        "(1, 1/F̄)·F̄·S1/(β(1 − S̄))",
        np.array([fecundity, 1]) * maturing / (scenario.crowding * (1 - survival)),
        limit,
    ).if_failing(
        "unreadable",
        "Our copy has a bracket with no fraction bar, and no “− 1”. The poster's own condition for "
        "a positive equilibrium is that of the right formula.",
    )
    exists, stable = {}, {}
    for preset, shape in _PRESETS.items():
        for name, game in deer.at_games(deer.seasons(preset)).items():
            (fecundity, survival), rest = deer.printed_rates(game), _long_run(game)
            persists = bool(rest.sum() > 1e-6)
            exists[f"{name}, {shape}"] = (fecundity * maturing + survival > 1) == persists
            returns = persists and agree(rest, _long_run(game.replace(initial=[2, 1, 1])))
            margin = survival + (1 - survival) ** 2 / (fecundity * maturing)
            stable[f"{name}, {shape}"] = (margin < 1) == returns
    yield always(
        "Proposition 2",
        "A positive equilibrium exists just when adults more than replace themselves.",
        "F̄·S1 + S̄ > 1",
        exists,
    ).as_conclusion()
    yield always(
        "Proposition 2",
        "The condition under which that equilibrium attracts; from two starts.",
        "S̄ + (1 − S̄)²/(F̄·S1) < 1",
        stable,
    )
    rests = {k: deer.totals_in(scenario.replace(rounds=k), 400) for k in (10, 25, 50, 100, 400)}
    misses = {k: abs(rest - limit).max() for k, rest in rests.items()}
    yield Claim(
        "Theorem 1",
        "The complete model's equilibrium tends to the aggregated one as k grows.",
        "it converges",
        "a distance that tends to 0",
        ", ".join(f"{typeset(miss, '.1g')} at k = {k}" for k, miss in misses.items()),
        all(far > near for far, near in pairwise(misses.values())) and agree(misses[400], 0),
    ).as_conclusion()


def _long_run(scenario: Seasons) -> Array:
    """The totals that the aggregated model comes to by iteration, with no formula for them."""
    return scenario.summing @ mean_field.aggregated(scenario, [_LONG])[0]


def figures(simulate: Simulate) -> Iterator[CaptionedFigure]:
    axis = np.linspace(0, WINDOW, 401)[1:]
    for preset, shape in _PRESETS.items():
        scenario = deer.seasons(preset)
        trials = deer.at_games(scenario.replace(_TRIAL), product(_TRIAL_GAINS, _SECTIONS))
        runs = simulate(list(trials.values()), 1)
        ends = np.reshape([densities[0, -1].sum() for densities in runs], (-1, len(_SECTIONS)))
        sections = [
            Section(cost, _equilibrium(scenario, axis, cost), _TRIAL_GAINS, agents)
            for cost, agents in zip(_SECTIONS, ends.T, strict=True)
        ]
        yield CaptionedFigure(
            preset,
            f"The equilibrium of juveniles and adults together, with {shape} fecundity. "
            "Where it is 0 the population dies out. Near there, agents take longer than their "
            f"{_TRIAL['duration']} years to settle.",
            equilibrium_figure(axis, _equilibrium(scenario, axis, axis[:, np.newaxis]), sections),
        )


def _equilibrium(scenario: Seasons, gain: Array, cost: Array | float) -> Array:
    return crowded_equilibrium(scenario, *rates_over(scenario, gain, cost)).sum(axis=0)


PAPER = Paper(
    title="Marvá et al.",
    reference=(
        "M. Marvá, R. Bravo de la Parra, P. Auger and M. A. Zavala. Individual behavior in an "
        "structured population: reduction of a discrete system coupling hawk-dove tactics and "
        "demography. Poster, Universidad de Alcalá."
    ),
    presets=tuple(_PRESETS),
    choices=(
        f"The window is 0 < G, C ≤ {WINDOW:g}, and the height is the sum of juveniles and adults; "
        f"the text gives neither. Nor has it a rule for the recruits' tactics: our even split is "
        "Chambon-Dubreuil's. "
        f"Each dot is one run after {_TRIAL['duration']} years with k = "
        f"{_TRIAL['rounds']} at a scale of {_TRIAL['scale']:,}."
    ),
    claims=claims,
    figures=figures,
)
