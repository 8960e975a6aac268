"""The rules in numbers: the payoff matrix, or where there is no game, the vital rates."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hawkdove.live.drawing.shapes import FAINT, MUTED, Box, Lines, Shape, Text, shortened
from hawkdove.live.simulation.curves import states
from hawkdove.live.simulation.narration import short_number
from scenario import Array, Contest, Scenario, Seasons, Switching

_MOST = 6
"""A larger table would be too small to read, and is left out."""


class Table(NamedTuple):
    """Rows are the scenario's last variables. So are the columns, unless they are named."""

    title: str
    cells: Array
    columns: Sequence[str] = ()


def _contest(scenario: Contest) -> Table:
    size = len(scenario.variables)
    return Table("Payoff to the row", scenario.payoff_matrix.reshape(size, size))


def _switching(scenario: Switching) -> Table:
    cells = np.column_stack([scenario.birth_rates, scenario.death_rates])
    return Table("Vital rates, before crowding", cells, ("birth", "death"))


def _seasons(scenario: Seasons) -> Table:
    return Table("Payoff to the row", scenario.gains - scenario.costs)


_TABLES: dict[type, Callable[[Any], Table]] = {
    Contest: _contest,
    Switching: _switching,
    Seasons: _seasons,
}


def rules_table(box: Box, scenario: Scenario) -> Iterator[Shape]:
    table, every = _TABLES[type(scenario)](scenario), states(scenario)
    rows, columns = table.cells.shape
    if rows > _MOST:
        return
    names, colours = every.names[-rows:], every.colours[-rows:]
    margin = min(12 + 7.5 * max(map(len, names)), 88)
    width, height = min((box.width - margin) / columns, 80), min((box.height - 22) / (rows + 1), 34)
    xs = box.left + margin + width * (np.arange(columns) + 0.5)
    top, *ys = box.top + 22 + height * (np.arange(rows + 1) + 0.5)
    yield Text(box.left, box.top + 6, table.title, bold=True)
    rules = [[(box.left, y - height / 2), (xs[-1] + width / 2, y - height / 2)] for y in ys]
    yield Lines(rules, FAINT, 1)
    inks = [MUTED] * columns if table.columns else colours
    for x, name, colour in zip(xs, table.columns or names, inks, strict=True):
        yield Text(x, top, shortened(name, int(width / 7.5)), "middle", colour, 13, bold=True)
    for y, name, colour, row in zip(ys, names, colours, table.cells, strict=True):
        yield Text(box.left, y, shortened(name, 11), colour=colour, size=13, bold=True)
        for x, value in zip(xs, row, strict=True):
            yield Text(x, y, short_number(value), "middle", size=min(16, width / 3.2))
