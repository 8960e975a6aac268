"""A `switching` scenario with constant switch rates, as other exact simulators take it.

Each function gives a call that runs one replicate and returns its last counts.
"""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scenario import Switching

Rival = Callable[[], list[float]]


def with_rebop(scenario: Switching) -> Rival:
    import rebop

    system, start = rebop.Gillespie(), _start(scenario)
    for rate, reactants, products in _reactions(scenario):
        system.add_reaction(rate, reactants, products)

    def run() -> list[float]:
        path = system.run(start, tmax=scenario.duration, nb_steps=scenario.samples - 1, rng=1)
        return [float(path[name][-1]) for name in start]

    return run


def with_gillespy2(scenario: Switching) -> Rival:
    """Its C++ solver, which is built here, outside the timing."""
    import gillespy2

    # It looks for SCons on the path, where an environment that is not activated is missing.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    model, start = gillespy2.Model(name="patches"), _start(scenario)
    model.add_species([gillespy2.Species(name=name, initial_value=n) for name, n in start.items()])
    for index, (rate, reactants, products) in enumerate(_reactions(scenario)):
        factors = [f"({name} - {reactants[:k].count(name)})" for k, name in enumerate(reactants)]
        reaction = gillespy2.Reaction(
            name=f"reaction{index}",
            reactants=_tally(reactants),
            products=_tally(products),
            propensity_function=" * ".join([f"{rate:.15f}", *factors]),
        )
        model.add_reaction(reaction)
    model.timespan(scenario.times)
    solver = gillespy2.SSACSolver(model=model)

    def run() -> list[float]:
        path = model.run(solver=solver, seed=1)
        return [float(path[name][-1]) for name in start]

    return run


def _start(scenario: Switching) -> dict[str, int]:
    return {f"n{index}": int(count) for index, count in enumerate(scenario.initial_counts)}


def _tally(names: list[str]) -> dict[str, Any]:
    return {name: names.count(name) for name in names}


def _reactions(scenario: Switching) -> Iterator[tuple[float, list[str], list[str]]]:
    """Mass-action reactions. Those of rate zero are left out, which spares the rivals work."""
    names = list(_start(scenario))
    for own in np.flatnonzero(scenario.birth_rates):
        yield scenario.birth_rates[own], [names[own]], [names[own]] * 2
    for own in np.flatnonzero(scenario.death_rates):
        yield scenario.death_rates[own], [names[own]], []
    for own, other in np.argwhere(scenario.crowding_matrix):
        rate = scenario.crowding_matrix[own, other] / scenario.scale
        yield rate, [names[own], names[other]], [names[other]]
    for own, new in np.argwhere(scenario.switch_rates):
        yield scenario.switch_rates[own, new] / scenario.epsilon, [names[own]], [names[new]]
