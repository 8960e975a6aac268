"""What a bifurcation diagram is made of."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scenario import Array


@dataclass(frozen=True)
class LimitSet:
    """An equilibrium of the model at one `level`, or whatever else its start leads to.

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
    """Equilibria along a curve: the parameter's `values`, and a row of `totals` for each."""

    level: str
    values: Array
    totals: Array
    stabilities: list[str]


class Bifurcation(NamedTuple):
    """`stable` says whether a stable equilibrium is lost there."""

    level: str
    kind: str
    value: float
    stable: bool


class Diagram(NamedTuple):
    branches: list[Branch]
    bifurcations: list[Bifurcation]
