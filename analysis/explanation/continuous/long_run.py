"""The long run beyond one equilibrium: cycles, unbounded growth, and what ε changes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.explanation import phrases
from analysis.explanation.phrases import number
from mean_field.continuous.attractor import Attractor, Cycle, attractor
from mean_field.continuous.complete_attractor import complete_attractor, complete_equilibrium
from mean_field.continuous.equilibria import Equilibrium, equilibria
from mean_field.continuous.numerics import long_run as kinds
from mean_field.continuous.rates.kinds import process_of
from mean_field.continuous.rates.process import Process
from scenario import Contest

Data = dict[str, Any]


def attractor_data(process: Process, kind: str, cycle: Cycle | None) -> Data:
    """A period is given only where there is one, and a range only where the totals keep to it."""
    periodic = cycle is not None and kind in (kinds.LIMIT_CYCLE, kinds.CENTRE)
    data: Data = {"kind": kind, "period": None, "low": None, "high": None}
    if cycle and kind != kinds.UNBOUNDED:
        data["period"] = cycle.period if periodic else None
        data["low"] = process.with_empty(cycle.low * (kind != kinds.HETEROCLINIC))
        data["high"] = process.with_empty(cycle.high)
    return data


def epsilon_effect(process: Process) -> Data | None:
    """The stability, at the scenario's ε, of the equilibrium that the totals reach or go round.

    `rate` is the real part of its leading eigenvalue. Where that is 0 in the aggregated model,
    `rate_per_epsilon` is its slope at ε = 0.
    """
    focus = _focus(process, attractor(process))
    if focus is None or not focus.rates.size or process.shape[1] == 1:
        return None
    found = complete_equilibrium(process, focus.shares, focus.totals)
    if found is None:
        return None
    slope = None
    if focus.stability == "non-hyperbolic":
        small = 1e-3 * process.speed(process.typical_totals) / (process.slow_speed or np.inf)
        near = process_of(process.scenario.replace(epsilon=min(process.epsilon, small) or 1e-3))
        if limit := complete_equilibrium(near, focus.shares, focus.totals):
            slope = float(limit.rates.real.max()) / near.epsilon
    return {
        "totals": process.with_empty(found.totals),
        "aggregated_stability": focus.stability,
        "stability": found.stability,
        "rate": float(found.rates.real.max()),
        "rate_per_epsilon": slope,
        "decides": (found.stability == "stable") != (focus.stability == "stable")
        or focus.stability == "non-hyperbolic" != found.stability,
    }


def _focus(process: Process, end: Attractor) -> Equilibrium | None:
    if end.cycle is None:
        return end.equilibrium
    return next((one for one in equilibria(process) if end.cycle.encloses(one.totals)), None)


def complete_contrast(process: Process) -> str:
    """A sentence on the complete model, if it is known to end unlike the aggregated one."""
    own, aggregated = complete_attractor(process), attractor(process)
    if own.kind == aggregated.kind or kinds.UNDETERMINED in (own.kind, aggregated.kind):
        return ""
    clause = phrases.motion(process, own.kind, own.cycle)
    if own.kind == kinds.EQUILIBRIUM:
        clause = f"the totals settle at {phrases.numbers(own.totals)}"
    return (
        f"That is the aggregated model. In the complete one, at ε = {process.epsilon:g}, {clause}."
    )


def epsilon_in_words(process: Process, effect: Data | None) -> Iterator[str]:
    if not effect or not effect["decides"]:
        return
    rate, slope = effect["rate"], effect["rate_per_epsilon"]
    text = (
        "The term in ε decides stability. The aggregated model's equilibrium is "
        f"{_adjective(effect['aggregated_stability'])}, but at ε = {process.epsilon:g} the "
        f"complete model's is {_adjective(effect['stability'])}"
    )
    if effect["stability"] != "non-hyperbolic":
        text += (
            f": a disturbance {'fades' if rate < 0 else 'grows'} at a rate of {number(abs(rate))}"
        )
    if slope and slope * rate > 0 and abs(slope) * process.epsilon > 0.1 * abs(rate):
        text += f", which tends to {abs(slope):.3g} ε as ε shrinks"
    yield f"{text}."


def _adjective(stability: str) -> str:
    return {"non-hyperbolic": "neutral", "saddle": "a saddle"}.get(stability, stability)


def why_unbounded(process: Process, end: Attractor) -> str:
    """The reason as a clause, from the state that the growth had reached."""
    assert end.escape is not None
    if end.cycle:
        return "each peak overshoots the last"
    row, scenario = int(end.escape.totals.argmax()), process.scenario
    growth = float(end.escape.growth[row])
    who = "the population" if scenario.shape[0] == 1 else f"population {process.names[row]}"
    if isinstance(scenario, Contest):
        if not np.broadcast_to(scenario.competition, scenario.shape[0])[process.present[row]]:
            return f"`competition` is 0 in {who}, so nobody dies"
        tactics = phrases.mixture(process, end.escape.shares, np.eye(len(process.names))[row])
        return (
            f"at {tactics}, everyone in {who} earns the top payoff against its own kind. "
            "Competition kills only by what an agent falls short of that, so it causes no deaths"
        )
    if growth > 1e3 * process.slow_speed:
        return f"the denser {who} is, the faster it grows per head"
    if growth > 1e-6 * process.slow_speed:
        return f"however dense {who} gets, it still grows at {number(growth)} per head"
    return f"the growth per head of {who} fades as it gets denser, but never stops"
