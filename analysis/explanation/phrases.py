"""Numbers, shares and outcomes as a sentence gives them."""

from collections.abc import Sequence

import numpy as np

from analysis.explanation.layout import listed, percentages
from mean_field.continuous.attractor import Attractor, Cycle
from mean_field.continuous.equilibria import equilibria
from mean_field.continuous.numerics import long_run as kinds
from mean_field.continuous.rates.process import Process
from scenario import Array
from scenario.notation import typeset

MOST_LISTED = 8
"""Of more populations or states than this, a sentence gives only the count and the range."""


def number(value: float | None) -> str:
    return "none" if value is None else typeset(value, ".4g")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def populations(names: Sequence[str]) -> str:
    if len(names) > MOST_LISTED:
        return f"{len(names)} populations"
    return f"population{'s' * (len(names) > 1)} {listed(names)}"


def numbers(values: Array) -> str:
    if len(values) <= MOST_LISTED:
        return listed(map(number, values))
    low, high = number(values.min()), number(values.max())
    return f"{low} each" if low == high else f"{low} to {high}"


def verb(word: str, subjects: Sequence[str]) -> str:
    return word + "s" * (len(subjects) == 1)


def mixture(process: Process, shares: Array, totals: Array | None = None) -> str:
    """For example "86% hawk in population 1 and 100% dove in population 2", for those alive.

    It is empty if none of them has several states.
    """
    rows = np.flatnonzero(process.totals if totals is None else totals)
    parts = []
    for row in rows:
        states = process.scenario.population_states[process.present[row]]
        held = percentages(states, shares[row, : len(states)])
        words = held[0] if len(states) == 2 else ", ".join(held)
        if len(states) > MOST_LISTED:
            words = _spread_over(states, shares[row, : len(states)])
        if len(states) > 1:
            parts.append(f"{words} in population {process.names[row]}" if len(rows) > 1 else words)
    return listed(parts) if parts else ""


def _spread_over(states: Sequence[str], shares: Array) -> str:
    if np.ptp(shares) < 1e-6:
        return f"equal shares of the {len(states)} states"
    least, most = (
        f"{100 * shares[s]:.3g}% {states[s]}" for s in map(int, (shares.argmin(), shares.argmax()))
    )
    return f"shares from {least} to {most}"


def ending(process: Process, attractor: Attractor) -> str:
    """What becomes of the totals, as a clause."""
    if attractor.equilibrium is None:
        return motion(process, attractor.kind, attractor.cycle)
    totals = attractor.equilibrium.totals
    alive = [name for name, total in zip(process.names, totals, strict=True) if total]
    dead = [name for name in process.names if name not in alive]
    alone = process.scenario.shape[0] == 1
    if not alive:
        return f"{'the population' if alone else populations(dead)} {verb('die', dead)} out"
    who = "the population" if alone else populations(alive)
    at = f"{'a density' if len(alive) == 1 else 'densities'} of "
    at += numbers(totals[totals > 0])
    settle = f"{verb('settle', alive)} at {at}"
    if attractor.outcome == "exclusion" and process.competitive and not _hopeless(process, dead):
        return f"{who} {verb('exclude', alive)} {populations(dead)} and {settle}"
    if attractor.outcome == "exclusion":
        return f"{populations(dead)} {verb('die', dead)} out, and {who} {settle}"
    return {
        "coexistence": f"{who} coexist at {at}",
        "persistence": f"{who} {settle}",
        "constant totals": f"{who} {verb('stay', alive)} at {at}",
    }[attractor.outcome]


def motion(process: Process, kind: str, cycle: Cycle | None) -> str:
    """A clause for totals that settle at no equilibrium."""
    if kind == kinds.UNBOUNDED:
        return "the density grows without bound" + " in ever wider swings" * bool(cycle)
    if cycle is None:
        return "the long run is not determined: the densities had not settled when the search ended"
    if kind == kinds.HETEROCLINIC:
        return (
            "the densities approach a heteroclinic cycle: the populations take turns, each turn "
            "longer and its lows lower than the last, while no total passes "
            + number(cycle.high.max())
        )
    period, ranges = f"a period of {number(cycle.period)}", _ranges(process, cycle)
    if kind == kinds.LIMIT_CYCLE:
        return f"the densities approach a limit cycle with {period}, {ranges}"
    if kind == kinds.CENTRE:
        return (
            "the densities circle a centre, on the closed orbit that the start sets: it has "
            f"{period}, {ranges}"
        )
    return (
        "the long run is not determined: when the search ended, the densities were still "
        f"oscillating without repeating, {ranges}"
    )


def _ranges(process: Process, cycle: Cycle) -> str:
    if len(process.names) > MOST_LISTED:
        return f"with every total from {number(cycle.low.min())} to {number(cycle.high.max())}"
    spans = zip(process.names, cycle.low, cycle.high, strict=True)
    return "with " + listed(
        f"population {name} " + (f"from {number(low)} to {number(high)}" if high else "dying out")
        for name, low, high in spans
    )


def _hopeless(process: Process, names: list[str]) -> bool:
    """Whether these populations would die out with no rival at all."""
    empty = next((one for one in equilibria(process) if not one.totals.any()), None)
    return empty is not None and all(empty.growth[process.names.index(name)] < 0 for name in names)
