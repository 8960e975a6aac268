"""Numbers, shares and outcomes as a sentence gives them."""

from collections.abc import Sequence

import numpy as np

from analysis.explanation.layout import listed, percentages
from mean_field.continuous.attractor import Attractor
from mean_field.continuous.rates.process import Process
from scenario import Array
from scenario.notation import typeset


def number(value: float | None) -> str:
    return "none" if value is None else typeset(value, ".4g")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def populations(names: Sequence[str]) -> str:
    return f"population{'s' * (len(names) > 1)} {listed(names)}"


def verb(word: str, subjects: Sequence[str]) -> str:
    return word + "s" * (len(subjects) == 1)


def mixture(process: Process, shares: Array, totals: Array | None = None) -> str:
    """For example "86% hawk in population 1 and 100% dove in population 2", for those alive."""
    states = process.scenario.state_names
    rows = np.flatnonzero(process.totals if totals is None else totals)
    parts = []
    for row in rows:
        held = percentages(states, shares[row])
        words = held[0] if len(states) == 2 else ", ".join(held)
        parts.append(f"{words} in population {process.names[row]}" if len(rows) > 1 else words)
    return listed(parts)


def ending(process: Process, attractor: Attractor) -> str:
    """What becomes of the totals, as a clause."""
    totals = attractor.equilibrium.totals if attractor.equilibrium else process.totals
    alive = [name for name, total in zip(process.names, totals, strict=True) if total]
    dead = [name for name in process.names if name not in alive]
    alone = process.scenario.shape[0] == 1
    if not alive:
        return f"{'the population' if alone else populations(dead)} {verb('die', dead)} out"
    who = "the population" if alone else populations(alive)
    at = f"{'a density' if len(alive) == 1 else 'densities'} of "
    at += listed(number(total) for total in totals if total)
    settle = f"{verb('settle', alive)} at {at}"
    if attractor.outcome == "exclusion":
        return f"{who} {verb('exclude', alive)} {populations(dead)} and {settle}"
    return {
        "coexistence": f"{who} coexist at {at}",
        "persistence": f"{who} {settle}",
        "constant totals": f"{who} {verb('stay', alive)} at {at}",
        "unbounded growth": "the density grows without bound",
        "oscillation": "the densities keep oscillating",
    }[attractor.outcome]
