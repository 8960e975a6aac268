"""The Mesa model of a `switching` scenario (Poggiale)."""

from dataclasses import dataclass
from typing import Any

from abm.base.event_loop import ContinuousModel
from abm.switching.agents import Switcher
from scenario import Array, Source, Switching


@dataclass(frozen=True, slots=True)
class SolitaryRates:
    """The rates at which an agent in one state acts of its own accord."""

    birth: float
    death: float
    switches: list[tuple[int, float]]


@dataclass(frozen=True, slots=True)
class Effects:
    """The chances of what a meeting does to an agent."""

    death: float
    switches: list[tuple[int, float]]


class SwitchingModel(ContinuousModel):
    """The Mesa model of a `switching` scenario, with agents of the class `Switcher`.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        rng: The seed.
        **kwargs: Values of the scenario to change, such as `epsilon=0.1`.

    Raises:
        InputError: The scenario is wrong, or of another kind.

    Example:
        >>> model = hawkdove.SwitchingModel(rng=1, scale=100, epsilon=0.1)
        >>> model.step()
        >>> len(model.agents) == int(model.counts().sum())
        True
    """

    agent_class = Switcher
    scenario_class = Switching
    parameters: Switching

    def __init__(
        self, scenario: Source = "poggiale-logistic", *, rng: int | None = None, **changes: Any
    ) -> None:
        super().__init__(scenario, rng=rng, **changes)

    def apply_parameters(self) -> None:
        scenario, variables = self.parameters, range(len(self.census))
        births, deaths = scenario.birth_rates, scenario.death_rates
        switches = scenario.switch_rates / scenario.epsilon
        self.solitary_rate = float((births + deaths + switches.sum(axis=1)).max())
        self.habits = [
            SolitaryRates(float(births[own]), float(deaths[own]), self._by_state(switches[own]))
            for own in variables
        ]

        # Agents meet as often as the most eventful pairing needs; other meetings often do nothing.
        crowding, driven = scenario.crowding_matrix, scenario.switch_coefficients / scenario.epsilon
        busiest = float((crowding + driven.sum(axis=1)).max())
        self.meeting_rate = busiest / scenario.scale
        crowding, driven = crowding / (busiest or 1.0), driven / (busiest or 1.0)
        self.effects = [
            [
                Effects(float(crowding[own, met]), self._by_state(driven[own, :, met]))
                for met in variables
            ]
            for own in variables
        ]

    def _by_state(self, to_variable: Array) -> list[tuple[int, float]]:
        states = len(self.state_names)
        return [(v % states, share) for v, share in enumerate(to_variable.tolist()) if share]
