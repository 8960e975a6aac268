"""A scenario's agents and equations as JavaScript, with its parameters left open."""

import json
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hawkdove.live.browser import agents, equations
from hawkdove.live.browser.agents import Agents, Reaction
from hawkdove.live.browser.equations import Equations
from hawkdove.live.browser.symbols import Parameters, expression
from mean_field.symbolic.expression import TIME, Expr, ordered, variable
from mean_field.symbolic.javascript import to_javascript
from scenario import Contest, Ecosystem, HawkdoveError, Leslie, Scenario, Switching
from scenario.imitation import is_built_in

_MOST_VARIABLES = 12
_INPUTS = [variable(index) for index in range(_MOST_VARIABLES)]


class NeedsMesa(HawkdoveError):
    """The browser cannot run this. The message completes "it has …"."""


class Program(NamedTuple):
    """The two halves are derived apart. They share only the names of some parameters.

    `losable` marks the tactics that cannot come back, unless a control brings in mutation or a
    rule that does not copy.
    """

    scenario: Scenario
    agents: Agents
    equations: Equations
    losable: list[bool]

    @property
    def values(self) -> dict[str, float]:
        return self.equations.values | self.agents.values

    @property
    def form(self) -> list[dict[str, list[Expr]]]:
        """Equal for two programs that differ only in their `values`."""
        return [self.agents.functions, self.equations.functions]

    @property
    def source(self) -> str:
        """A JavaScript object with the `reactions`, and the functions of both halves."""
        reactions = json.dumps(list(map(_listed, self.agents.reactions)), separators=(",", ":"))
        halves = [
            _object(self.agents.functions, attrgetter("tag")),
            _object(self.equations.with_jacobian(), equations.name_of),
        ]
        return "{{reactions:{},\nagents:{},\nequations:{}}}".format(reactions, *halves)


def program_of(scenario: Scenario) -> Program:
    """Raises `NeedsMesa` for what the browser cannot run."""
    if len(scenario.variables) > _MOST_VARIABLES:
        raise NeedsMesa(f"over {_MOST_VARIABLES} variables")
    return _KINDS[scenario.kind](scenario)


def contest_program(scenario: Contest, open_gain: bool = False) -> Program:
    is_closed = not (scenario.birth_rates.any() or scenario.death_matrix.any())
    is_one_game = len(scenario.spans) == 1 < len(scenario.tactics)
    only_copies = is_one_game and is_closed and scenario.imitation.copies
    if not (scenario.well_mixed or (scenario.network == "lattice" and only_copies)):
        raise NeedsMesa("a network that is not a lattice of one population that only copies")
    _check_continuous(scenario)
    # A list of one number counts as that number, so that any game of one population has one set of
    # parameters. The page may then change its tactics and its rule.
    keys = scenario.to_dict()
    lone = {
        x: keys[x][0] for x in ("gain", "growth", "competition") if np.shape(keys.get(x, 0)) == (1,)
    }
    plain = scenario.replace(lone) if lone else scenario
    losable = scenario.replace(mutation=0.0, imitation="proportional").losable.tolist()
    curves = _written_out(equations.continuous(plain, open_gain))
    return Program(scenario, agents.of_contest(plain, open_gain), curves, losable)


def payoffs_source(scenario: Contest) -> str:
    """A JavaScript object like a program's `agents`, with only the `payoffs`."""
    payoffs = agents.symbolic_contest(scenario, Parameters()).payoff_matrix.flat
    return _object({"payoffs": list(map(expression, payoffs))}, attrgetter("tag"))


def _switching(scenario: Switching) -> Program:
    _check_continuous(scenario)
    curves = _written_out(equations.of_switching(scenario))
    return Program(scenario, agents.of_switching(scenario), curves, scenario.losable.tolist())


def _ecosystem(scenario: Ecosystem) -> Program:
    _check_continuous(scenario)
    curves = _written_out(equations.continuous(scenario))
    return Program(scenario, agents.of_ecosystem(scenario), curves, scenario.losable.tolist())


def _life_cycle(scenario: Leslie) -> Program:
    if scenario.cycles[0].games or scenario.cycles[0].moves:
        raise NeedsMesa("rounds within a year")
    if scenario.environment or scenario.pulse:
        raise NeedsMesa("environments or pulses")
    curves = equations.of_life_cycle(scenario)
    if TIME in ordered(curves.functions["drift"]):
        raise NeedsMesa("rates that follow the time")
    return Program(scenario, agents.of_life_cycle(scenario), curves, scenario.losable.tolist())


def _seasons(scenario: Scenario) -> Program:
    raise NeedsMesa("rounds within a year")


_KINDS: dict[str, Callable[[Any], Program]] = {
    "contest": contest_program,
    "switching": _switching,
    "ecosystem": _ecosystem,
    "leslie": _life_cycle,
    "seasons": _seasons,
}


def _check_continuous(scenario: Contest | Switching | Ecosystem) -> None:
    if scenario.is_forced:
        raise NeedsMesa("pulses, or rates that follow the time")
    if not all(map(is_built_in, scenario.rules)):
        raise NeedsMesa("an imitation rule of your own")


def _written_out(found: Equations | None) -> Equations:
    if found is None:
        raise NeedsMesa("a game with too many outcomes")
    return found


def _object(functions: dict[str, list[Expr]], name_of: Callable[[Expr], str]) -> str:
    parts = (f"{name}:{to_javascript(_INPUTS, x, name_of)}" for name, x in functions.items())
    return "{" + ",\n".join(parts) + "}"


def _listed(reaction: Reaction) -> dict[str, Any]:
    net = {x: reaction.right.count(x) - reaction.left.count(x) for x in range(_MOST_VARIABLES)}
    return reaction._asdict() | {"changes": [pair for pair in net.items() if pair[1]]}
