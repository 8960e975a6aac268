"""The agents' scatter at equilibrium, as an explanation's data give it."""

from typing import Any

import numpy as np

from scenario import Array, Scenario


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
