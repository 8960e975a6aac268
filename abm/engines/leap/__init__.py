"""The engine `leap`: tau-leaping on the rates of `counts`. It is approximate."""

import numpy as np

from abm.engines import counts
from abm.engines.counts.estimates import rate_function
from abm.engines.engine import Cost, Engine, Method, Pace, along_path
from abm.kinds import describe
from abm.limits import Limits
from scenario import Array, ContinuousScenario, Scenario

LIMITS = Limits("leap", counts.LIMITS.agents, events=10**9)  # a leap counts as one event

LEAP_SHARE = 0.1
"""A leap lasts at most this share of the time in which the rates can respond to a change."""


def _refusal(scenario: Scenario) -> str | None:
    if reason := counts.refusal(scenario):
        return reason
    if not isinstance(scenario, ContinuousScenario):
        return (
            "cannot run this scenario: a year already costs the same at any scale, exactly, so "
            "there is nothing to gain"
        )
    process = describe(scenario)
    structure = process.structure
    forms = [structure.revision] if structure.revision else [game.form for game in structure.games]
    for form, (rule, _) in zip(forms, process.rules, strict=True):
        if form.averaged and rule.smoothed:
            return (
                'cannot run this scenario: with opponents = "all", the rates of imitation '
                f"'{rule}' jump, and no leap is short enough to follow them"
            )
    return counts.too_long(structure)


def _cost(scenario: ContinuousScenario, path: Array) -> Cost:
    seconds = 1e-6 + 1e-8 * describe(scenario).structure.terms
    return Cost(along_path(_leaps, scenario, path), seconds)


def _leaps(scenario: ContinuousScenario) -> Pace:
    process = describe(scenario)
    structure, rates_at = process.structure, rate_function(process)
    together, changed = scenario.membership.T @ scenario.membership, structure.changes[..., 0]

    def leaps(rows: Array, times: Array) -> Array:
        """The inverse of a leap's length, from the response to one more agent."""
        heads, size = rows @ together, structure.variables
        movers = heads[:, changed].min(axis=2).clip(1)
        # The last row has nobody more.
        rates = rates_at(rows[:, None] + np.eye(size + 1, size), times[:, None])
        responses = np.abs(rates[:, :-1] - rates[:, -1:])
        return ((responses / movers[:, None]).sum(axis=2) * heads).max(axis=1) / LEAP_SHARE

    return leaps


_METHOD = Method(f"{__name__}.tau_leaping:simulate", _cost)

ENGINE = Engine(LIMITS, lambda scenario: _METHOD, _refusal, exact=False)
