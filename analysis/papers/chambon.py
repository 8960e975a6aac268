"""Chambon-Dubreuil, Auger, Gaillard and Khaladi 2006."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from analysis.papers import deer
from analysis.papers.chambon_claims import INJURIES, NARROW, claims, described
from analysis.papers.figures.surfaces import (
    Landscape,
    fecundity_figure,
    growth_surface_figure,
    viability_figure,
)
from analysis.papers.paper import CaptionedFigure, Paper, Simulate
from mean_field.yearly.seasons.evolution import WIDE, surface, uphill_path
from scenario import Seasons

_TRIALS = list(product(np.linspace(0.15, 2.37, 7), np.linspace(1.2, 9.6, 7)))
_TRIAL = {"scale": 10**8, "rounds": 150, "duration": 12}
_CLIMBERS = ((0.15, 2.5), (2.2, 6.0), (2.1, 1.7))
_REMARKS = {
    0.4: "Pure hawks stay viable in (b), unlike in the paper's account.",
    1.0: "In (a), pure hawks are viable only at the very corner of high gain and low cost.",
}
_DOTS = "Dots are agents, filled where they grew in their last year and open where they shrank."


def figures(simulate: Simulate) -> Iterator[CaptionedFigure]:
    gains = np.linspace(0, 6, 301)
    curves = {a: deer.seasons("chambon-threshold", a=a).fecundity_at(gains) for a in (0.3, 0.4, 2)}
    yield CaptionedFigure(
        "chambon-fig1",
        "Fig. 1. Fecundity with a threshold a. It rises fastest at a mean gain of a.",
        fecundity_figure(gains, curves),
    )
    for number, injury in (2, 0.4), (3, 1):
        landscape = _landscape(deer.seasons("chambon-holling", injury=injury), simulate)
        yield CaptionedFigure(
            f"chambon-fig{number}",
            f"Fig. {number}. The growth rate λ with Holling fecundity and α = {injury}. {_DOTS}",
            growth_surface_figure(landscape),
        )
    for injury, source in INJURIES.items():
        scenarios = [deer.seasons("chambon-threshold", injury=injury, a=a) for a in (0.3, 0.4)]
        yield CaptionedFigure(
            f"chambon-fig4-alpha-{injury:g}",
            f"Fig. 4 with {source} α = {injury:g}. Viability with threshold fecundity. "
            f"{_REMARKS[injury]} {_DOTS}",
            viability_figure([_landscape(scenario, simulate) for scenario in scenarios]),
        )


def _landscape(scenario: Seasons, simulate: Simulate) -> Landscape:
    trials = list(deer.at_games(scenario.replace(_TRIAL), _TRIALS).values())
    sizes = np.array([densities[0, -2:].sum(axis=1) for densities in simulate(trials, 1)])
    paths = [uphill_path(scenario, *start, NARROW) for start in _CLIMBERS]
    return Landscape(
        scenario, surface(scenario, NARROW), paths, np.array(_TRIALS), sizes[:, 1] > sizes[:, 0]
    )


PAPER = Paper(
    title="Chambon-Dubreuil et al. 2006",
    reference=(
        "E. Chambon-Dubreuil, P. Auger, J.-M. Gaillard and M. Khaladi (2006). Effect of aggressive "
        "behaviour on age-structured population dynamics. Ecological Modelling 193, 777–786."
    ),
    presets=("chambon-holling", "chambon-threshold"),
    choices=(
        f"The text gives no window of G and C. We draw {described(NARROW)}, on which the surfaces "
        f"show what it describes, and check its claims both there and on {described(WIDE)}. Fig. 4 "
        "is drawn at both of the paper's values of α, and judged at its caption's: at the text's, "
        "pure hawks stay viable on both windows. The paper names no map for a round, so we "
        f"use Marvá's. Each dot is one run of {_TRIAL['duration']} years with k = "
        f"{_TRIAL['rounds']} at a scale of {_TRIAL['scale']:,}. We chose the uphill paths' starts."
    ),
    claims=claims,
    figures=figures,
)
