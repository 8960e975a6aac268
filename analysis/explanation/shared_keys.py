"""The parts of an explanation's data that have the same form for every scenario."""

from typing import Any

import numpy as np

import mean_field
from scenario import Array, Scenario


def outline(scenario: Scenario) -> dict[str, Any]:
    """The kind, the populations and their states, and the slow variables."""
    slow = mean_field.slow_variables(scenario)
    return {
        "kind": scenario.kind,
        "populations": list(scenario.population_names),
        "states": list(scenario.state_names),
        "population_states": list(map(list, scenario.population_states)),
        "slow_variables": [
            {"name": name, "weights": row.tolist()} for name, row in zip(*slow, strict=True)
        ],
    }


def scatter(scenario: Scenario, covariance: Array) -> dict[str, Any]:
    """The covariance times Ω, and the standard deviations at the scenario's own scale."""
    of_states, of_totals = (
        np.sqrt(matrix.diagonal().clip(0) / scenario.scale)
        for matrix in (covariance, scenario.summing @ covariance @ scenario.summing.T)
    )
    return {
        "covariance": covariance.tolist(),
        "standard_deviation": [of_states[span].tolist() for span in scenario.spans],
        "standard_deviation_of_totals": of_totals.tolist(),
    }
