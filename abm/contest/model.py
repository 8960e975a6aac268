"""The Mesa model of a `contest` scenario (Sánchez 1997, Auger 1998)."""

import math
from typing import Any

from abm.base.event_loop import ContinuousModel
from abm.base.population import Population
from abm.contest.agents import Contestant
from abm.contest.arenas import Arena, AveragingArena
from abm.contest.learning import Weights, learning_for
from abm.contest.neighbourhoods import NeighbourhoodArena
from abm.contest.space import Space
from scenario import Contest, InputError, Source
from scenario.errors import brief


class ContestModel(ContinuousModel):
    """The Mesa model of a `contest`, with agents of the class `Contestant`.

    With a `network`, `space` is a Mesa `Network` and each agent has a `cell`. Otherwise both are
    None.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        rng: The seed.
        **kwargs: Values of the scenario to change, such as `gain=3`.

    Raises:
        InputError: The scenario is wrong, or of another kind.

    Example:
        >>> model = hawkdove.ContestModel(rng=1, scale=100, gain=3)
        >>> model.step()
        >>> len(model.agents) == int(model.counts().sum())
        True
    """

    agent_class = Contestant
    scenario_class = Contest
    fixed_keys = ("scale", "network", "neighbours", "rewiring")
    parameters: Contest
    space: Space | None = None

    def __init__(
        self, scenario: Source = "auger-coexistence", *, rng: int | None = None, **changes: Any
    ) -> None:
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        scenario, size = self.parameters, len(self.census)
        self.payoffs = scenario.payoff_matrix.reshape(size, size).tolist()
        self.arena = self._arena()
        self.weights = Weights(scenario, self._payoff_range(), self.agent_class is not Contestant)

        # A wider range of payoffs lowers the chance to copy, so agents imitate more often.
        speedup = 1 + (self.weights.shrinkage - 1) * (1 - scenario.mutation)
        self.learning = learning_for(scenario, speedup)
        self.revision_rate = scenario.revision_rate * speedup
        self.birth_rates = scenario.birth_rates.tolist()
        self.solitary_rate = self.revision_rate + max(self.birth_rates)

        # Agents meet at the highest death rate of any pairing, and may survive the others.
        deaths = scenario.death_matrix.reshape(size, size)
        deadliest = float(deaths.max())
        self.meeting_rate = deadliest / scenario.scale
        self.risks = (deaths / (deadliest or 1.0)).tolist()

    def payoff_bounds(self) -> tuple[float, float]:
        """The least and the most that one game can pay. Override this if your `play` pays more."""
        table = self.parameters.payoff_matrix
        return float(table.min()), float(table.max())

    def populate(self) -> None:
        super().populate()
        if self.space is not None:
            self.space.scatter(self.community.members)

    def admit(self, agent: Any) -> None:
        super().admit(agent)
        if self.space is not None:  # somewhere, until it is scattered or settled
            agent.cell = self.random.choice(self.space.places)

    def _descendant(self, agent: Any, population: Population, state: int) -> Any:
        descendant = super()._descendant(agent, population, state)
        if self.space is not None:
            descendant.cell = agent.cell
        return descendant

    def _payoff_range(self) -> float:
        bounds = self.payoff_bounds()
        try:
            least, most = map(float, bounds)
        except (TypeError, ValueError):
            least = most = math.nan
        if not 0 <= most - least < math.inf:
            raise InputError(
                f"payoff_bounds: {brief(bounds)} will not do. Return two numbers: the least and "
                "the most that one game can pay."
            )
        return max(len(self.arena.crowds) * (most - least), self.parameters.payoff_range)

    def _arena(self) -> Arena:
        if self.parameters.well_mixed:
            return AveragingArena(self) if self.parameters.opponents == "all" else Arena(self)
        if self.space is None:
            self.space = Space(self.parameters, self.random)
        return NeighbourhoodArena(self, self.space)
