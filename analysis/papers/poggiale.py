"""Poggiale's seven models. The paper has no figures, so each gets one of ours."""

from collections.abc import Iterator

import numpy as np

from analysis.papers.figures.time_courses import competition_figure, growth_figure
from analysis.papers.paper import (
    CaptionedFigure,
    Paper,
    Simulate,
    TotalsOverTime,
    isoclines,
    totals_over_time,
)
from analysis.papers.poggiale_claims import at_total, claims, growth_per_head, model
from scenario import Array, Switching

_GROWTH = {
    "malthus": "Activities that change at constant rates give exponential growth.",
    "logistic": "Fighting that rises with the total density gives logistic growth.",
    "local": "Leaving a crowded good patch gives logistic growth too, with a higher capacity.",
    "allee": "Searching for mates gives an Allee effect: a start below the threshold dies out.",
}
_COMPETITION = {
    "competition": "Fighting that rises with both densities gives Lotka-Volterra competition.",
    "patches-coexistence": "Species 1 loses on each patch alone, but fast migration saves it.",
    "patches-exclusion": (
        "The species coexist on each patch alone. With fast migration species 2 loses, but "
        "slowly: c21 is barely above 1."
    ),
}
_BELOW_THRESHOLD = 0.15


def figures(simulate: Simulate) -> Iterator[CaptionedFigure]:
    names = [*_GROWTH, *_COMPETITION]
    scenarios = [*map(model, names), at_total(model("allee"), _BELOW_THRESHOLD)]
    *each, doomed = totals_over_time(scenarios, simulate)
    runs = dict(zip(names, each, strict=True))
    for name, caption in _GROWTH.items():
        starts = [runs[name], doomed] if name == "allee" else [runs[name]]
        figure = growth_figure(starts, *_growth_curve(model(name), runs[name]))
        yield CaptionedFigure(f"poggiale-{name}", f"{caption} With {runs[name].setting}.", figure)
    for name, caption in _COMPETITION.items():
        figure = competition_figure(runs[name], isoclines(model(name)))
        yield CaptionedFigure(f"poggiale-{name}", f"{caption} With {runs[name].setting}.", figure)


def _growth_curve(scenario: Switching, course: TotalsOverTime) -> tuple[Array, Array]:
    """Totals, and the aggregated model's dn/dt at each."""
    totals = 1.25 * course.aggregated.max() * np.linspace(0.02, 1, 50) ** 1.5
    return totals, totals * [growth_per_head(at_total(scenario, total)) for total in totals]


PAPER = Paper(
    title="Poggiale",
    reference=(
        "J.-C. Poggiale. From behavioural to population level: growth and competition. "
        "Centre d'Océanologie de Marseille."
    ),
    presets=tuple(f"poggiale-{name}" for name in (*_GROWTH, *_COMPETITION)),
    choices=(
        "Formulas are evaluated at the presets' values unless a claim gives others. The second "
        f"start of the Allee figure is a total of {_BELOW_THRESHOLD}."
    ),
    claims=claims,
    figures=figures,
)
