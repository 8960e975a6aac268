"""Running a jump process on `counts`, by the algorithm that suits its size and its forcing."""

from collections.abc import Sequence

from numpy.random import SeedSequence

from abm.engines.counts import forced, lockstep, scalar
from abm.engines.engine import Batch
from abm.kinds import describe
from scenario import ContinuousScenario


def simulate(scenario: ContinuousScenario, seeds: Sequence[SeedSequence]) -> Batch:
    processes = [describe(each) for each in scenario.in_force]
    # Only the written-out rates can be formulas, and one stage with them decides for all.
    structures = [process.structure for process in processes]
    if not any(x.has_formulas for x in structures) and not all(
        x.is_written_out for x in structures
    ):
        return scalar.simulate(scenario, seeds)
    if scenario.is_forced:
        return forced.simulate(scenario, seeds)
    return lockstep.simulate(scenario, processes[0], seeds)
