"""What the theory predicts for a continuous scenario, as data fit for JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from analysis.explanation.cautions import cautions
from analysis.explanation.continuous.long_run import attractor_data, epsilon_effect
from analysis.explanation.continuous.remarks import degenerate_cases
from analysis.explanation.scatter import scatter
from mean_field.continuous.attractor import attractor
from mean_field.continuous.complete_attractor import complete_attractor, complete_equilibrium
from mean_field.continuous.equilibria import Equilibrium, equilibria, felt_totals
from mean_field.continuous.fast.portrait import fast_equilibria, fast_rate
from mean_field.continuous.fast.settling import aggregation_point
from mean_field.continuous.noise.stationary import stationary_covariance
from mean_field.continuous.rates.process import Process
from mean_field.results import NoAggregation, TooManyOutcomes
from scenario import Array

_AGGREGATED_KEYS = (
    *("fast_equilibrium", "intrinsic_growth", "carrying_capacity", "allee_threshold"),
    *("competition", "equilibria", "equilibrium", "equilibrium_shares", "survivors"),
    *("attractor", "complete_attractor", "epsilon_effect", "conserved"),
)


def findings(process: Process) -> dict[str, Any]:
    """Every key is always there, with None where it does not apply."""
    scenario = process.scenario
    covariance, noise_note = _noise(process)
    data: dict[str, Any] = {
        "kind": scenario.kind,
        "populations": scenario.population_names,
        "states": scenario.state_names,
        "population_states": scenario.population_states,
        "outcome": "no aggregation",
        **dict.fromkeys(_AGGREGATED_KEYS),
        "fast_equilibria": [
            asdict(one) | {"shares": _own_states(process, one.shares)}
            for one in fast_equilibria(scenario)
        ],
        "fast_rate": fast_rate(scenario),
        "degenerate": dict(degenerate_cases(process)),
        "stationary_noise": None if covariance is None else scatter(scenario, covariance),
        "noise_not_determined": noise_note,
        "diagnoses": [asdict(one) for one in cautions(scenario)],
    }
    if not process.names:
        data.update(
            outcome="extinction", equilibrium=process.with_empty(process.totals), survivors=[]
        )
        return _plain(data)
    try:
        data["fast_equilibrium"] = _own_states(
            process, process.with_empty(aggregation_point(process).shares)
        )
        data.update(_slow_findings(process))
    except NoAggregation:
        return _plain(data)
    last = attractor(process).equilibrium
    if last and last.stability == "non-hyperbolic" and process.has_births:
        example = ", as when a competition coefficient is exactly 1" * process.competitive
        data["degenerate"]["neutral totals"] = (
            f"nothing pulls the totals to their equilibrium at a steady rate{example}. They "
            "approach it slowly, or it depends on where they start."
        )
    return _plain(data)


def _noise(process: Process) -> tuple[Array | None, str | None]:
    """The stationary covariance, or why it is not determined."""
    try:
        covariance = stationary_covariance(process.scenario)
    except TooManyOutcomes as error:
        return None, str(error)
    if covariance is not None and not process.competitive:
        end = complete_attractor(process)
        last = complete_equilibrium(process, end.shares, end.totals) if end.totals.any() else None
        if last and last.stability == "non-hyperbolic":
            return None, "neutral totals: nothing undoes the scatter that builds up on the way."
    return covariance, None


def _growth_when_rare(process: Process, empty: Equilibrium) -> Array:
    """Undefined for a population that others give rise to, as adults do to the young."""
    arrivals = felt_totals(process, empty.totals)[:, None] * empty.slopes
    np.fill_diagonal(arrivals, 0.0)
    return np.where((arrivals > 1e-6 * process.slow_speed).any(axis=1), np.nan, empty.growth)


def _slow_findings(process: Process) -> dict[str, Any]:
    end, known = attractor(process), list(equilibria(process))
    last, complete = end.equilibrium, complete_attractor(process)
    if last and last not in known:
        known.append(last)
    # A conserved sum, not crowding, sets the size of those in it.
    in_a_sum = abs(process.conserved).sum(axis=0) > 1e-9
    alone = [[] if bound else _alone(known, index) for index, bound in enumerate(in_a_sum)]
    capacities = [
        next((one for one in reversed(own) if one.slopes[index, index] < 0), None)
        for index, own in enumerate(alone)
    ]
    thresholds = [
        own[0] if own and own[0].slopes[index, index] > 0 else None
        for index, own in enumerate(alone)
    ]
    empty = next((one for one in known if not one.totals.any()), None)
    return {
        "outcome": end.outcome,
        "attractor": attractor_data(process, end.kind, end.cycle),
        "complete_attractor": attractor_data(process, complete.kind, complete.cycle),
        "epsilon_effect": epsilon_effect(process),
        "conserved": _conserved(process),
        "intrinsic_growth": _spread(process, _growth_when_rare(process, empty)) if empty else None,
        "carrying_capacity": _spread(process, _sizes(capacities)),
        "allee_threshold": _spread(process, _sizes(thresholds)),
        "competition": _competition(process, capacities) if process.competitive else None,
        "equilibria": [
            {
                "totals": process.with_empty(one.totals),
                "stability": one.stability,
                "reached": one is last,
            }
            for one in known
        ],
        "equilibrium": last and process.with_empty(last.totals),
        "equilibrium_shares": last and _own_states(process, process.with_empty(last.shares)),
        "survivors": last and [process.names[index] for index in np.flatnonzero(last.totals)],
    }


def _own_states(process: Process, rows: Array) -> list[Array]:
    return [row[: len(span)] for row, span in zip(rows, process.scenario.spans, strict=True)]


def _conserved(process: Process) -> list[dict[str, Any]]:
    """The conserved sums, in the reduced row echelon form, where their weights are simplest."""
    sums, pivots = process.conserved, list[int]()
    if not len(sums):
        return []
    for column in range(sums.shape[1]):
        if np.linalg.matrix_rank(sums[:, [*pivots, column]], tol=1e-9) > len(pivots):
            pivots.append(column)
    rows = np.linalg.solve(sums[:, pivots], sums).round(9)
    return [
        {"weights": process.with_empty(row), "value": float(row @ process.totals)} for row in rows
    ]


def _alone(known: list[Equilibrium], index: int) -> list[Equilibrium]:
    """The equilibria of one population without the others, the lowest first."""
    own = [one for one in known if np.flatnonzero(one.totals).tolist() == [index]]
    return sorted(own, key=lambda one: one.totals[index])


def _sizes(each: list[Equilibrium | None]) -> Array:
    return np.array([one.totals.sum() if one else np.nan for one in each])


def _competition(process: Process, capacities: list[Equilibrium | None]) -> Array | None:
    """How much population j holds back i at its capacity, against i itself, in units of capacity.

    For a Lotka-Volterra model these are the coefficients of Auger 1998, (12), and i can invade j
    just where its coefficient is below 1. One that would mislead about that is left undefined.
    """
    if not any(capacities):
        return None
    sizes = _sizes(capacities)
    matrix = np.full((process.scenario.shape[0],) * 2, np.nan)
    for index, capacity in enumerate(capacities):
        if capacity:
            effects = capacity.slopes[index] * sizes
            row = effects / effects[index]
            invading = np.array([one.growth[index] if one else np.nan for one in capacities])
            row[(row - 1) * invading > 1e-9 * process.slow_speed] = np.nan
            matrix[process.present[index], process.present] = row
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _spread(process: Process, values: Array) -> Array:
    """A value for each of the scenario's populations, undefined for those that start empty."""
    full = np.full(process.scenario.shape[0], np.nan)
    full[process.present] = values
    return full


def _plain(value: Any) -> Any:
    """Lists for arrays, and None for a number that is undefined or infinite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) + 0.0 if np.isfinite(value) else None
    return value
