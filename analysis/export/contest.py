"""The complete model of a `contest` scenario (Auger 1998, Sánchez 1997), as reactions."""

import math

from analysis.export.equations import Equations, Reaction, added
from analysis.export.game import define_game, gain_of, population_parameter
from analysis.export.revision import Draw, Revision, add_revisions
from scenario import Contest, InputError

MOST_TERMS = 20_000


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
    rule = scenario.imitation
    revision = Revision(
        rule,
        scenario.opponents == "all",
        equations.parameter("selection", scenario.selection) if rule.uses_selection else "1",
        equations.parameter("mutation", scenario.mutation),
    )
    draws = _draws(equations, scenario, present)
    if not revision.needs_only_means:
        _check_length(scenario, math.prod(map(len, draws)))
    for index, population in enumerate(equations.populations):
        _add_births_and_deaths(equations, scenario, index)
        if population in present:
            add_revisions(equations, revision, population, draws)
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
        equations.reactions[f"births_{own}"] = Reaction([], [f"n_{own}"], f"{growth} * {parents}")
        equations.reactions[f"deaths_{own}"] = Reaction([f"n_{own}"], [], f"{dying} * n_{own}")


def _draws(equations: Equations, scenario: Contest, present: list[str]) -> list[Draw]:
    draws = [[(f"share_{p}_{v}", f"{p}_{v}") for v in equations.states] for p in present]
    if scenario.encounters == "density":
        everyone = equations.define("community", added(f"total_{p}" for p in present))
        draws = [[(f"n_{who} / {everyone}", who) for draw in draws for _, who in draw]]
    return draws


def _check_length(scenario: Contest, rounds: int) -> None:
    populations, tactics = scenario.shape
    terms = populations * tactics * (tactics - 1) * rounds
    terms *= rounds if scenario.imitation.copies else tactics + 1
    if terms > MOST_TERMS:
        raise InputError(
            f"opponents: with single encounters the equations have {terms:,} terms, and SBML is "
            f'written for up to {MOST_TERMS:,}. Set opponents = "all", or use fewer populations.'
        )
