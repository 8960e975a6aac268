"""A complete model as named parameters and reactions, with formulas in SBML's infix syntax."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsFloat

from scenario import ContinuousScenario


class Reaction(NamedTuple):
    """A flow from one species to another. None is the source of births and the sink of deaths."""

    source: str | None
    target: str | None
    rate: str


class Equations:
    """Each table is keyed by identifier. Users' names are in `labels`, and never in a formula."""

    def __init__(self, scenario: ContinuousScenario) -> None:
        self.populations = _identifiers(scenario.population_names)
        self.states = _identifiers(scenario.state_names)
        self.variables = [f"{p}_{s}" for p in self.populations for s in self.states]
        self.species = {
            f"n_{variable}": float(density)
            for variable, density in zip(self.variables, scenario.initial_densities, strict=True)
        }
        self.labels = dict(zip(self.species, map(".".join, scenario.variables), strict=True))
        self.parameters = {"epsilon": scenario.epsilon}
        self.definitions = {
            f"total_{p}": added(f"n_{p}_{s}" for s in self.states) for p in self.populations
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
