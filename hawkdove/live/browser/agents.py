"""The agents' rates as expressions: `abm`'s jumps, built from a scenario that holds symbols.

Nothing here comes from the equations, so the agents' agreement with the curves is a finding.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from abm.base.jumps import Jump, Process
from abm.contest.jumps import contest_process
from abm.ecosystem.jumps import event_process
from abm.engines.counts import rates, revisions
from abm.engines.counts.weights import advantages
from abm.leslie import program
from hawkdove.live.browser.symbols import (
    OPERATIONS,
    Parameters,
    Symbol,
    expression,
    if_below,
    weight,
)
from mean_field.symbolic.expression import TIME, ZERO, Expr, parameter, variable
from scenario import Array, Contest, Ecosystem, Leslie, Switching
from scenario.events import ROUNDING, Event, Game, Matrix
from scenario.formulas.tree import Number, constant_value
from scenario.kinds.ecosystem.games import settings

_OF_THE_GAME = ("gain", "cost", "selection", "mutation")
_SCALE = Symbol(parameter("scale"))
_ZERO: Any = Symbol(ZERO)
"""Adding it turns the plain numbers in an array into symbols."""


class Reaction(NamedTuple):
    """The agents on the `left` become those on the `right`. Slow motion tells a `title`."""

    name: str
    left: Sequence[int]
    right: Sequence[int]
    title: str = ""


class Agents(NamedTuple):
    """`functions` are of the counts, and have the `rates` of the `reactions`.

    A contest has more, for a lattice and for slow motion: `payoffs`; `copying`, the chance to copy
    given two earnings; and `attempts`, an agent's rates of revising, mutating and swapping.
    """

    reactions: list[Reaction]
    functions: dict[str, list[Expr]]
    values: dict[str, float]


class _SymbolicContest(Contest):
    """NumPy's own `ptp` and floats would refuse symbols."""

    @cached_property
    def payoff_range(self) -> Any:
        most, least = (reduce(OPERATIONS[x], self.payoff_matrix.flat) for x in ("max", "min"))
        opponents = self.shape[0] if self.encounters == "equal" else 1
        return opponents * if_below(least, most, most - least, 1.0)

    def _each(self, value: Any) -> Array:
        return np.broadcast_to(np.array(value, dtype=object), self.shape[:1])


def symbolic_contest(scenario: Contest, parameters: Parameters, open_gain: bool = False) -> Contest:
    """With `open_gain`, a parameter `gain` above 0 stands for the best of one's own payoffs."""
    keys: dict[str, Any] = dict(scenario) | {"scale": _SCALE}
    for key in (*_OF_THE_GAME, "growth", "competition", "mixing", "epsilon"):
        if keys[key] is not None:
            keys[key] = parameters.symbols(key, keys[key])
    if scenario.payoffs is not None:
        size = len(scenario.variables)
        rows = parameters.symbols("payoff", scenario.payoff_matrix.reshape(size, size).tolist())
        best = [reduce(OPERATIONS["max"], np.array(rows)[span].flat) for span in scenario.spans]
        if open_gain:
            gain = parameters.symbol("gain", 0)
            best = [if_below(0, gain, gain, each) for each in best]
        keys |= {"payoffs": rows, "gain": tuple(best)}
    return _SymbolicContest.model_construct(**keys)


def of_contest(scenario: Contest, open_gain: bool = False) -> Agents:
    parameters = Parameters()
    contest = symbolic_contest(scenario, parameters, open_gain)
    process = contest_process(contest)
    game, jumps = process.game, process.structure.jumps
    assert game is not None
    own, role_models = _counts(2)
    mutations = [x for x, jump in zip(process.constants, jumps, strict=True) if jump.revision]
    swaps = contest.revision_rate * contest.mixing / 2  # one swap moves two agents
    functions = {
        "rates": _rates(process),
        "payoffs": game.payoffs.flat,
        "copying": [weight(game.rule, role_models - own, game.payoff_range, game.selection)],
        "attempts": [game.rate, np.sum(mutations[: len(scenario.tactics) - 1]), swaps],
    }
    return _agents(list(map(_reaction, jumps)), functions, parameters)


def of_switching(scenario: Switching) -> Agents:
    """Each rate is a plain number, and each gets a symbol, since a slider may set it."""
    parameters = Parameters()
    events = [
        x._replace(rate=Number(parameters.symbol(f"event {index}", constant_value(x.rate))))
        for index, x in enumerate(scenario.events)
    ]
    return _of_events(scenario, events, [], parameters, titled=False)


def of_ecosystem(scenario: Ecosystem) -> Agents:
    parameters = Parameters()

    def within(matrix: Matrix) -> Matrix:
        return tuple(tuple(map(parameters.within, row)) for row in matrix)

    games = []
    for game, table in zip(scenario.games, scenario.game, strict=True):
        parts: Any = {key: within(getattr(game, key)) for key in ("payoffs", "gains", "costs")}
        parts |= {key: parameters.within(x).value for key, x in settings(scenario, table).items()}
        games.append(game._replace(**parts))
    events = [event._replace(rate=parameters.within(event.rate)) for event in scenario.events]
    return _of_events(scenario, events, games, parameters, titled=True)


def of_life_cycle(scenario: Leslie) -> Agents:
    """The `rates` are each agent's mean offspring, and its chances of a transition."""
    parameters, cycle = Parameters(), scenario.cycles[0]
    births, transitions = (
        tuple(flow._replace(rate=parameters.within(flow.rate)) for flow in flows)
        for flows in (cycle.births, cycle.transitions)
    )
    opened: Any = SimpleNamespace(variables=scenario.variables, scale=_SCALE, rounds=1)
    year = program.program_of(opened, cycle._replace(births=births, transitions=transitions))
    size = len(scenario.variables)
    registers = [*_counts(size), Symbol(TIME), *year.registers[size + 1 :]]
    for index, result, *arguments in [*year.transitions.instructions, *year.births.instructions]:
        operation = program.OPERATIONS[index]
        given = [registers[argument] for argument in arguments[: _arity(operation)]]
        registers[result] = OPERATIONS[operation](*given)
    flows = [(Reaction("births", [x], [x, y]), rate) for y, x, rate in _flows(year.births)]
    flows += [(Reaction("transitions", [x], [y]), rate) for x, y, rate in _flows(year.transitions)]
    found = {"rates": [registers[register] for _, register in flows]}
    return _agents([reaction for reaction, _ in flows], found, parameters)


def _of_events(
    scenario: Switching | Ecosystem,
    events: list[Event],
    games: list[Game],
    parameters: Parameters,
    titled: bool,
) -> Agents:
    """A process for each event, since `abm` would merge events that slow motion tells apart."""
    by_variable = {own: game for game in games for own in scenario.spans[game.population]}
    part: Callable[..., Any] = partial(
        SimpleNamespace,
        variables=scenario.variables,
        spans=scenario.spans,
        scale=_SCALE,
        epsilon=parameters.symbol("epsilon", scenario.epsilon),
        game_of=by_variable.get,
    )

    def at_least_zero(rate: Any) -> Symbol:
        return rates.checked(if_below, rate, -ROUNDING).clip(0.0)

    reactions = [Reaction(x.name, x.left, x.right, x.name * titled) for x in events]
    processes = [event_process(part(events=[x], games=[]), at_least_zero) for x in events]
    if games:
        processes.append(event_process(part(events=[], games=games)))
        reactions += map(_reaction, processes[-1].structure.jumps)
    found = [rate for process in processes for rate in _rates(process)]
    return _agents(reactions, {"rates": found}, parameters)


def _rates(process: Process) -> Array:
    """As `abm`'s kernels have them. Their table of weights is here a table of expressions."""
    structure, game = process.structure, process.game

    def weigh(index: int, advantage: Any, payoff_range: Any) -> Symbol:
        rule, selection = process.rules[index]
        return weight(rule, advantage, payoff_range, selection)

    revision = table = np.zeros(0)
    if game and structure.revision:
        revision, table = np.array([game.rate, game.payoff_range]), game.payoffs
        of_lead = partial(weigh, 0, payoff_range=game.payoff_range)
        if not structure.revision.averaged:
            leads = advantages(structure, game.payoffs, game.rule.copies) + _ZERO
            if game.rule.copies:
                table = np.vectorize(of_lead, otypes=[object])(leads)
            else:
                table = np.apply_along_axis(revisions.choices, 1, leads, of_lead)
    numbers = process.numbers + _ZERO
    given = rates.Parameters(process.constants, process.coefficients, numbers, revision, table)
    how = rates.Arithmetic(OPERATIONS, if_below, weigh)
    return rates.jump_rates(structure, given, np.array(_counts(structure.variables)), how, ())


def _reaction(jump: Jump) -> Reaction:
    """Of a birth, a death or a revision. A parent that could be in any variable is left out."""
    left = [*jump.actors] if len(jump.actors) == 1 else []
    gained = [own for own, change in jump.changes if change > 0]
    if jump.revision:
        return Reaction("revisions", left, gained)
    return Reaction("births", left, left + gained) if gained else Reaction("deaths", left, [])


def _flows(part: program.Part) -> Iterator[tuple[int, int, int]]:
    """Each flow's own variable, its other one, and the register of its rate."""
    for own, first, stop in part.groups.tolist():
        for other, register in part.flows[first:stop].tolist():
            yield own, other, register


def _arity(operation: str) -> int:
    if operation == "if":
        return 3
    return 1 if operation[0].isalpha() and operation not in ("min", "max") else 2


def _counts(size: int) -> list[Symbol]:
    return [Symbol(variable(index)) for index in range(size)]


def _agents(reactions: list[Reaction], functions: dict[str, Any], parameters: Parameters) -> Agents:
    found = {name: list(map(expression, outputs)) for name, outputs in functions.items()}
    return Agents(reactions, found, parameters.values)
