"""Engine `counts` for the continuous kinds: every event, exact in law."""

from collections.abc import Sequence

from numpy.random import SeedSequence

from abm.batch import Batch
from abm.counts import lockstep, one_by_one
from abm.counts.process import describe
from scenario import ContinuousScenario


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    process = describe(scenario)
    method = lockstep if process.structure.is_small else one_by_one
    return method.simulate(scenario, process, seeds)
