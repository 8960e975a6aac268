"""The quantities that the charts can follow: each state, the totals, or shares."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import cycle

import numpy as np

from analysis.figures.style import PALETTE, state_colours
from scenario import Array, Scenario
from scenario.game import TACTICS
from scenario.notation import population_title

_MOST_NEWCOMERS = 5


@dataclass(frozen=True)
class Curves:
    """Sums of densities, with a row of `parts` each; shares are divided by a row of `wholes`."""

    unit: str
    names: tuple[str, ...]
    colours: tuple[str, ...]
    parts: Array
    wholes: Array | None = None

    def values(self, densities: Array) -> Array:
        """One curve on each index of the last axis. A share of nobody is NaN."""
        parts = densities @ self.parts.T
        if self.wholes is None:
            return parts
        wholes = densities @ self.wholes.T
        return np.divide(parts, wholes, out=np.full(parts.shape, np.nan), where=wholes > 1e-12)

    def deviations(self, densities: Array, covariance: Array) -> Array:
        """The curves' standard deviations; for shares, to first order."""
        slopes = np.broadcast_to(self.parts, (len(densities), *self.parts.shape))
        if self.wholes is not None:
            sizes = np.maximum(densities @ self.wholes.T, 1e-12)[..., None]
            slopes = (slopes - self.values(densities)[..., None] * self.wholes) / sizes
        return np.sqrt(np.maximum((slopes @ covariance * slopes).sum(axis=2), 0))


@lru_cache(maxsize=64)
def states(scenario: Scenario) -> Curves:
    """A population of one state goes by its own name, and has its own colour."""
    several, colours = len(scenario.spans) > 1, state_colours(scenario)
    alone = {name: several and len(span) == 1 for name, span in _populations(scenario)}
    shared = [state for name, state in scenario.variables if not alone[name]]
    taken = [colours[state] for state in shared]
    if {*scenario.state_names} & {*TACTICS}:  # it should not pass for hawks or doves
        taken += PALETTE[:2]
    spare = _spare_colours(taken)
    names, inks = [], []
    for name, state in scenario.variables:
        if alone[name] or state == "all":
            names.append(population_title(name))
        else:
            is_unique = shared.count(state) == 1 and not state.isdigit()
            names.append(state if is_unique else _whose(state, name))
        inks.append(next(spare) if alone[name] else colours[state])
    return Curves("density", tuple(names), tuple(inks), np.eye(len(names)))


def totals(scenario: Scenario) -> Curves:
    """No total looks like a state in the field, unless it is that state."""
    every, names = states(scenario), scenario.total_names
    if names == scenario.population_names:
        names = tuple(map(population_title, names)) if len(names) > 1 else ("total",)
    spare = _spare_colours(every.colours)
    rows = scenario.summing
    colours = (every.colours[row.argmax()] if row.sum() == 1 else next(spare) for row in rows)
    return Curves("density", names, tuple(colours), rows)


def shares(scenario: Scenario) -> Curves:
    """Each state's share of its total. Of two states, the first says it all."""
    every, summing = states(scenario), scenario.summing
    chosen = []
    for row in summing:
        members = np.flatnonzero(row).tolist()
        chosen += members if len(members) > 2 else members[:-1]
    chosen = chosen or list(range(len(every.names)))
    wholes = (summing.T @ summing)[chosen]
    return replace(_chosen(every, chosen), unit="share", wholes=wholes)


VIEWS: dict[str, Callable[[Scenario], Curves]] = {
    "states": states,
    "totals": totals,
    "shares": shares,
}


def plane(scenario: Scenario, view: str) -> Curves | None:
    """The two curves that make the best phase plane beside a view, if there are two."""
    for name in [view] * (view != "states") + ["totals", "states"]:
        curves = VIEWS[name](scenario)
        if len(curves.names) > 1:
            return _chosen(curves, [0, 1])
    return None


def newcomers(scenario: Scenario) -> dict[int, str]:
    """The variables that have a tactic, of which a visitor may add one, with their names."""
    tactics, every = getattr(scenario, "tactics", TACTICS), [s for _, s in scenario.variables]
    found = {
        variable: state if every.count(state) == 1 else f"{state} to {population}"
        for variable, (population, state) in enumerate(scenario.variables)
        if state in tactics
    }
    return found if len(found) <= _MOST_NEWCOMERS else {}


def _populations(scenario: Scenario) -> Iterator[tuple[str, range]]:
    return zip(scenario.population_names, scenario.spans, strict=True)


def _spare_colours(taken: Collection[str]) -> Iterator[str]:
    return cycle([colour for colour in PALETTE if colour not in taken] or PALETTE)


def _whose(state: str, population: str) -> str:
    if not population.isdigit():
        return f"{population} {state}"
    return f"{state} of {population}" if state[-1].isdigit() else f"{state} {population}"


def _chosen(curves: Curves, rows: list[int]) -> Curves:
    return Curves(
        curves.unit,
        tuple(curves.names[row] for row in rows),
        tuple(curves.colours[row] for row in rows),
        curves.parts[rows],
        None if curves.wholes is None else curves.wholes[rows],
    )
