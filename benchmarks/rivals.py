"""A scenario as other exact simulators take it: events with constant rates, or a small `contest`.

Each function gives a call that runs one replicate and returns its last counts.
"""

import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from pathlib import Path
from typing import Any

from scenario import Contest, ContinuousScenario
from scenario.formulas.tree import constant_value

Rival = Callable[[], list[float]]
Reaction = tuple[Any, list[str], list[str]]
"""A rate constant of mass action, or a formula for the whole rate; reactants; and products."""


def with_rebop(scenario: ContinuousScenario) -> Rival:
    import rebop

    system, start = rebop.Gillespie(), _start(scenario)
    for rate, reactants, products in _reactions(scenario):
        system.add_reaction(rate, reactants, products)

    def run() -> list[float]:
        path = system.run(start, tmax=scenario.duration, nb_steps=scenario.samples - 1, rng=1)
        return [float(path[name][-1]) for name in start]

    return run


def with_gillespy2(scenario: ContinuousScenario) -> Rival:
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


def _start(scenario: ContinuousScenario) -> dict[str, int]:
    return {f"n{index}": int(count) for index, count in enumerate(scenario.initial_counts)}


def _tally(names: list[str]) -> dict[str, Any]:
    return {name: names.count(name) for name in names}


def _reactions(scenario: ContinuousScenario) -> list[Reaction]:
    """Those of rate zero are left out, which spares the rivals work."""
    names = list(_start(scenario))
    listed = _contest(scenario) if isinstance(scenario, Contest) else _events(scenario)
    return [
        (rate, [names[v] for v in left], [names[v] for v in right])
        for rate, left, right in listed
        if rate
    ]


def _events(scenario: Any) -> Iterator[tuple[float, Sequence[int], Sequence[int]]]:
    for event in scenario.events:
        rate = constant_value(event.rate) * float(scenario.scale) ** (1 - len(event.left))
        yield rate / scenario.epsilon if event.fast else rate, event.left, event.right


def _contest(scenario: Contest) -> Iterator[tuple[float | str, Sequence[int], Sequence[int]]]:
    """Two populations whose offspring inherit. Only imitation needs a formula for its rate."""
    deaths = scenario.death_matrix.reshape(len(scenario.variables), -1) / scenario.scale
    for peers, strangers, births in zip(
        scenario.spans, scenario.spans[::-1], scenario.birth_rates, strict=True
    ):
        for own in peers:
            yield births, [own], [own, own]
            yield from ((rate, [own, other], [other]) for other, rate in enumerate(deaths[own]))
        for own, new in permutations(peers, 2):
            yield _imitation(scenario, own, new, peers, strangers), [own], [new]


def _imitation(scenario: Contest, own: int, new: int, peers: range, strangers: range) -> str:
    """The sum over both players' opponents, nested and with like terms joined to keep it short."""
    payoffs = scenario.payoff_matrix.reshape(len(scenario.variables), -1)

    def others(variable: int, than: int) -> str:
        return f"(n{variable} - 1)" if variable == than else f"n{variable}"

    sums = []
    for ours, theirs in product(peers, repeat=2):
        terms: dict[str, float] = defaultdict(float)
        for met in product(strangers, repeat=2):
            lead = payoffs[new, [theirs, met[0]]].sum() - payoffs[own, [ours, met[1]]].sum()
            weight = scenario.imitation.weight(lead, scenario.payoff_range, scenario.selection)
            terms[f"n{min(met)} * n{max(met)}"] += scenario.revision_rate * weight
        if inner := " + ".join(f"{rate:.15f} * {term}" for term, rate in terms.items() if rate):
            sums.append(f"{others(ours, own)} * {others(theirs, new)} * ({inner})")
    near, far = (" + ".join(f"n{v}" for v in span) for span in (peers, strangers))
    pools = " * ".join([f"({near} - 1)"] * 3 + [f"({far})"] * 2)
    return f"n{own} * n{new} * ({' + '.join(sums)}) / ({pools})"
