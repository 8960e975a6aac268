"""What watched agents have done: the latest few events, and on request every detail."""

from collections import defaultdict, deque
from typing import Any, NamedTuple

from scenario import Scenario, game

MARKED = ("fight", "conversion", "birth", "death")
"""The events that the field shows."""

_LATEST = 4


class Sighting(NamedTuple):
    """An agent as it was at one moment."""

    agent: Any
    state_name: str


class Event(NamedTuple):
    """`who` and `other` are as they were just before it. Only a game has a `payoff`."""

    kind: str
    who: Sighting
    other: Sighting | None
    payoff: float


class Journal:
    """Its size does not grow with time, unless somebody asks for a `story` and never ends it."""

    def __init__(self, scenario: Scenario) -> None:
        self.story: list[Event] | None = None
        self._latest: dict[str, deque[tuple[Any, Any]]] = defaultdict(lambda: deque(maxlen=_LATEST))
        self._escalates = _escalations(scenario)

    def note(self, kind: str, agent: Any, other: Any = None, payoff: float = 0.0) -> None:
        if agent.spot:
            self._latest[kind].append((agent, other))
        if self.story is not None:
            seen = None if other is None else Sighting(other, other.state_name)
            self.story.append(Event(kind, Sighting(agent, agent.state_name), seen, payoff))

    def note_game(self, agent: Any, opponent: Any, payoff: float) -> None:
        if self._escalates[agent.variable][opponent.variable]:
            self.note("fight", agent, opponent, payoff)
        elif self.story is not None:
            self.note("game", agent, opponent, payoff)

    def take_latest(self) -> dict[str, list[tuple[Any, Any]]]:
        """The agents in the last few events of each marked kind since the previous call."""
        latest = {kind: list(self._latest[kind]) for kind in MARKED}
        self._latest.clear()
        return latest


def _escalations(scenario: Any) -> list[list[bool]]:
    """For each pair of variables, whether their game is a fight. Own payoffs name no fights."""
    fights = set()
    if getattr(scenario, "gain", None) is not None:
        tactics = scenario.tactics
        rows, columns = game.chances(tactics)[1].nonzero()
        fights = {(tactics[i], tactics[j]) for i, j in zip(rows, columns, strict=True)}
    states = [state for _, state in scenario.variables]
    return [[(own, met) in fights for met in states] for own in states]
