"""From a [[game]] table to its matrices of formulas."""

import math

from scenario import game, limits
from scenario.base import Scenario, check_at_most
from scenario.errors import BadKey, suggest
from scenario.events import Game, Matrix
from scenario.formulas import tree
from scenario.formulas.tree import Earning, Formula, Number, apply
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.tables import GameTable
from scenario.parsing import values
from scenario.parsing.values import Array, Written, checked

_ZERO = Number(0.0)


def resolve_game(key: str, table: GameTable, scenario: Scenario, names: Names) -> Game:
    populations = scenario.population_names
    if table.population not in populations:
        hint = suggest(table.population, populations)
        raise BadKey(f"{key}.population", f"'{table.population}' is not under [initial]. {hint}")
    population = populations.index(table.population)
    tactics = scenario.population_states[population]
    check_at_most(f"{key}.population", tactics, limits.TACTICS, "tactics")
    if len(tactics) < 2:
        raise BadKey(
            f"{key}.population",
            "its states are the tactics, and it has only one. Under [initial], write "
            f"{table.population} = {{ hawk = 0.1, dove = 0.2 }}.",
        )
    rule = table.imitation
    if table.selection is not None and not rule.uses_selection:
        raise BadKey(f"{key}.selection", f"imitation '{rule}' has none. Remove it.")
    selection = 1.0 if table.selection is None else table.selection
    matrices = _from_gain_and_cost if table.payoffs is None else _from_payoffs
    return Game(
        population,
        *matrices(key, table, tactics, names),
        rule,
        checked(f"{key}.selection", values.rate, names.constant(f"{key}.selection", selection)),
        checked(
            f"{key}.mutation",
            values.probability,
            names.constant(f"{key}.mutation", table.mutation),
        ),
        table.opponents == "all",
    )


def settings(scenario: Scenario, table: GameTable) -> dict[str, Formula]:
    """A game's `selection` and `mutation` where they are formulas, which an export keeps."""
    names = Names(scenario, scenario.to_dict()["parameters"])
    given = {"selection": table.selection, "mutation": table.mutation}
    return {key: names.resolve(key, text) for key, text in given.items() if isinstance(text, str)}


def _from_gain_and_cost(
    key: str, table: GameTable, tactics: tuple[str, ...], names: Names
) -> tuple[Matrix, Matrix, Matrix]:
    """The payoffs, gains and costs of the standard tactics."""
    if table.gain is None or table.cost is None:
        missing = "gain" if table.gain is None else "cost"
        raise BadKey(f"{key}.{missing}", "it is missing. Give `gain` and `cost`, or `payoffs`.")
    try:
        winning, injury = game.chances(tuple(values.choose(x, game.TACTICS) for x in tactics))
    except ValueError as error:
        raise BadKey(f"{key}.population", f"{error} Tactics of your own need `payoffs`.") from None
    gains = _scaled(winning, _payoff(f"{key}.gain", table.gain, names))
    costs = _scaled(injury, _payoff(f"{key}.cost", table.cost, names))
    payoffs = tuple(
        tuple(
            won if lost is _ZERO else apply("-", won, lost) for won, lost in zip(*rows, strict=True)
        )
        for rows in zip(gains, costs, strict=True)
    )
    return payoffs, gains, costs


def _from_payoffs(
    key: str, table: GameTable, tactics: tuple[str, ...], names: Names
) -> tuple[Matrix, Matrix, Matrix]:
    """The user's own payoffs, their positive parts as gains, and their negative parts as costs."""
    rows, size = table.payoffs or (), len(tactics)
    for unused in ("gain", "cost"):
        if getattr(table, unused) is not None:
            raise BadKey(f"{key}.{unused}", "`payoffs` replaces it. Remove one of the two.")
    if [len(row) for row in rows] != [size] * size:
        raise BadKey(f"{key}.payoffs", f"give {size} rows of {size}: {', '.join(tactics)}.")
    payoffs = tuple(tuple(_payoff(f"{key}.payoffs", x, names) for x in row) for row in rows)
    gains = tuple(tuple(apply("max", x, _ZERO) for x in row) for row in payoffs)
    costs = tuple(tuple(apply("max", apply("negative", x), _ZERO) for x in row) for row in payoffs)
    return payoffs, gains, costs


def _scaled(chances: Array, amount: Formula) -> Matrix:
    def share(chance: float) -> Formula:
        return {0.0: _ZERO, 1.0: amount}.get(chance, apply("*", Number(chance), amount))

    return tuple(tuple(map(share, row)) for row in chances.tolist())


def _payoff(key: str, written: Written, names: Names) -> Formula:
    formula = names.resolve(key, written)
    if any(isinstance(node, Earning) for node in tree.nodes(formula)):
        raise BadKey(key, "gained, paid and payoff follow from the game, so they cannot define it.")
    if tree.is_constant(formula) and not math.isfinite(tree.constant_value(formula)):
        raise BadKey(key, "it has no finite value. Look for a division by 0.")
    return formula
