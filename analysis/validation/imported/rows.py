"""One table as rows of ours: a count for each scale, replicate, time and variable."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.validation.imported import cells
from analysis.validation.imported.columns import Layout
from analysis.validation.imported.names import label, naming, normalised
from analysis.validation.imported.tables import Table
from scenario import InputError, Scenario


def tidy_rows(table: Table, layout: Layout, scenario: Scenario, time_step: float) -> pd.DataFrame:
    """A row for each count. `row` is its position in the table. `scale` and `size` are optional."""
    roles = layout.roles

    def time(value: Any) -> float:
        return scenario.check_time(cells.time(value, time_step))

    def amounts(column: int) -> NDArray[Any]:
        if layout.fractions:
            return cells.converted(table, column, cells.amount)
        return cells.whole_numbers(table, column, 0)

    keys = {"row": np.arange(len(table.frame)), "time": cells.converted(table, roles["time"], time)}
    if "scale" in roles:
        keys["scale"] = cells.whole_numbers(table, roles["scale"], 1)
    if "size" in roles:
        keys["size"] = cells.whole_numbers(table, roles["size"], 0)
    if "replicate" in roles:
        keys["replicate"] = pd.Categorical(cells.converted(table, roles["replicate"], cells.text))
    frame, populations = pd.DataFrame(keys), _populations(table, layout, scenario)

    if "count" in roles:
        named = _variables(table, layout, scenario, populations)
        rows = frame.assign(variable=named, count=amounts(roles["count"]))
    else:
        parts = []
        for variables, column in layout.counts.items():
            counted = frame.assign(count=amounts(column))
            for variable in variables:
                theirs = slice(None)
                if populations is not None:
                    theirs = populations == scenario.membership[:, variable].argmax()
                parts.append(counted[theirs].assign(variable=variable))
        rows = pd.concat(parts, ignore_index=True)
    if "agentid" in map(normalised, table.header):  # batch_run repeats a model's row for each agent
        rows = rows.drop_duplicates(list(rows.columns.drop("row")))
    return rows


def _populations(table: Table, layout: Layout, scenario: Scenario) -> NDArray[np.intp] | None:
    if "population" not in layout.roles:
        return None
    names = scenario.population_names
    column = layout.roles["population"]
    return cells.converted(table, column, lambda value: names.index(cells.choice(value, names)))


def _variables(
    table: Table, layout: Layout, scenario: Scenario, populations: NDArray[np.intp] | None
) -> NDArray[np.intp]:
    """Each row's variable in a long table. A state may also be written `1.hawk`, or `hawks`."""
    if "state" not in layout.roles:
        return np.array([span[0] for span in scenario.spans])[populations]
    states = tuple(dict.fromkeys(state for _, state in scenario.variables))

    def by_population(value: Any) -> list[int]:
        named = [] if str(value) in states else list(naming(cells.text(value), scenario)[0])
        if not named:
            state = cells.choice(value, states)
            named = [v for v, (_, own) in enumerate(scenario.variables) if own == state]
        if populations is None and len(named) > 1:
            raise ValueError(
                f"several populations have '{value}'. Add a `population` column, or write "
                f"{label(scenario, named[0])}."
            )
        return [next((v for v in named if v in span), -1) for span in scenario.spans]

    options = cells.converted(table, layout.roles["state"], by_population)
    if populations is None:
        return options.max(axis=1)
    variables = options[np.arange(len(options)), populations]
    if (variables < 0).any():
        place = table.place(int(variables.argmin()))
        raise InputError(f"{place}: its population has no such state.")
    return variables
