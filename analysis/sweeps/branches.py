"""Equilibria joined into branches along one parameter, and where those change."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenario import Array

STABLE, NEUTRAL = "stable", "non-hyperbolic"


class Node(NamedTuple):
    """An equilibrium at one `value` of the parameter, with its leading eigenvalue."""

    value: float
    totals: Array
    stability: str
    rate: float
    frequency: float


Branch = list[Node]


class Bifurcation(NamedTuple):
    """It lies between the values `low` and `high`, and `value` is interpolated."""

    level: str
    kind: str
    value: float
    low: float
    high: float


def branches(rows: pd.DataFrame, parameter: str) -> list[Branch]:
    """From one level's rows of `Sweep.long_run`. A branch keeps the same populations."""
    found: list[Branch] = []
    growing: list[Branch] = []
    for value, column in rows.groupby(parameter):
        nodes = [
            Node(value, one["low"].to_numpy(), *one.iloc[0][["stability", "rate", "frequency"]])
            for _, one in column[column["kind"] == "equilibrium"].groupby(["point", "set"])
        ]
        gaps = [
            (_distance(branch[-1], node), old, new)
            for old, branch in enumerate(growing)
            for new, node in enumerate(nodes)
            if np.array_equal(branch[-1].totals > 0, node.totals > 0)
        ]
        parents: dict[int, int] = {}
        for _, old, new in sorted(gaps):
            if new not in parents and old not in parents.values():
                parents[new] = old
        growing = [growing[parents[new]] if new in parents else [] for new in range(len(nodes))]
        found += [branch for branch in growing if not branch]
        for branch, node in zip(growing, nodes, strict=True):
            branch.append(node)
    return found


def _distance(one: Node, other: Node) -> float:
    here = one.totals > 0
    apart = np.linalg.norm(np.log(one.totals[here] / other.totals[here]))
    return float(apart) + 0.1 * (one.stability != other.stability)


def crossing(before: Node, after: Node) -> float:
    """The share of the way from one to the other at which the leading eigenvalue passes 0."""
    return before.rate / (before.rate - after.rate) if before.rate * after.rate < 0 else 0.5


def bifurcations(long_run: pd.DataFrame, parameter: str) -> pd.DataFrame:
    """Where a stable equilibrium turns unstable, or meets an unstable one and both vanish."""
    found = []
    for level, rows in long_run.groupby("level", sort=False):
        lines, values = branches(rows, parameter), sorted(set(rows[parameter]))
        changes = [*(x for line in lines for x in _changes(line)), *_folds(lines, values)]
        found += [Bifurcation(level, *change) for change in sorted(changes, key=lambda x: x[1])]
    return pd.DataFrame(found, columns=Bifurcation._fields)


def _changes(branch: Branch) -> Iterator[tuple[str, float, float, float]]:
    decided = [index for index, node in enumerate(branch) if node.stability not in ("", NEUTRAL)]
    for first, second in pairwise(decided):
        before, after = branch[first], branch[second]
        if (before.stability == STABLE) == (after.stability == STABLE):
            continue
        value = before.value + crossing(before, after) * (after.value - before.value)
        # On the stable side another eigenvalue may lead, so the unstable side tells which crossed.
        turning = (after if before.stability == STABLE else before).frequency > 0
        if second == first + 2:
            value, turning = branch[first + 1].value, branch[first + 1].frequency > 0
        yield "Hopf" if turning else "branch point", value, before.value, after.value


def _folds(lines: list[Branch], values: list[float]) -> Iterator[tuple[str, float, float, float]]:
    for low, high in pairwise(values):
        for end, value in ((-1, low), (0, high)):
            tips = [line[end] for line in lines if line[end].value == value]
            for tip in tips:
                peers = (x for x in tips if np.array_equal(x.totals > 0, tip.totals > 0))
                if tip.stability == STABLE and any(peer.rate > 0 for peer in peers):
                    yield "fold", (low + high) / 2, low, high
