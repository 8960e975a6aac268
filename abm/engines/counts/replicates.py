"""Running replicates on `counts`, by the method that suits the scenario."""

from collections.abc import Sequence

from numpy.random import SeedSequence

from abm.engines.counts import forced, leslie, lockstep, scalar, seasons
from abm.engines.engine import Batch
from abm.kinds import describe
from scenario import ContinuousScenario, Leslie, Seasons


def simulate(
    scenario: ContinuousScenario | Seasons | Leslie, seeds: Sequence[SeedSequence]
) -> Batch:
    if isinstance(scenario, Seasons):
        return seasons.simulate(scenario, seeds)
    if isinstance(scenario, Leslie):
        return leslie.simulate(scenario, seeds)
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
