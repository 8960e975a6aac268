"""A contest's payoffs as formulas, so that they follow a change of gain or cost in another tool."""

import numpy as np

from analysis.export.equations import Equations
from scenario import Contest, game


def population_parameter(equations: Equations, scenario: Contest, key: str, index: int) -> str:
    """One parameter for all populations, or one each, as the scenario gives it."""
    value = getattr(scenario, key)
    if isinstance(value, tuple):
        return equations.parameter(f"{key}_{equations.populations[index]}", value[index])
    return equations.parameter(key, value)


def define_game(equations: Equations, scenario: Contest) -> None:
    """Define `payoff_I_S_J_V`, `payoff_range`, and `gain_I` where payoffs are the user's own."""
    populations, tactics = equations.populations, equations.states
    rows: list[list[str]] = [[] for _ in populations]
    for i, s, j, v in np.ndindex(scenario.payoff_matrix.shape):
        name = f"payoff_{populations[i]}_{tactics[s]}_{populations[j]}_{tactics[v]}"
        rows[i].append(name)
        if scenario.cost is None:
            equations.parameter(name, scenario.payoff_matrix[i, s, j, v])
            continue
        winning, injury = (chances[s, v] for chances in game.chances(scenario.tactics))
        gain = population_parameter(equations, scenario, "gain", i)
        cost = equations.parameter(f"cost_{populations[i]}_{populations[j]}", scenario.cost[i][j])
        equations.define(name, f"{winning} * {gain}" + (f" - {injury} * {cost}" if injury else ""))
    if scenario.cost is None:
        for population, row in zip(populations, rows, strict=True):
            equations.define(f"gain_{population}", extreme("max", row))
    payoffs = [name for row in rows for name in row]
    define_range(equations, payoffs, len(populations) if scenario.encounters == "equal" else 1)


def define_range(equations: Equations, payoffs: list[str], games: int, suffix: str = "") -> None:
    """Of the payoffs in a round of so many games. Where all are equal, it counts as 1 a game."""
    spread = f"{extreme('max', payoffs)} - {extreme('min', payoffs)}"
    spread = equations.define(f"spread{suffix}", spread)
    equations.define(f"payoff_range{suffix}", f"{games} * piecewise({spread}, {spread} > 0, 1)")


def gain_of(equations: Equations, scenario: Contest, index: int) -> str:
    if scenario.gain is None:
        return f"gain_{equations.populations[index]}"
    return population_parameter(equations, scenario, "gain", index)


def extreme(function: str, terms: list[str]) -> str:
    return f"{function}({', '.join(terms)})" if len(terms) > 1 else terms[0]
