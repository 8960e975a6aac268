"""From the events, matrices and games of a file to a life cycle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING

from scenario import event_syntax, limits
from scenario.base import check_at_most
from scenario.errors import BadKey, suggest
from scenario.events import ROUNDING
from scenario.formulas import tree
from scenario.formulas.tree import Earning, Formula, Number, apply
from scenario.kinds.ecosystem.games import resolve_game
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.tables import GameTable
from scenario.kinds.leslie.tables import MATRIX_KEYS, Rows, StageGameTable
from scenario.parsing.values import Written, checked
from scenario.yearly import Flow, LifeCycle, StageGame, by_source

if TYPE_CHECKING:
    from scenario.kinds.leslie.scenario import Leslie

_ZERO, _ONE, _SMALLEST_DIVISOR = Number(0.0), Number(1.0), Number(1e-100)


def life_cycle(scenario: Leslie, names: Names) -> LifeCycle:
    """The life cycle at the scenario's own values. Its environments are not applied."""
    games = [_game(f"game[{n}]", x, scenario, names) for n, x in enumerate(scenario.game, start=1)]
    players: set[int] = set()
    for number, game in enumerate(games, start=1):
        if not players.isdisjoint(scenario.spans[game.population]):
            raise BadKey(f"game[{number}].population", "it has a game already. Keep one.")
        players.update(scenario.spans[game.population])
    moves = list(_moves(scenario, names, players))
    births, transitions = list[Flow](), list[Flow]()
    for is_birth, flow in (*_matrix_flows(scenario, names), *_event_flows(scenario, names)):
        (births if is_birth else transitions).append(flow)
        if _uses_earnings(flow.rate) and flow.source not in players:
            raise BadKey(
                flow.key,
                f"{scenario.variable_names[flow.source]} plays no game, so it has no gained, paid "
                "or payoff. Add a [[game]] for its stage.",
            )
    check_at_most("slow", moves + births + transitions, limits.EVENTS_BY_STATE, "events by state")
    _check_chances(scenario, moves, "move in a round")
    _check_chances(scenario, transitions, "survive the year")
    cycle = LifeCycle(tuple(games), tuple(moves), tuple(births), tuple(transitions))
    return _with_factors(cycle, scenario.factors or {})


def _game(key: str, table: StageGameTable, scenario: Leslie, names: Names) -> StageGame:
    game = resolve_game(key, GameTable.model_construct(**dict(table)), scenario, names)
    for part in ("gain", "cost"):
        if getattr(table, part) is not None:
            _rate(f"{key}.{part}", getattr(table, part), names)
    if table.cost is None:
        background = _combined("max", list(dict.fromkeys(x for row in game.costs for x in row)))
    else:
        background = apply("*", Number(0.5), names.resolve(f"{key}.cost", table.cost))
    fitness = tuple(
        tuple(apply("+", won, apply("-", background, lost)) for won, lost in zip(*x, strict=True))
        for x in zip(game.gains, game.costs, strict=True)
    )
    return StageGame(
        game.population, scenario.spans[game.population], game.gains, game.costs, fitness
    )


def _moves(scenario: Leslie, names: Names, players: set[int]) -> Iterator[Flow]:
    for number, table in enumerate(scenario.fast, start=1):
        for direction in table.directions(f"fast[{number}]"):
            chance, key = _rate(direction.rate_key, direction.rate, names), f"{direction.key}.event"
            if _uses_earnings(chance):
                raise BadKey(
                    direction.rate_key, "gained, paid and payoff belong to the year's end."
                )
            pairs = checked(key, partial(_pairs, scenario, scenario.groups), direction.event)
            if not (pairs := [(source, target) for source, target in pairs if source != target]):
                raise BadKey(key, "both sides are the same, so nobody moves. Name two states.")
            for source, target in pairs:
                if scenario.variables[source][0] != scenario.variables[target][0]:
                    raise BadKey(key, "a fast move stays within a stage. Put this under [[slow]].")
                if source in players:
                    raise BadKey(
                        key,
                        f"the states of {scenario.variables[source][0]} are the tactics of its "
                        "game, which alone changes them in a round. Remove the game or the move.",
                    )
                yield Flow(source, target, chance, direction.rate_key)


def _event_flows(scenario: Leslie, names: Names) -> Iterator[tuple[bool, Flow]]:
    """A flow for each [[slow]] and state, after a flag that is true for births."""
    for number, table in enumerate(scenario.slow, start=1):
        is_birth = table.offspring is not None
        key = f"slow[{number}].{'offspring' if is_birth else 'chance'}"
        rate = _rate(key, table.offspring or table.chance or 0.0, names)
        pairs = partial(_pairs, scenario, scenario.groups)
        for source, target in checked(f"slow[{number}].event", pairs, table.event):
            yield is_birth, Flow(source, target, rate, key)


def _pairs(scenario: Leslie, groups: event_syntax.Groups, event: str) -> list[tuple[int, int]]:
    """The source and the target variable of an event, for each state that it leaves open."""
    left, right = event_syntax.read(event, groups)
    if not right:
        raise ValueError("whoever makes no transition dies. Give the chance of surviving instead.")
    if not left:
        raise ValueError("it has no parent. Agents from outside come with a [[pulse]].")
    if len(left) > 1 or len(right) > 1:
        raise ValueError(
            'it takes one agent on each side, as in "adult -> young". Give a number of young as '
            "`offspring`, and put other densities into the formula."
        )
    found = event_syntax.by_state(left, right, groups, scenario.variables, keep_idle=True)
    return [(source, target) for (source,), (target,) in found]


def _matrix_flows(scenario: Leslie, names: Names) -> Iterator[tuple[bool, Flow]]:
    """A flow for each nonzero entry of the matrices, after a flag that is true for births."""
    stages = scenario.population_names
    for name in scenario.newborn or ():
        if name not in stages:
            raise BadKey("newborn", f"'{name}' is no stage. {suggest(name, stages)}")
    newborn = scenario.newborn or stages[:1]
    for key in MATRIX_KEYS:
        for part, state, rows in _by_state(scenario, key):
            if [len(row) for row in rows] != [len(stages)] * len(stages):
                raise BadKey(
                    part,
                    f"it has {len(rows)} row(s) of {len(rows[-1])} number(s), and there are "
                    f"{len(stages)} stage(s). Give a row and a column for each.",
                )
            for row, entries in enumerate(rows):
                is_birth = key == "fecundities" or (key == "matrix" and stages[row] in newborn)
                for column, written in enumerate(entries):
                    if written != 0:
                        place = f"{part}[{row + 1},{column + 1}]"
                        rate = _rate(place, written, names)
                        for pair in checked(
                            place, partial(_entry_pairs, scenario, row, column), state
                        ):
                            yield is_birth, Flow(*pair, rate, place)


def _by_state(scenario: Leslie, key: str) -> list[tuple[str, str | None, Rows]]:
    given = getattr(scenario, key)
    if not isinstance(given, dict):
        return [] if given is None else [(key, None, given)]
    for state in given.keys() - set(scenario.state_names):
        hint = suggest(state, scenario.state_names)
        raise BadKey(f"{key}.{state}", f"no stage under [initial] has this state. {hint}")
    for state in set(scenario.state_names) - given.keys():
        raise BadKey(key, f"it has no matrix for the state '{state}'. Add one.")
    return [(f"{key}.{state}", state, rows) for state, rows in given.items()]


def _entry_pairs(
    scenario: Leslie, row: int, column: int, state: str | None
) -> list[tuple[int, int]]:
    """The source and target variables of one matrix entry.

    An agent keeps its state, unless the stage that it reaches has only one.
    """
    sources = [x for x in scenario.spans[column] if state in (None, scenario.variables[x][1])]
    targets, states = scenario.spans[row], scenario.population_states[row]
    if len(targets) == 1:
        return [(source, targets[0]) for source in sources]
    for source in sources:
        if scenario.variables[source][1] not in states:
            raise ValueError(
                f"{scenario.variable_names[source]} cannot keep its state in "
                f"{scenario.population_names[row]}, which has {', '.join(states)}. Make this entry "
                "0, and write it as a [[slow]] for each state."
            )
    return [(x, targets[states.index(scenario.variables[x][1])]) for x in sources]


def _rate(key: str, written: Written, names: Names) -> Formula:
    rate = names.resolve(key, written)
    if tree.is_constant(rate) and not -ROUNDING <= (value := tree.constant_value(rate)) < math.inf:
        problem = f"it is {value:g}" if value < 0 else "it has no finite value"
        raise BadKey(key, f"{problem}. Give 0 or more.")
    return rate


def _uses_earnings(formula: Formula) -> bool:
    return any(isinstance(node, Earning) for node in tree.nodes(formula))


def _check_chances(scenario: Leslie, flows: Sequence[Flow], what: str) -> None:
    """Refuse constant chances that add up to over 1. Other formulas are checked during a run."""
    for source, own in by_source(flows).items():
        total = sum(tree.constant_value(x.rate) for x in own if tree.is_constant(x.rate))
        if total <= 1 + ROUNDING:
            continue
        key = own[-1].key
        fix = "Lower them." if key.startswith("fast") else "If one is births, call it `offspring`."
        if key.startswith(MATRIX_KEYS):
            key = key.partition("[")[0]
            fix = (
                "A column says what becomes of one stage, so is the matrix transposed? If other "
                "rows than the first hold offspring, list their stages as `newborn`, or give "
                "`transitions` and `fecundities` separately."
                if key.startswith("matrix")
                else "A column says what becomes of one stage, so is the matrix transposed? "
                "Offspring belong in separate `fecundities`."
            )
        raise BadKey(
            key,
            f"the chances of {scenario.variable_names[source]} to {what} add up to {total:.6g}, "
            f"which is above 1. {fix}",
        )


def _with_factors(cycle: LifeCycle, factors: dict[str, float]) -> LifeCycle:
    """The cycle with each sort of event made more frequent by its factor, up to a chance of 1."""
    changes = {"births": _scaled, "moves": _scaled_up_to}
    changes |= {"transitions": _more_transitions, "deaths": _more_deaths}
    for sort, change in changes.items():
        if (factor := factors.get(sort, 1.0)) != 1:
            part = sort if sort in cycle._fields else "transitions"
            groups = by_source(getattr(cycle, part)).values()
            flows = tuple(flow for own in groups for flow in change(own, Number(factor)))
            cycle = cycle._replace(**{part: flows})  # type: ignore[arg-type]
    return cycle


def _scaled(flows: list[Flow], factor: Formula) -> list[Flow]:
    return [flow._replace(rate=apply("*", factor, flow.rate)) for flow in flows]


def _scaled_up_to(flows: list[Flow], factor: Formula, room: Formula = _ONE) -> list[Flow]:
    """The flows times `factor`, or times less if their total would exceed `room`."""
    return _scaled(flows, apply("min", factor, _ratio(room, _total(flows))))


def _more_deaths(flows: list[Flow], factor: Formula) -> list[Flow]:
    dying = apply("*", factor, apply("-", _ONE, _total(flows)))
    return _scaled(flows, _ratio(apply("max", apply("-", _ONE, dying), _ZERO), _total(flows)))


def _more_transitions(flows: list[Flow], factor: Formula) -> list[Flow]:
    """Make changes of stage more frequent, at the expense of staying in the stage."""
    staying = [flow for flow in flows if flow.target == flow.source]
    if not staying or len(staying) == len(flows):
        return flows
    leaving = _scaled_up_to([x for x in flows if x.target != x.source], factor, _total(flows))
    rest = apply("max", apply("-", _total(flows), _total(leaving)), _ZERO)
    return [staying[0]._replace(rate=rest), *leaving]


def _ratio(top: Formula, bottom: Formula) -> Formula:
    return apply("/", top, apply("max", bottom, _SMALLEST_DIVISOR))


def _total(flows: list[Flow]) -> Formula:
    return _combined("+", [flow.rate for flow in flows])


def _combined(operation: str, terms: list[Formula]) -> Formula:
    return reduce(partial(apply, operation), terms)
