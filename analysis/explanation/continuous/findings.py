"""What the theory predicts for a continuous scenario, as data fit for JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

import mean_field
from analysis.explanation import phrases
from analysis.explanation.continuous.long_run import attractor_data, epsilon_effect
from analysis.explanation.continuous.remarks import degenerate_cases
from analysis.explanation.continuous.theory import Theory
from analysis.explanation.shared_keys import outline, scatter
from mean_field.continuous.numerics.orbits import NEUTRAL
from mean_field.continuous.system import System
from mean_field.continuous.system.stoichiometry import invariants
from scenario import Array, Scenario

_AGGREGATED_KEYS = (
    *("fast_equilibrium", "intrinsic_growth", "carrying_capacity", "allee_threshold"),
    *("competition", "equilibria", "equilibria_complete", "equilibrium", "equilibrium_shares"),
    *("survivors", "attractor", "complete_attractor", "epsilon_effect", "conserved"),
)


def findings(theory: Theory) -> dict[str, Any]:
    """Every key is always there, with None where it does not apply."""
    scenario, system = theory.scenario, theory.system
    data: dict[str, Any] = {
        **outline(scenario),
        "outcome": "no aggregation",
        **dict.fromkeys(_AGGREGATED_KEYS),
        "fast_equilibria": [
            asdict(one) | {"shares": _own_states(scenario, one.shares)}
            for one in theory.fast_equilibria
        ],
        "fast_rate": mean_field.fast_rate(scenario),
        "degenerate": dict(degenerate_cases(scenario)),
        "stationary_noise": None,
        "noise_not_determined": None,
        "lost_by_agents": [],
        "diagnoses": [],
    }
    if not system.size:
        data.update(outcome="extinction", equilibrium=[0.0] * scenario.shape[0], survivors=[])
        data["stationary_noise"] = scatter(scenario, np.zeros((len(scenario.variables),) * 2))
        return _plain(data | {"not_determined": []})
    if (point := theory.fast_point) and point.attracts:
        data["fast_equilibrium"] = _shares(system, point.point)
    if theory.end:
        data.update(_slow_findings(theory))
    covariance, data["noise_not_determined"] = theory.noise
    data.update(
        complete_attractor=attractor_data(system, theory.complete_end),
        stationary_noise=None if covariance is None else scatter(scenario, covariance),
        lost_by_agents=[scenario.population_names[loss.population] for loss in theory.losses],
        diagnoses=[asdict(one) for one in theory.cautions],
        not_determined=theory.undetermined,
    )
    gains, _ = np.split(
        system.function(system.equations.aggregated_gain_loss)(system.generic_point), 2
    )
    if theory.last and theory.last.stability == NEUTRAL and gains.any():
        example = ", as when a competition coefficient is exactly 1" if theory.competitive else ""
        data["degenerate"]["neutral totals"] = (
            f"the equilibrium is not hyperbolic{example}. The totals approach it slowly, or it "
            "depends on where they start."
        )
    return _plain(data)


def _slow_findings(theory: Theory) -> dict[str, Any]:
    system, end, last, growth = theory.system, theory.end, theory.last, theory.growth
    assert end
    totals = system.membership @ last.densities if last else None
    names = np.array(theory.scenario.population_names)
    return {
        "outcome": phrases.outcome(system, end),
        "attractor": attractor_data(system, end),
        "epsilon_effect": theory.attempt("the effect of ε", 0.02, lambda: epsilon_effect(theory)),
        "conserved": _conserved(system),
        "intrinsic_growth": growth.when_rare,
        "carrying_capacity": growth.capacity,
        "allee_threshold": growth.threshold,
        "competition": growth.competition,
        "equilibria": [
            {
                "totals": system.membership @ one.densities,
                "shares": _shares(system, one.point),
                "stability": one.stability,
                "reached": one is last,
            }
            for one in theory.listing.equilibria
        ],
        "equilibria_complete": theory.listing.complete,
        "equilibrium": totals,
        "equilibrium_shares": last and _shares(system, last.point),
        "survivors": None if totals is None else names[totals > 0].tolist(),
    }


def _own_states(scenario: Scenario, rows: Array) -> list[Array]:
    return [row[: len(span)] for row, span in zip(rows, scenario.spans, strict=True)]


def _shares(system: System, densities: Array) -> list[Array]:
    shares = system.expand(system.shares(densities))
    return [np.where(shares > 1e-30, shares, 0.0)[span] for span in system.scenario.spans]


def _conserved(system: System) -> list[dict[str, Any]]:
    """The weighted sums of the populations' totals that no event changes."""
    present = system.membership.sum(axis=1) > 0
    changes = np.vstack([system.equations.stoichiometry(fast=x) for x in (True, False)])
    changes = (changes @ system.membership[present].T).astype(int)
    sums = (
        invariants(map(tuple, changes.tolist()), int(present.sum())) @ np.eye(len(present))[present]
    )
    return [
        {"weights": row, "value": float(row @ system.membership @ system.start)} for row in sums
    ]


def _plain(value: Any) -> Any:
    """Lists for arrays, and None for a number that is undefined or infinite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) + 0.0 if np.isfinite(value) else None
    return value
