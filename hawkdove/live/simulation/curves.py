"""The quantities that the charts can follow: each state, the totals, or shares."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.figures.style import GREY, PALETTE, state_colours
from scenario import Array, Scenario
from scenario.game import TACTICS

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


def states(scenario: Scenario) -> Curves:
    colours, several = state_colours(scenario), len(scenario.spans) > 1
    return Curves(
        "density",
        tuple(_whose(state, name) if several else state for name, state in scenario.variables),
        tuple(colours[state] for _, state in scenario.variables),
        np.eye(len(scenario.variables)),
    )


def totals(scenario: Scenario) -> Curves:
    names = scenario.total_names
    if names == scenario.population_names:
        names = tuple(f"population {name}" for name in names) if len(names) > 1 else ("total",)
    # No total may look like a state in the field.
    taken = state_colours(scenario).values()
    spare = [colour for colour in PALETTE if colour not in taken] + list(PALETTE)
    colours = (GREY if name == "juveniles" else spare[i] for i, name in enumerate(names))
    return Curves("density", names, tuple(colours), scenario.summing)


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


VIEWS = {"states": states, "totals": totals, "shares": shares}


def plane(scenario: Scenario, view: str) -> Curves | None:
    """The two curves that make the best phase plane beside a view, if there are two."""
    for name in [view] * (view != "states") + ["totals", "states"]:
        curves = VIEWS[name](scenario)
        if len(curves.names) > 1:
            return _chosen(curves, [0, 1])
    return None


def newcomers(scenario: Scenario) -> dict[int, str]:
    """The variables that have a tactic, of which a visitor may add one, with their names."""
    tactics, names = getattr(scenario, "tactics", TACTICS), states(scenario).names
    found = {i: names[i] for i, (_, state) in enumerate(scenario.variables) if state in tactics}
    return found if len(found) <= _MOST_NEWCOMERS else {}


def _whose(state: str, population: str) -> str:
    return f"{state} of {population}" if state[-1].isdigit() else f"{state} {population}"


def _chosen(curves: Curves, rows: list[int]) -> Curves:
    return Curves(
        curves.unit,
        tuple(curves.names[row] for row in rows),
        tuple(curves.colours[row] for row in rows),
        curves.parts[rows],
        None if curves.wholes is None else curves.wholes[rows],
    )
