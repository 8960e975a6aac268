"""The rungs of a ladder, each of them replicates of agents at one scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analysis.validation.counting.tallies import Cells, Tally
from analysis.validation.design.prediction import Prediction
from scenario import Array, Counts, Scenario


@dataclass(frozen=True)
class Rung:
    """`counts` is (replicate, time, variable). Only a `fitted` rung enters the slope."""

    scenario: Scenario
    engine: str
    counts: Counts
    fitted: bool = True

    @property
    def scale(self) -> int:
        return self.scenario.scale

    @property
    def replicates(self) -> int:
        return len(self.counts)

    @property
    def densities(self) -> Array:
        return self.counts / self.scale


class Sample(NamedTuple):
    """Rungs in order of scale, and the prediction for the same times."""

    prediction: Prediction
    rungs: Sequence[Rung]


class Data(NamedTuple):
    """All that was simulated or read."""

    own: Sample
    """At the scenario's own times, or the user's."""
    finer: Sample | None = None
    """The fitted rungs again, at times that resolve the transients."""
    joint: Sequence[Rung] = ()
    cells: Cells | None = None
    tallies: Sequence[Tally] = ()
    """The events of each Mesa rung."""
    lucky: bool = False
