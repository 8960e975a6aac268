"""The long run beyond one equilibrium: cycles, unbounded growth, and what ε changes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.explanation import phrases
from analysis.explanation.continuous.remarks import why_no_deaths
from analysis.explanation.continuous.theory import Theory
from analysis.explanation.layout import the_population
from analysis.explanation.phrases import number
from mean_field.continuous.equilibria.stability import Equilibrium
from mean_field.continuous.long_run.attractors import Attractor
from mean_field.continuous.long_run.equilibrium_lists import complete_counterpart
from mean_field.continuous.numerics import orbits
from mean_field.continuous.numerics.orbits import NEUTRAL, STABLE, UNDETERMINED
from mean_field.continuous.system import System, system_of
from scenario import Array

Data = dict[str, Any]

_APART = 0.2
"""The relative difference of a total from which the two models are said to end apart."""


def attractor_data(system: System, end: Attractor) -> Data:
    """A period is given only where there is one, and a range only where the totals keep to it."""
    data: Data = {"kind": end.kind, "totals": None, "period": None, "low": None, "high": None}
    if end.equilibrium:
        data["totals"] = system.membership @ end.equilibrium.densities
    if end.cycle and end.kind != orbits.UNBOUNDED:
        low, data["high"] = end.cycle.range_of(system.membership)
        data["low"] = low * (end.kind != orbits.HETEROCLINIC)
        if end.kind in (orbits.LIMIT_CYCLE, orbits.CENTRE):
            data["period"] = end.cycle.period
    return data


def epsilon_effect(theory: Theory) -> Data | None:
    """The stability, at the scenario's ε, of the equilibrium that the totals reach or go round.

    `rate` is the real part of its leading eigenvalue. Where that is 0 in the aggregated model,
    `rate_per_epsilon` is its slope at ε = 0.
    """
    system, focus = theory.system, _focus(theory)
    if focus is None or not focus.rates.size or not system.has_fast_part:
        return None
    found = complete_counterpart(system, focus)
    if found is None or UNDETERMINED in (focus.stability, found.stability):
        return None
    slope = None
    if focus.stability == NEUTRAL:
        small = min(
            theory.scenario.epsilon, max(1e-3 * system.fast_speed / system.slow_speed, 1e-9)
        )
        if limit := complete_counterpart(system_of(theory.scenario.replace(epsilon=small)), focus):
            slope = limit.rate.real / small
    return {
        "totals": system.membership @ found.densities,
        "aggregated_stability": focus.stability,
        "stability": found.stability,
        "rate": found.rate.real,
        "rate_per_epsilon": slope,
        "decides": (found.stability == STABLE) != (focus.stability == STABLE)
        or focus.stability == NEUTRAL != found.stability,
    }


def _focus(theory: Theory) -> Equilibrium | None:
    if not (theory.end and theory.end.cycle):
        return theory.last
    weights = theory.system.weights
    low, high = theory.end.cycle.range_of(weights)
    for one in theory.listing.equilibria:
        totals = weights @ one.densities
        if ((low - 1e-6 * abs(low) <= totals) & (totals <= high + 1e-6 * abs(high))).all():
            return one
    return None


def complete_contrast(theory: Theory) -> str:
    """A sentence on the complete model, if it is known to end unlike the aggregated one."""
    system, own, aggregated = theory.system, theory.complete_end, theory.end
    at = f"at ε = {theory.scenario.epsilon:g}, {ending(system, own)}"
    if aggregated is None:
        return f"In the complete model, {at}."
    if own.kind == UNDETERMINED or not _end_apart(system, own, aggregated):
        return ""
    return f"That is the aggregated model. In the complete one, {at}."


def ending(system: System, end: Attractor, *, excluded: bool = False) -> str:
    """What becomes of the totals, with the shares in an equilibrium."""
    shares = phrases.mixture(system, end.equilibrium.densities) if end.equilibrium else ""
    link = "with"
    if phrases.outcome(system, end) == "constant totals":
        link = f"and {phrases.verb('tend', phrases.names(system))} to"
    return phrases.ending(system, end, excluded=excluded) + (f", {link} {shares}" if shares else "")


def _end_apart(system: System, one: Attractor, other: Attractor) -> bool:
    if one.kind != other.kind:
        return True
    if one.kind not in (orbits.EQUILIBRIUM, orbits.LIMIT_CYCLE):
        return False
    if one.cycle and other.cycle and abs(one.cycle.period / other.cycle.period - 1) > _APART:
        return True
    first, second = (_extremes(system, end) for end in (one, other))
    return bool(
        (abs(first - second) > _APART * np.maximum(abs(first), abs(second)).max(axis=0)).any()
    )


def _extremes(system: System, end: Attractor) -> Array:
    """The least and the greatest value of each population's total and each slow variable."""
    sums = np.vstack([system.membership, system.weights])
    if end.equilibrium:
        return np.array([sums @ end.equilibrium.densities] * 2)
    assert end.cycle
    return np.array(end.cycle.range_of(sums))


def losses_in_words(theory: Theory) -> str:
    """A sentence on the populations that the equations keep and the agents do not."""
    if not (losses := theory.losses):
        return ""
    scenario = theory.scenario
    who = phrases.populations([scenario.population_names[loss.population] for loss in losses])
    who = "the population" if scenario.shape[0] == 1 else who
    fewest = min(loss.fewest for loss in losses)
    few = f"{fewest:.3g} agents, which chance can take to 0"
    if fewest < 1:
        few = f"{fewest:.2g} of an agent" if fewest > 1e-3 else "far less than one agent"
    return (
        f"At scale {scenario.scale:,} the agents are likely to lose {who}, since the equations go "
        f"down to {few}."
    )


def epsilon_in_words(system: System, effect: Data | None) -> Iterator[str]:
    if not effect or not effect["decides"]:
        return
    rate, slope, epsilon = effect["rate"], effect["rate_per_epsilon"], system.scenario.epsilon
    text = (
        "The term in ε decides stability. The aggregated model's equilibrium is "
        f"{_adjective(effect['aggregated_stability'])}, but at ε = {epsilon:g} the "
        f"complete model's is {_adjective(effect['stability'])}"
    )
    if effect["stability"] != "non-hyperbolic":
        text += (
            f": a disturbance {'fades' if rate < 0 else 'grows'} at a rate of {number(abs(rate))}"
        )
    if slope and slope * rate > 0 and abs(slope) * epsilon > 0.1 * abs(rate):
        text += f", which tends to {abs(slope):.3g} ε as ε shrinks"
    yield f"{text}."


def _adjective(stability: str) -> str:
    return {"non-hyperbolic": "neutral", "saddle": "a saddle"}.get(stability, stability)


def why_unbounded(system: System, end: Attractor) -> str:
    """The reason as a clause, from the state that the growth had reached."""
    if end.cycle:
        return "each peak overshoots the last"
    scenario, totals = system.scenario, system.membership @ end.last
    row = int(totals.argmax())
    who = the_population(scenario.population_names[row]) if scenario.spans[1:] else "the population"
    if reason := why_no_deaths(scenario, system, end.last, who):
        return reason
    if not phrases.keeps_totals(system):
        return f"nothing limits {who}"
    # Its growth per head there, and where it is a thousandth as dense.
    grown = totals @ system.membership > 1e-6 * totals[row]
    here, before = (
        system.membership[row] @ system.slow(point) / (system.membership[row] @ point)
        for point in (end.last, np.where(grown, 1e-3 * end.last, end.last))
    )
    if abs(here - before) < 1e-3 * here:
        return f"however dense {who} gets, it still grows at {number(here)} per head"
    if here > 2 * before > 0:
        return f"the denser {who} is, the faster it grows per head"
    return f"nothing limits {who}"
