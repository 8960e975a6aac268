"""Each continuous kind as a system of flows."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from analysis.export.latex import notation
from analysis.export.latex.formulas import MAX, MIN, Formulas
from analysis.export.latex.games import Play, add_game, needs_range
from analysis.export.latex.system import Flow, System, number
from scenario import Array, Contest, Ecosystem, InputError, Scenario, Switching, game
from scenario.kinds.ecosystem.games import settings

_RANGE = "${}$ is the range of the payoffs in a round, and the rate of revision."


def system_of(scenario: Scenario) -> System:
    if scenario.kind not in _SYSTEMS:
        raise InputError(
            f"LaTeX is written for continuous time, and `{scenario.kind}` moves in whole years. "
            "Use the format odd."
        )
    system = _SYSTEMS[scenario.kind](scenario)
    system.spend(sum(len(flow.changes) for flow in system.fast + system.slow))
    return system


def _ecosystem(scenario: Ecosystem) -> System:
    system = System(scenario, scenario.parameters)
    formulas = Formulas(system, scenario)
    for event in scenario.events:
        flow = Flow(event.changes, event.left, formulas.expression(event.rate, *event.left[:1]))
        (system.fast if event.fast else system.slow).append(flow)
    moved = {system.owner[variable] for flow in system.fast for variable, _ in flow.changes}
    for one, table in zip(scenario.games, scenario.game, strict=True):
        payoffs = [list(map(formulas.expression, row)) for row in one.payoffs]
        shares = [system.shares[variable] for variable in scenario.spans[one.population]]
        draw = list(zip(shares, zip(*payoffs, strict=True), strict=True))
        entries, span = list(dict.fromkeys(itertools.chain(*payoffs))), sympy.S.One
        if needs_range(one.rule, one.mutation) and len(entries) > 1:
            tex = notation.subscripted("R", *system.whose(one.population))
            span = system.define(tex, MAX(*entries) - MIN(*entries))
            system.notes.append(_RANGE.format(system.tex[span]))
        rules = one.rule, one.selection, one.mutation, one.averaged
        written = {key: formulas.expression(x) for key, x in settings(scenario, table).items()}
        add_game(system, Play(one.population, [draw], span, *rules, written))
    system.advantages = {p: lead for p, lead in system.advantages.items() if p not in moved}
    return system


def _switching(scenario: Switching) -> System:
    """The file has only numbers, so each that is not 0 gets a letter."""
    system = System(scenario)
    system.notes.append(
        "$b$, $d$ and $k$ are the rates of birth, of death and of switching. Crowding $c$ and "
        r"switching $\kappa$ are per unit of the density that stands after the bar."
    )

    def add(flows: list[Flow], own: int, changes: Any, tex: str, value: float) -> None:
        if value:
            flows.append(Flow(changes, (own,), system.parameter(tex, value)))

    def add_per_density(flows: list[Flow], own: int, changes: Any, tex: str, row: Array) -> None:
        for labels, density, value in _felt(system, row):
            system.spend(1)
            rate = system.parameter(rf"{tex[:-1]} \mid {labels}}}", value)
            flows.append(Flow(changes, (own,), rate * density))

    for own, (birth, death) in enumerate(
        zip(scenario.birth_rates, scenario.death_rates, strict=True)
    ):
        add(system.slow, own, ((own, 1),), system.indexed("b", own), birth)
        add(system.slow, own, ((own, -1),), system.indexed("d", own), death)
        crowding = scenario.crowding_matrix[own]
        add_per_density(system.slow, own, ((own, -1),), system.indexed("c", own), crowding)
    for old, new in itertools.permutations(range(len(scenario.variables)), 2):
        changes = (old, -1), (new, 1)
        way = rf"{system.indexed('', old)[:-1]} \to {notation.label(scenario.variables[new][1])}}}"
        add(system.fast, old, changes, f"k{way}", scenario.switch_rates[old, new])
        row = scenario.switch_coefficients[old, new]
        add_per_density(system.fast, old, changes, rf"\kappa{way}", row)
    return system


def _felt(system: System, coefficients: Array) -> Iterator[tuple[str, Expr, float]]:
    """Each density that has a coefficient: a whole population's, where its states count alike."""
    for population, span in enumerate(system.scenario.spans if coefficients.any() else ()):
        row, whose = coefficients[span], system.whose(population)
        if row[0] and np.all(row == row[0]):
            yield "".join(whose) or r"\text{all}", system.totals[population], row[0]
            continue
        for variable in span.start + np.flatnonzero(row):
            labels = ",".join([*whose, notation.label(system.scenario.variables[variable][1])])
            yield labels, system.densities[variable], coefficients[variable]


def _contest(scenario: Contest) -> System:
    """Auger 1998, (3) and (5) to (7)."""
    system, spans = System(scenario), scenario.spans
    if not scenario.well_mixed:
        system.notes.append("The equations are those of a well-mixed community, with no network.")
    present = [p for p, row in enumerate(scenario.initial) if any(row)]
    if len(present) < len(spans):
        system.notes.append("A population that starts empty takes no part in the game.")
    chances = list(system.shares)
    if scenario.encounters == "density" and len(present) > 1:
        everyone = system.define("N", sympy.Add(*(system.totals[p] for p in present)))
        chances = [density / everyone for density in system.densities]
    span = sympy.S.One
    if needs_range(scenario.imitation, scenario.mutation):
        span = system.parameter("R", scenario.payoff_range)
        system.notes.append(_RANGE.format("R"))
    for population, tactics in enumerate(spans):
        best, payoffs = _payoffs(system, scenario, population)
        _add_births_and_deaths(system, scenario, population, best, payoffs)
        draws = [[(chances[v], [row[v] for row in payoffs]) for v in spans[p]] for p in present]
        if scenario.encounters == "density":
            draws = [list(itertools.chain(*draws))]
        if population in present and len(tactics) > 1:
            rules = scenario.imitation, scenario.selection, scenario.mutation
            add_game(system, Play(population, draws, span, *rules, scenario.opponents == "all"))
    return system


def _own(system: System, head: str, value: Any, population: int) -> Expr:
    """One parameter for all populations, or one each, as the scenario gives it."""
    if not isinstance(value, tuple):
        return system.parameter(head, value)
    tex = notation.subscripted(head, *system.whose(population))
    return system.parameter(tex, value[population])


def _payoffs(system: System, scenario: Contest, own: int) -> tuple[Expr, list[list[Expr]]]:
    """G, and what each of a population's tactics earns against each variable."""
    if scenario.cost is None:
        rows = scenario.payoff_matrix[own].reshape(len(scenario.tactics), -1)
        return number(rows.max()), [list(map(number, row)) for row in rows]
    gain, costs = _own(system, "G", scenario.gain, own), []
    for other, cost in enumerate(scenario.cost[own]):
        usual = other == own and len(set(np.diagonal(scenario.cost))) == 1
        pair = [] if usual else system.whose(own) + system.whose(other)
        costs.append(system.parameter(notation.subscripted("C", *pair), cost))
    return gain, [
        [number(w) * gain - number(x) * cost for cost in costs for w, x in zip(*row, strict=True)]
        for row in zip(*game.chances(scenario.tactics), strict=True)
    ]


def _add_births_and_deaths(
    system: System, scenario: Contest, population: int, best: Expr, payoffs: list[list[Expr]]
) -> None:
    growth = _own(system, "r", scenario.growth, population)
    competition = _own(system, r"\delta", scenario.competition, population)
    tactics = scenario.spans[population]
    for own, row in zip(tactics, payoffs, strict=True):
        births = Flow(((own, 1),), (own,), growth)
        if scenario.offspring == "even":
            births = Flow(((own, 1),), (), growth * system.totals[population] / len(tactics))
        system.spend(len(row))
        losses = system.mass_action((best - a, (met,)) for met, a in enumerate(row))
        system.slow += [births, Flow(((own, -1),), (own,), competition * losses)]


_SYSTEMS: dict[str, Callable[[Any], System]] = {
    "contest": _contest,
    "switching": _switching,
    "ecosystem": _ecosystem,
}
