"""The reasons why the theory may not describe the agents, each with the numbers to report.

`analysis.explanation.cautions` puts them into words. In continuous time, the fields that describe a
state of the fast part hold its densities.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

from scenario import Array


class Diagnosis:
    """One reason. It is reported under its `code`, which several reasons may share."""

    code: ClassVar[str]


class OnNetwork(Diagnosis):
    """The agents meet only their neighbours, while the equations assume that they mix well."""

    code = "network"


@dataclass
class NoFastEquilibrium(Diagnosis):
    """The fast part does not settle. `error` says what it does instead."""

    code = "no-fast-equilibrium"
    error: Exception


class OnFastSeparatrix(Diagnosis):
    """The start lies on a border between the fast part's basins of attraction."""

    code = "fast-separatrix"


@dataclass
class NearFastSeparatrix(Diagnosis):
    """The start is close to a border between the fast part's basins of attraction.

    It leads to `shares`. With one density changed by the fraction `nudge` it leads to `other`,
    which is None for a cycle.
    """

    code = "fast-separatrix"
    nudge: float
    shares: Array
    other: Array | None


class YearStartsNearSeparatrix(Diagnosis):
    """A year starts close to a border between the fast part's basins of attraction."""

    code = "fast-separatrix"


@dataclass
class NearSlowSeparatrix(Diagnosis):
    """Changing one total by the fraction `nudge` leads to `other` instead of `attractor`."""

    code = "slow-separatrix"
    nudge: float
    attractor: Any
    other: Any


@dataclass
class NotHyperbolic(Diagnosis):
    """The fast equilibrium `shares` has an eigenvalue whose real part is 0."""

    code = "non-hyperbolic"
    shares: Array


@dataclass
class GameNotHyperbolic(Diagnosis):
    """The equilibrium `shares` of a yearly model's game does not attract exponentially."""

    code = "non-hyperbolic"
    shares: Array


@dataclass
class StateEntersOrLeaves(Diagnosis):
    """At `time`, a state enters or leaves the fast equilibrium, which then attracts at rate 0."""

    code = "non-hyperbolic"
    time: float


@dataclass
class StartsNotHyperbolic(Diagnosis):
    """The fast equilibrium is not hyperbolic at `time`: the start, a pulse or a jump in a rate."""

    code = "non-hyperbolic"
    time: float


@dataclass
class FastEquilibriumEnds(Diagnosis):
    """At `time`, the fast equilibrium vanishes or turns unstable, and the shares jump."""

    code = "basin-change"
    time: float


@dataclass
class OtherFastBasin(Diagnosis):
    """The complete model's shares approach `found` (None for a cycle) instead of `expected`."""

    code = "basin-change"
    expected: Array
    found: Array | None


@dataclass
class OtherSlowBasin(Diagnosis):
    """The complete model approaches the attractor `found`, and the aggregated one `expected`."""

    code = "basin-change"
    expected: Any
    found: Any


@dataclass
class GameShifts(Diagnosis):
    """The game settles at the shares `before` in one year, and at `after` in the next."""

    code = "basin-change"
    before: Array
    after: Array


@dataclass
class PopulationsVanish(Diagnosis):
    """The populations `lost` die out.

    `game_shrinks` is true if the survivors still play them in the equations, though the agents
    cannot.
    """

    code = "extinction"
    lost: list[str]
    game_shrinks: bool


class DiesOut(Diagnosis):
    """The population of a yearly model dies out."""

    code = "extinction"


class RoundsNotHyperbolic(Diagnosis):
    """The rounds within a year do not approach their equilibrium geometrically."""

    code = "non-hyperbolic"


@dataclass
class Chaos(Diagnosis):
    """Small deviations grow by the factor exp(`exponent`) a year: it is the Lyapunov exponent."""

    code = "chaos"
    exponent: float
