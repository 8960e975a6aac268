"""Running replicates on `individuals`, by the method that suits the scenario."""

from collections.abc import Sequence

from numpy.random import SeedSequence

from abm.engines import counts
from abm.engines.counts import replicates
from abm.engines.engine import Batch
from abm.engines.individuals import contest, seasons
from scenario import Contest, Seasons


def simulate(scenario: Contest | Seasons, seeds: Sequence[SeedSequence]) -> Batch:
    """Run replicates, on `counts` if they need no individuals. So a sweep may have both sorts."""
    if not counts.refusal(scenario):
        return replicates.simulate(scenario, seeds)
    if isinstance(scenario, Seasons):
        return seasons.simulate(scenario, seeds)
    return contest.simulate(scenario, seeds)
