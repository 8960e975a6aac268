"""Running replicates on `counts`, by the method that suits the scenario."""

from collections.abc import Sequence

from numpy.random import SeedSequence

from abm.engines.counts import lockstep, scalar, seasons
from abm.engines.engine import Batch
from abm.kinds import describe
from scenario import ContinuousScenario, Seasons


def simulate(scenario: ContinuousScenario | Seasons, seeds: Sequence[SeedSequence]) -> Batch:
    if isinstance(scenario, Seasons):
        return seasons.simulate(scenario, seeds)
    process = describe(scenario)
    method = lockstep if process.structure.is_written_out else scalar
    return method.simulate(scenario, process, seeds)
