"""Numbers, shares and outcomes as a sentence gives them."""

from collections.abc import Sequence

import numpy as np

from analysis.explanation.layout import listed, percentages, the_population
from mean_field.continuous.fast_part import slow_variables
from mean_field.continuous.long_run.attractors import Attractor, Cycle
from mean_field.continuous.numerics import orbits
from mean_field.continuous.system import System
from scenario import Array
from scenario.notation import population_title, typeset

MOST_LISTED = 8
"""Of more populations or states than this, a sentence gives only the count and the range."""


def number(value: float | None) -> str:
    return "none" if value is None else typeset(value, ".4g")


def populations(names: Sequence[str]) -> str:
    if len(names) > MOST_LISTED:
        return f"{len(names)} populations"
    return f"population{'s' if len(names) > 1 else ''} {listed(names)}"


def numbers(values: Array) -> str:
    if len(values) <= MOST_LISTED:
        return listed(map(number, values))
    low, high = number(values.min()), number(values.max())
    return f"{low} each" if low == high else f"{low} to {high}"


def verb(word: str, subjects: Sequence[str]) -> str:
    return word + ("s" if len(subjects) == 1 else "")


def names(system: System) -> list[str]:
    """The names of the populations that take part."""
    pairs = zip(system.scenario.population_names, system.membership, strict=True)
    return [name for name, members in pairs if members.any()]


def totals_of(system: System, densities: Array) -> Array:
    """The totals of the populations that take part."""
    return densities @ system.membership[system.membership.any(axis=1)].T


def mixture(system: System, densities: Array) -> str:
    """For example "86% hawk in population 1 and 100% dove in population 2", for those alive.

    It is empty if none of them has several states.
    """
    scenario, shares = system.scenario, system.expand(system.shares(densities))
    alive, parts = np.flatnonzero(system.membership @ densities), []
    for row in alive:
        states, own = scenario.population_states[row], shares[scenario.spans[row]]
        held = percentages(states, own)
        words = held[0] if len(states) == 2 else ", ".join(held)
        if len(states) > MOST_LISTED:
            words = _spread_over(states, own)
        if len(states) > 1:
            whose = (
                f" in {the_population(scenario.population_names[row])}" if len(alive) > 1 else ""
            )
            parts.append(words + whose)
    return listed(parts) if parts else ""


def keeps_totals(system: System) -> bool:
    """Whether the fast part leaves every population's total as it is."""
    return not (system.equations.stoichiometry(fast=True) @ system.membership.T).any()


def fast_state(system: System, densities: Array) -> str:
    """Shares where the fast part only changes those, and otherwise the densities."""
    if keeps_totals(system):
        return mixture(system, densities)
    moved = system.equations.stoichiometry(fast=True).any(axis=0)
    if moved.sum() > MOST_LISTED:
        return f"densities of {numbers(densities[moved])}"
    labels = np.array(system.scenario.variable_names)[system.active[moved]]
    values = np.where(densities > 1e-30, densities, 0.0)[moved]
    return listed(f"{name} = {number(x)}" for name, x in zip(labels, values, strict=True))


def _spread_over(states: Sequence[str], shares: Array) -> str:
    if np.ptp(shares) < 1e-6:
        return f"equal shares of the {len(states)} states"
    least, most = (
        f"{100 * shares[s]:.3g}% {states[s]}" for s in map(int, (shares.argmin(), shares.argmax()))
    )
    return f"shares from {least} to {most}"


def outcome(system: System, end: Attractor) -> str:
    """What an attractor means for the populations, in a word or two."""
    if not end.equilibrium:
        return "oscillation" if end.kind in (orbits.LIMIT_CYCLE, orbits.CENTRE) else end.kind
    changes = np.vstack([system.equations.stoichiometry(fast=x) for x in (True, False)])
    if not (changes @ system.membership.T).any():
        return "constant totals"
    alive = totals_of(system, end.equilibrium.densities) > 0
    if alive.all():
        return "coexistence" if len(alive) > 1 else "persistence"
    return "exclusion" if alive.any() else "extinction"


def ending(system: System, end: Attractor, *, excluded: bool = False) -> str:
    """What becomes of the totals, as a clause. Those that die out may be `excluded` by rivals."""
    if end.equilibrium is None:
        return motion(system, end.kind, end.cycle)
    totals = totals_of(system, end.equilibrium.densities)
    alive = [name for name, total in zip(names(system), totals, strict=True) if total]
    dead = [name for name in names(system) if name not in alive]
    alone = system.scenario.shape[0] == 1
    if not alive:
        return f"{'the population' if alone else populations(dead)} {verb('die', dead)} out"
    who = "the population" if alone else populations(alive)
    at = f"{'a density' if len(alive) == 1 else 'densities'} of {numbers(totals[totals > 0])}"
    settle = f"{verb('settle', alive)} at {at}"
    if dead and excluded:
        return f"{who} {verb('exclude', alive)} {populations(dead)} and {settle}"
    if dead:
        return f"{populations(dead)} {verb('die', dead)} out, and {who} {settle}"
    if outcome(system, end) == "constant totals":
        return f"{who} {verb('stay', alive)} at {at}"
    return f"{who} coexist at {at}" if len(alive) > 1 else f"{who} {settle}"


def motion(system: System, kind: str, cycle: Cycle | None) -> str:
    """A clause for totals that settle at no equilibrium."""
    if kind == orbits.UNBOUNDED:
        return "the density grows without bound" + (" in ever wider swings" if cycle else "")
    if cycle is None:
        return "the long run is not determined: the densities had not settled when the search ended"
    if kind == orbits.HETEROCLINIC:
        peak = number(totals_of(system, cycle.densities).max())
        return (
            "the densities approach a heteroclinic cycle: each turn is longer and its lows are "
            f"lower than the last, with peaks of about {peak}"
        )
    period, ranges = f"a period of {number(cycle.period)}", _ranges(system, cycle)
    if kind == orbits.LIMIT_CYCLE:
        return f"the densities approach a limit cycle with {period}, {ranges}"
    if kind == orbits.CENTRE:
        return (
            "the densities circle a centre, on the closed orbit that the start sets: it has "
            f"{period}, {ranges}"
        )
    return (
        "the long run is not determined: when the search ended, the densities were still "
        f"oscillating without repeating, {ranges}"
    )


def _ranges(system: System, cycle: Cycle) -> str:
    """The ranges of the populations in words, or of the slow variables where only those change."""
    labels = [population_title(name) for name in names(system)]
    low, high = cycle.range_of(system.membership[system.membership.any(axis=1)])
    if (high - low < 1e-6 * high).all():
        own = cycle.range_of(system.weights)
        if (own[1] - own[0] > 1e-6 * own[1]).any():
            labels, (low, high) = list(slow_variables(system.scenario).names), own
    if len(labels) > MOST_LISTED:
        return f"with every total from {number(low.min())} to {number(high.max())}"
    return "with " + listed(
        f"{label} " + _span(least, most)
        for label, least, most in zip(labels, low, high, strict=True)
    )


def _span(low: float, high: float) -> str:
    if not (low or high):
        return "dying out"
    return (
        f"at {number(low)}"
        if number(low) == number(high)
        else f"from {number(low)} to {number(high)}"
    )
