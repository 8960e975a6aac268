"""The rules in numbers: the payoff matrix, or where there is no game, the rates."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hawkdove.live.simulation.curves import states
from hawkdove.live.simulation.narration import short_number
from mean_field.yearly.paths import years_of
from scenario import Array, Contest, Ecosystem, Leslie, Scenario, Seasons, Switching
from scenario.formulas import tree
from scenario.formulas.tree import Formula

MUTED = "#5f5f5f"

_FORMULAS = {("hawk", "hawk"): "(G − C)/2", ("hawk", "dove"): "G", ("dove", "dove"): "G/2"}

Heading = tuple[str, str]
"""A name and its colour."""


class Table(NamedTuple):
    """`formulas` say where the cells come from, in the simplest game.

    `earnings` are the payoffs of two tactics whose shares are all that changes. They are drawn in
    the place of the phase plane. A table that `varies` follows the densities or the time.
    """

    title: str
    rows: Sequence[Heading]
    columns: Sequence[Heading]
    cells: list[list[str]]
    formulas: list[list[str]] | None = None
    earnings: list[list[float]] | None = None
    varies: bool = False
    is_numeric: bool = True


class Moment(NamedTuple):
    """The state at which a table that varies is worked out, and the words for it in the title."""

    densities: Array
    time: float = 0.0
    words: str = "just now"


def table_of(scenario: Scenario, moment: Moment) -> Table:
    return _KINDS[scenario.kind](scenario, moment)


def _contest(scenario: Contest, moment: Moment) -> Table:
    size, tactics = len(scenario.variables), scenario.tactics
    payoffs = scenario.payoff_matrix.reshape(size, size)
    table = _game(_headings(scenario), payoffs)
    if scenario.shape == (1, 2) and not scenario.birth_rates.any():
        table = table._replace(earnings=payoffs.tolist())
    if scenario.gain is None or size != 2 or {*tactics} != {"hawk", "dove"}:
        return table
    formulas = [[_FORMULAS.get((own, met), "") for met in tactics] for own in tactics]
    return table._replace(formulas=formulas)


def _switching(scenario: Switching, moment: Moment) -> Table:
    cells = _written(np.column_stack([scenario.birth_rates, scenario.death_rates]))
    columns = [("birth", MUTED), ("death", MUTED)]
    return Table(
        "Rates" + ", before crowding" * bool(scenario.crowding), _headings(scenario), columns, cells
    )


def _seasons(scenario: Seasons, moment: Moment) -> Table:
    return _game(_headings(scenario)[1:], scenario.gains - scenario.costs)


def _ecosystem(scenario: Ecosystem, moment: Moment) -> Table:
    """The payoffs if there is one game, and otherwise each event's rate as it is written."""
    if len(scenario.games) != 1:
        events = dict.fromkeys((way.name, way.rate) for way in scenario.directions)
        rows = [(name.replace("->", "→"), MUTED) for name, _ in events]
        rates = [
            [_typeset(rate) if isinstance(rate, str) else short_number(rate)] for _, rate in events
        ]
        return Table("Events", rows, [("rate", MUTED)], rates, is_numeric=False)

    def known(leaf: Formula) -> Formula:
        if isinstance(leaf, tree.Density):
            return tree.Number(float(moment.densities[leaf.variables].sum()))
        return tree.Number(moment.time) if isinstance(leaf, tree.Time) else leaf

    (game,) = scenario.games
    span = scenario.spans[game.population]
    payoffs = [
        [tree.constant_value(tree.substitute(x, known)) for x in row] for row in game.payoffs
    ]
    table = _game(_headings(scenario)[span.start : span.stop], np.array(payoffs))
    return table._replace(title=f"{table.title}, {moment.words}", varies=True)


def _leslie(scenario: Leslie, moment: Moment) -> Table:
    """In the first environment, and for formulas at the initial densities."""
    matrix = np.add(*years_of(scenario)[0].end.matrices(scenario.initial_densities, 0.0))
    names = _headings(scenario) if len(matrix) <= 5 else []  # longer names would not fit
    is_constant = all(map(tree.is_constant, scenario.cycles[0].formulas))
    when = "" if is_constant and not scenario.environment_names else ", in year 1"
    return Table(f"Projection matrix{when}", names, names, _written(matrix), is_numeric=bool(names))


_KINDS: dict[str, Callable[[Any, Moment], Table]] = {
    "contest": _contest,
    "switching": _switching,
    "seasons": _seasons,
    "leslie": _leslie,
    "ecosystem": _ecosystem,
}


def _game(players: Sequence[Heading], payoffs: Array) -> Table:
    return Table("Payoff to the row", players, players, _written(payoffs))


def _typeset(formula: str) -> str:
    return formula.replace(" * ", " × ").replace(" - ", " − ").replace(" / ", "/")


def _headings(scenario: Scenario) -> list[Heading]:
    every = states(scenario)
    return list(zip(every.names, every.colours, strict=True))


def _written(cells: Array) -> list[list[str]]:
    return [[short_number(value) for value in row] for row in cells.tolist()]
