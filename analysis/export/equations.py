"""A complete model as named parameters and reactions, with formulas in SBML's infix syntax."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsFloat

from scenario import ContinuousScenario


class Reaction(NamedTuple):
    """The species that it takes and gives, each as many times as it does so."""

    reactants: Sequence[str]
    products: Sequence[str]
    rate: str


class Equations:
    """Each table is keyed by identifier. Users' names are in `labels`, and never in a formula."""

    def __init__(self, scenario: ContinuousScenario) -> None:
        self.populations = _identifiers(scenario.population_names)
        self.states = _identifiers(scenario.state_names)
        states = dict(zip(scenario.state_names, self.states, strict=True))
        self.own_states = {
            population: [states[state] for state in own]
            for population, own in zip(self.populations, scenario.population_states, strict=True)
        }
        self.variables = [f"{p}_{s}" for p, own in self.own_states.items() for s in own]
        self.species = {
            f"n_{variable}": float(density)
            for variable, density in zip(self.variables, scenario.initial_densities, strict=True)
        }
        self.labels = dict(zip(self.species, map(".".join, scenario.variables), strict=True))
        self.parameters = {"epsilon": scenario.epsilon}
        self.definitions = {
            f"total_{p}": added(f"n_{p}_{s}" for s in own) for p, own in self.own_states.items()
        }
        self.functions: dict[str, str] = {}
        self.reactions: dict[str, Reaction] = {}

    def parameter(self, name: str, value: SupportsFloat) -> str:
        self.parameters[name] = float(value)
        return name

    def define(self, name: str, formula: str) -> str:
        self.definitions[name] = formula
        return name


def added(terms: Iterable[str]) -> str:
    return f"({' + '.join(terms) or 0})"


def _identifiers(names: Sequence[str]) -> list[str]:
    """The names if all are letters and digits, which join unambiguously; else their numbers."""
    if all(re.fullmatch(r"[A-Za-z0-9]+", name) for name in names):
        return list(names)
    return [str(number) for number in range(1, len(names) + 1)]
