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
    """`formulas` say where the cells come from, in the simplest game."""

    title: str
    rows: Sequence[Heading]
    columns: Sequence[Heading]
    cells: list[list[str]]
    formulas: list[list[str]] | None = None


def rules(scenario: Scenario, densities: Array, when: str, time: float = 0.0) -> Table:
    """Payoffs that depend on the densities or the time are for these. The title says `when`."""
    if not has_moving_payoffs(scenario):
        return _TABLES[type(scenario)](scenario)
    assert isinstance(scenario, Ecosystem)
    (game,) = scenario.games

    def known(leaf: Formula) -> Formula:
        if isinstance(leaf, tree.Density):
            return tree.Number(float(densities[leaf.variables].sum()))
        return tree.Number(time) if isinstance(leaf, tree.Time) else leaf

    def value(formula: Formula) -> float:
        return tree.constant_value(tree.substitute(formula, known))

    span = scenario.spans[game.population]
    payoffs = np.array([[value(entry) for entry in row] for row in game.payoffs])
    table = _game(_headings(scenario)[span.start : span.stop], payoffs)
    return table._replace(title=f"{table.title}, {when}")


def has_moving_payoffs(scenario: Scenario) -> bool:
    return isinstance(scenario, Ecosystem) and len(scenario.games) == 1


def _contest(scenario: Contest) -> Table:
    size, tactics = len(scenario.variables), scenario.tactics
    table = _game(_headings(scenario), scenario.payoff_matrix.reshape(size, size))
    if scenario.gain is None or size != 2 or {*tactics} != {"hawk", "dove"}:
        return table
    formulas = [[_FORMULAS.get((own, met), "") for met in tactics] for own in tactics]
    return table._replace(formulas=formulas)


def _switching(scenario: Switching) -> Table:
    cells = _written(np.column_stack([scenario.birth_rates, scenario.death_rates]))
    columns = [("birth", MUTED), ("death", MUTED)]
    return Table("Rates, before crowding", _headings(scenario), columns, cells)


def _seasons(scenario: Seasons) -> Table:
    return _game(_headings(scenario)[1:], scenario.gains - scenario.costs)


def _ecosystem(scenario: Ecosystem) -> Table:
    events = dict.fromkeys((way.name, way.rate) for way in scenario.directions)
    rows = [(name.replace("->", "→"), MUTED) for name, _ in events]
    rates = [[rate if isinstance(rate, str) else short_number(rate)] for _, rate in events]
    return Table("Events", rows, [("rate", MUTED)], rates)


def _leslie(scenario: Leslie) -> Table:
    """In the first environment, and for formulas at the initial densities."""
    matrix = np.add(*years_of(scenario)[0].end.matrices(scenario.initial_densities, 0.0))
    names = _headings(scenario) if len(matrix) <= 5 else []  # longer names would not fit
    return Table("Column to row, in year 1", names, names, _written(matrix))


_TABLES: dict[type, Callable[[Any], Table]] = {
    Contest: _contest,
    Switching: _switching,
    Seasons: _seasons,
    Leslie: _leslie,
    Ecosystem: _ecosystem,
}


def _game(players: Sequence[Heading], payoffs: Array) -> Table:
    return Table("Payoff to the row", players, players, _written(payoffs))


def _headings(scenario: Scenario) -> list[Heading]:
    every = states(scenario)
    return list(zip(every.names, every.colours, strict=True))


def _written(cells: Array) -> list[list[str]]:
    return [[short_number(value) for value in row] for row in cells.tolist()]
