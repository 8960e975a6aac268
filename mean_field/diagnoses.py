"""The reasons why the theory may not describe the agents, each with its numbers.

In continuous time, a state of the fast part is given by its densities. Several reasons may share a
`code`.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

from scenario import Array


class Diagnosis:
    code: ClassVar[str]


class OnNetwork(Diagnosis):
    code = "network"


@dataclass
class NoFastEquilibrium(Diagnosis):
    code = "no-fast-equilibrium"
    error: Exception


class OnFastSeparatrix(Diagnosis):
    code = "fast-separatrix"


@dataclass
class NearFastSeparatrix(Diagnosis):
    """A change of `nudge` in one density leads to the shares `other`, or for None to a cycle."""

    code = "fast-separatrix"
    nudge: float
    shares: Array
    other: Array | None


class YearStartsNearSeparatrix(Diagnosis):
    code = "fast-separatrix"


@dataclass
class NearSlowSeparatrix(Diagnosis):
    """A change of `nudge` in one total leads to the `other` attractor."""

    code = "slow-separatrix"
    nudge: float
    attractor: Any
    other: Any


@dataclass
class NotHyperbolic(Diagnosis):
    code = "non-hyperbolic"
    shares: Array


@dataclass
class GameNotHyperbolic(Diagnosis):
    code = "non-hyperbolic"
    shares: Array


@dataclass
class StateEntersOrLeaves(Diagnosis):
    code = "non-hyperbolic"
    time: float


@dataclass
class StartsNotHyperbolic(Diagnosis):
    """The fast equilibrium from `time` on, which is the start, a pulse or a jump of the rates."""

    code = "non-hyperbolic"
    time: float


@dataclass
class FastEquilibriumEnds(Diagnosis):
    code = "basin-change"
    time: float


@dataclass
class OtherFastBasin(Diagnosis):
    """The complete model heads for the shares `found`, or for None to a cycle."""

    code = "basin-change"
    expected: Array
    found: Array | None


@dataclass
class OtherSlowBasin(Diagnosis):
    """The complete model heads for another attractor than the aggregated one does."""

    code = "basin-change"
    expected: Any
    found: Any


@dataclass
class GameShifts(Diagnosis):
    """From one year to the next, the game settles at other shares."""

    code = "basin-change"
    before: Array
    after: Array


@dataclass
class PopulationsVanish(Diagnosis):
    """If the `game_shrinks`, the survivors' equations keep opponents that the agents lose."""

    code = "extinction"
    lost: list[str]
    game_shrinks: bool


class DiesOut(Diagnosis):
    code = "extinction"


class RoundsNotHyperbolic(Diagnosis):
    code = "non-hyperbolic"


@dataclass
class Chaos(Diagnosis):
    """Deviations grow by the factor exp(`exponent`) a year."""

    code = "chaos"
    exponent: float
