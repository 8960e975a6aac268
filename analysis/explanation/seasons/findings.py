"""What the theory predicts for a `seasons` scenario, as data fit for JSON."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.explanation.cautions import cautions
from analysis.explanation.shared_keys import outline, scatter
from mean_field import stationary_covariance
from mean_field.results import NoAggregation
from mean_field.yearly.seasons import evolution
from mean_field.yearly.seasons.aggregated_model import (
    contraction,
    equilibrium_shares,
    fast_equilibria,
    fast_rate,
)
from mean_field.yearly.seasons.demography import analyse, attractor
from scenario import Seasons

_AGGREGATED_KEYS = (
    *("fast_equilibrium", "contraction", "fast_rate", "equilibrium", "leslie_matrix"),
    *("growth_rate", "stable_ages", "reproductive_values", "net_reproductive_rate"),
    *("generation_time", "damping_ratio", "sensitivities", "elasticities"),
    *("stationary_noise", "uphill_path"),
)


def findings(scenario: Seasons) -> dict[str, Any]:
    """The game's equilibrium, the Leslie analysis there, and where evolution would lead.

    Every key is always there, with None where it does not apply.
    """
    data: dict[str, Any] = {
        **outline(scenario),
        "outcome": "no aggregation",
        **dict.fromkeys(_AGGREGATED_KEYS),
        "fast_equilibria": [
            {**vars(point), "shares": point.shares.tolist()} for point in fast_equilibria(scenario)
        ],
        "diagnoses": [vars(caution) for caution in cautions(scenario)],
    }
    with suppress(NoAggregation):
        data |= _aggregated(scenario)
    return data


def _aggregated(scenario: Seasons) -> dict[str, Any]:
    rate = fast_rate(scenario)
    data = {
        "fast_equilibrium": [equilibrium_shares(scenario).tolist()],
        "contraction": contraction(scenario),
        "fast_rate": None if rate == math.inf else rate,
        **analyse(scenario),
    }
    data["outcome"], data["equilibrium"] = attractor(scenario, np.array(data["leslie_matrix"]))
    if data["outcome"] == "persistence":
        covariance = stationary_covariance(scenario)
        if covariance is not None and covariance.any():
            data["stationary_noise"] = scatter(scenario, covariance)
    if evolution.applies(scenario):
        gain, cost = scenario.gain or 0.0, scenario.cost or 0.0
        window = max(evolution.WINDOW, 2 * gain, 2 * cost)
        gains, costs, rates = evolution.uphill_path(scenario, gain, cost, window).T.tolist()
        data["uphill_path"] = {"window": window, "gain": gains, "cost": costs, "growth_rate": rates}
    return data
