"""The engine `leap`: tau-leaping on the rates of `counts`. It is approximate."""

import numpy as np

from abm.engines import counts
from abm.engines.counts.rates import rate_function
from abm.engines.engine import Cost, Engine, along_path
from abm.kinds import describe
from abm.limits import Limits
from scenario import Array, ContinuousScenario, Scenario

LIMITS = Limits("leap", counts.LIMITS.agents, events=10**9)  # a leap counts as one event

LEAP_SHARE = 0.1
"""A leap lasts at most this share of the time in which the rates can respond to a change."""

MOST_TERMS = 10_000
"""Leaping needs every rate written out, and this many terms take some seconds to compile."""


def _refusal(scenario: Scenario) -> str | None:
    if reason := counts.refusal(scenario):
        return reason
    opening = "cannot run this scenario:"
    if not isinstance(scenario, ContinuousScenario):
        return (
            f"{opening} a year already costs the same at any scale, exactly, so there is nothing "
            "to gain"
        )
    structure, _, _, game = describe(scenario)
    if game and game.rule.smoothed and structure.revision and structure.revision.averaged:
        return (
            f"{opening} with opponents = \"all\", the rates of imitation '{game.rule}' jump, "
            "and no leap is short enough to follow them"
        )
    if structure.terms > MOST_TERMS:
        return (
            f"{opening} its rates have {structure.terms:,} terms, and the limit is {MOST_TERMS:,}"
        )
    return None


def _cost(scenario: ContinuousScenario, path: Array) -> Cost:
    process = describe(scenario)
    structure, rates_at = process.structure, rate_function(process)

    def leaps(row: Array) -> float:
        """The inverse of a leap's length, from the response to one more agent."""
        heads = row.reshape(scenario.shape).sum(axis=1).repeat(structure.states)
        movers = heads[[max(jump.source, jump.target) for jump in structure.jumps]].clip(1)
        responses = np.abs([rates_at(row + one) for one in np.eye(len(row))] - rates_at(row))
        return (responses @ (1 / movers) * heads).max() / LEAP_SHARE

    return Cost(along_path(leaps, scenario, path), 1e-6 + 1e-8 * structure.terms)


ENGINE = Engine(LIMITS, "abm.engines.leap.tau_leaping:simulate", _cost, _refusal, exact=False)
