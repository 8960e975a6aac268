"""The results that make up a bifurcation diagram: limit sets, branches and bifurcations."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scenario import Array

# The kinds of long-run behaviour that continuous, forced and yearly models have in common.
EQUILIBRIUM, EXTINCTION = "equilibrium", "extinction"
UNBOUNDED, UNDETERMINED = "unbounded growth", "not determined"


@dataclass(frozen=True)
class LimitSet:
    """An equilibrium of the model at one `level`, or another attractor that its start leads to.

    `kind` is "equilibrium", "limit cycle", "centre", "heteroclinic cycle", "unbounded growth" or
    "not determined". `low` and `high` bound each population's total, and are NaN if unknown.
    """

    level: str
    kind: str
    reached: bool
    low: Array
    high: Array
    stability: str | None = None
    rate: complex = complex(math.nan, math.nan)
    """An equilibrium's eigenvalue with the largest real part."""
    period: float = math.nan
    points: Array | None = None
    """The totals that a map visits, a row a year. Its `rate` is the Lyapunov exponent."""


class Branch(NamedTuple):
    """A curve of equilibria, with a row of `totals` and a stability for each of the `values`."""

    level: str
    values: Array
    totals: Array
    stabilities: list[str]


class Bifurcation(NamedTuple):
    """A bifurcation at the parameter's `value`. It is `stable` if a stable equilibrium is lost."""

    level: str
    kind: str
    value: float
    stable: bool


class Diagram(NamedTuple):
    """The branches and bifurcations of the complete and the aggregated model."""

    branches: list[Branch]
    bifurcations: list[Bifurcation]
    is_partial: bool = False
    """Whether the search reached its limit, and left some equilibria that it knew unfollowed."""
