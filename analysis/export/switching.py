"""The complete model of a `switching` scenario (Poggiale), as reactions."""

import itertools

import numpy as np

from analysis.export.equations import Equations, Reaction, added
from scenario import Array, Switching


def switching_equations(scenario: Switching) -> Equations:
    equations = Equations(scenario)
    for index, variable in enumerate(equations.variables):
        own = f"n_{variable}"
        birth = equations.parameter(f"birth_{variable}", scenario.birth_rates[index])
        death = equations.parameter(f"death_{variable}", scenario.death_rates[index])
        crowding = _per_density(equations, f"crowding_{variable}", scenario.crowding_matrix[index])
        equations.reactions[f"births_{variable}"] = Reaction([], [own], f"{birth} * {own}")
        equations.reactions[f"deaths_{variable}"] = Reaction(
            [own], [], f"{added([death, *crowding])} * {own}"
        )
    for (u, source), (v, target) in itertools.permutations(enumerate(equations.variables), 2):
        constant, coefficients = scenario.switch_rates[u, v], scenario.switch_coefficients[u, v]
        if constant or coefficients.any():
            move = f"{source}_{equations.states[v % len(equations.states)]}"
            terms = [equations.parameter(f"rate_{move}", constant)]
            terms += _per_density(equations, f"per_density_{move}", coefficients)
            equations.reactions[f"switches_{move}"] = Reaction(
                [f"n_{source}"], [f"n_{target}"], f"{added(terms)} * n_{source} / epsilon"
            )
    return equations


def _per_density(equations: Equations, name: str, coefficients: Array) -> list[str]:
    """Coefficient × density terms: one for a whole population where its states count alike."""
    terms = []
    rows = coefficients.reshape(len(equations.populations), -1)
    for population, row in zip(equations.populations, rows, strict=True):
        if row[0] and np.all(row == row[0]):
            felt = [(population, f"total_{population}", row[0])]
        else:
            variables = [f"{population}_{state}" for state in equations.states]
            felt = [(v, f"n_{v}", value) for v, value in zip(variables, row, strict=True) if value]
        terms += [f"{equations.parameter(f'{name}_{who}', x)} * {n}" for who, n, x in felt]
    return terms
