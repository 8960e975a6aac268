"""What the theory predicts for a `seasons` scenario, as data and in words."""

from typing import Any

import numpy as np

from mean_field.results import Explanation, NoAggregation
from mean_field.seasons import evolution, wording
from mean_field.seasons.aggregated import contraction, fast_equilibria, resting_shares
from mean_field.seasons.demography import analyse, fate
from mean_field.seasons.diagnosis import diagnose
from scenario import Seasons


def explain(scenario: Seasons) -> Explanation:
    """The game's equilibrium, the Leslie analysis there, and where evolution would lead."""
    data: dict[str, Any] = {
        "kind": scenario.kind,
        "tactics": list(scenario.tactics),
        "fast_equilibria": [
            {
                "shares": point.shares.tolist(),
                "stability": point.stability,
                "reached": point.reached,
            }
            for point in fast_equilibria(scenario)
        ],
        "diagnoses": [vars(diagnosis) for diagnosis in diagnose(scenario)],
    }
    try:
        data |= _aggregated(scenario)
    except NoAggregation:
        data["outcome"] = "no aggregation"
    return Explanation(data, wording.summary(scenario, data), wording.text(scenario, data))


def _aggregated(scenario: Seasons) -> dict[str, Any]:
    data = {
        "fast_equilibrium": [resting_shares(scenario).tolist()],
        "contraction": contraction(scenario),
        **analyse(scenario),
    }
    data["outcome"], equilibrium = fate(scenario, np.array(data["leslie_matrix"]))
    if equilibrium is not None:
        data["equilibrium"] = equilibrium
    if evolution.applies(scenario):
        gain, cost = scenario.gain or 0.0, scenario.cost or 0.0
        window = max(evolution.WINDOW, 2 * gain, 2 * cost)
        gains, costs, rates = evolution.uphill_path(scenario, gain, cost, window).T.tolist()
        data["uphill_path"] = {"window": window, "gain": gains, "cost": costs, "growth_rate": rates}
    return data
