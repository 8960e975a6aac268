"""The sets of counted events that could be too frequent or too rare together."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.explanation.layout import the_population
from analysis.validation.counting.tallies import DENSITIES, PERIODS, STRATA, Cells
from mean_field import EventKind
from scenario import Scenario

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

TIME = "time"
"""The name for all sorts of event together."""


class Contrast(NamedTuple):
    """Event kinds and strata to test together. `where` is empty for the whole sort `what`."""

    what: str
    where: str
    kinds: Indices
    strata: Flags


def contrasts(cells: Cells, left_out: set[str]) -> list[Contrast]:
    """Each sort of event as a whole, all of them together, and then the parts of each."""
    sorts: dict[str, list[int]] = defaultdict(list)
    for index, kind in enumerate(cells.kinds):
        if kind.name not in left_out:
            sorts[kind.name].append(index)
    everywhere = np.full(STRATA, True)
    found = [Contrast(name, "", np.array(kinds), everywhere) for name, kinds in sorts.items()]
    if len(sorts) > 1:
        found.append(Contrast(TIME, "", np.concatenate([x.kinds for x in found]), everywhere))
    for name, kinds in sorts.items():
        found += _parts(cells, name, kinds)
    return found


def _parts(cells: Cells, name: str, kinds: list[int]) -> Iterator[Contrast]:
    groups: dict[str, list[int]] = defaultdict(list)
    for index in kinds:
        for where in _groups_of(cells.scenario, cells.kinds[index]):
            groups[where].append(index)
    seen = {tuple(kinds)}
    for where, members in groups.items():
        if tuple(members) not in seen:
            seen.add(tuple(members))
            yield Contrast(name, where, np.array(members), np.full(STRATA, True))
    levels, periods = np.divmod(np.arange(STRATA), PERIODS)
    middle, top = DENSITIES // 2, DENSITIES - 1
    stretches = {
        "at the lowest densities": levels == 0,
        "at the lower densities": levels < middle,
        "at the higher densities": levels >= middle,
        "at the highest densities": levels == top,
        "in the first half of the run": periods == 0,
        "in the second half of the run": periods == 1,
    }
    for where, strata in stretches.items():
        yield Contrast(name, where, np.array(kinds), strata)


def _groups_of(scenario: Scenario, kind: EventKind) -> list[str]:
    """The names of the groups that an event belongs to: by states, by population, and by both."""
    changes = sorted(kind.changes, key=lambda change: change[1])
    names = [scenario.variables[variable] for variable, _ in changes]
    populations = dict.fromkeys(population for population, _ in names)
    if len(populations) > 1:
        return ["among " + " and ".join(scenario.variable_names[v] for v, _ in changes)]
    words = [
        f"{'to' if n > 0 else 'from'} {state}"
        for (_, state), (_, n) in zip(names, changes, strict=True)
    ]
    states = " ".join(words) if len(words) > 1 or kind.fast else f"in state {names[0][1]}"
    whose = f"in {the_population(names[0][0])}"
    return [states, whose, f"{states} {whose}"]
