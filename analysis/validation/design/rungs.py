"""The rungs of a ladder, each of them replicates of agents at one scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analysis.validation.counting.memory import Memory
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
    step: float | None = None
    """The time step, if it is one of several at which a model was run."""

    @property
    def scale(self) -> int:
        return self.scenario.scale

    @property
    def replicates(self) -> int:
        return len(self.counts)

    @property
    def precision(self) -> float:
        """Scale times replicates, to which the variance of the mean is inversely proportional."""
        return self.replicates * float(self.scale)

    @property
    def densities(self) -> Array:
        return self.counts / self.scale


class Sample(NamedTuple):
    """Rungs in order of scale, and the prediction for the same times."""

    prediction: Prediction
    rungs: Sequence[Rung]


class External(NamedTuple):
    """What is known of agents that are not built on ours: saved output, or any Mesa model."""

    step: float | None = None
    """The model time of the user's own step."""
    other_steps: Sequence[Rung] = ()
    """The top scale at coarser steps than the sampling ladder's, for the limit of small steps."""
    coarse: Rung | None = None
    """The top scale at the user's own step, if that is too coarse to be among those."""
    every_step: Callable[[], Sequence[Rung]] | None = None
    """Runs a few agents at two small steps, and gives their counts after each step."""
    neighbours: float | None = None
    """How many neighbours a place has, in a model with a grid or a network."""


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
    has_random_payoffs: bool = False
    is_users: bool = False
    """Whether the agents are a user's, who may have a noise of their own."""
    external: External | None = None
    find_memory: Callable[[str], Memory | None] | None = None
    """Runs a few Mesa agents, and tests one sort of their events for memory."""
