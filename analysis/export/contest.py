"""The complete model of a `contest` scenario (Auger 1998, Sánchez 1997), as reactions."""

import itertools

from analysis.export.equations import Equations, Reaction, added
from analysis.export.game import define_game, gain_of, population_parameter
from analysis.export.revision import define_revision
from scenario import Contest, InputError


def contest_equations(scenario: Contest) -> Equations:
    if not scenario.well_mixed:
        raise InputError(
            "network: SBML holds the mean field, which has no neighbourhoods. "
            'Set network = "none" to export that, or use the format odd.'
        )
    equations = Equations(scenario)
    rows = zip(equations.populations, scenario.initial, strict=True)
    present = [population for population, row in rows if any(row)]
    define_game(equations, scenario)
    define_revision(equations, scenario, present)
    for index, population in enumerate(equations.populations):
        _add_births_and_deaths(equations, scenario, index)
        if population in present:
            _add_revisions(equations, population)
    return equations


def _add_births_and_deaths(equations: Equations, scenario: Contest, index: int) -> None:
    population, tactics = equations.populations[index], equations.states
    growth = population_parameter(equations, scenario, "growth", index)
    competition = population_parameter(equations, scenario, "competition", index)
    gain = gain_of(equations, scenario, index)
    for own in (f"{population}_{tactic}" for tactic in tactics):
        inherited = scenario.offspring == "inherit"
        parents = f"n_{own}" if inherited else f"total_{population} / {len(tactics)}"
        losses = added(f"({gain} - payoff_{own}_{who}) * n_{who}" for who in equations.variables)
        dying = equations.define(f"dying_{own}", f"{competition} * {losses}")
        equations.reactions[f"births_{own}"] = Reaction(None, f"n_{own}", f"{growth} * {parents}")
        equations.reactions[f"deaths_{own}"] = Reaction(f"n_{own}", None, f"{dying} * n_{own}")


def _add_revisions(equations: Equations, population: str) -> None:
    for old, new in itertools.permutations(equations.states, 2):
        source, change = f"n_{population}_{old}", f"{population}_{old}_{new}"
        equations.reactions[f"revisions_{change}"] = Reaction(
            source, f"n_{population}_{new}", f"revising_{change} * {source}"
        )
