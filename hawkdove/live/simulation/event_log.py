"""What the agents have done: the latest few events, and on request every detail."""

from collections import defaultdict, deque
from typing import Any, NamedTuple

from scenario import Scenario, game

MARKED = ("fight", "conversion", "birth", "death")
"""The events that the field shows."""

_LATEST = 4


class Snapshot(NamedTuple):
    """An agent as it was at one moment."""

    agent: Any
    state_name: str
    variable: int


class Event(NamedTuple):
    """`who` and `other` are as they were just before it. A game has a `payoff`, a rule a `name`."""

    kind: str
    who: Snapshot
    other: Snapshot | None
    payoff: float = 0.0
    name: str = ""


class EventLog:
    """It keeps the last few events of each kind, and every event while `details` is a list."""

    def __init__(self, scenario: Scenario) -> None:
        self.details: list[Event] | None = None
        self._latest: dict[str, deque[tuple[Any, Any]]] = defaultdict(lambda: deque(maxlen=_LATEST))
        self._escalates = _escalations(scenario)

    def note(self, kind: str, agent: Any, other: Any = None, payoff: float = 0.0) -> None:
        if agent.point:
            self._latest[kind].append((agent, other))
        if self.details is not None:
            self.details.append(Event(kind, _seen(agent), other and _seen(other), payoff))

    def note_rule(self, name: str, agent: Any, partner: Any) -> None:
        """One of an ecosystem's events is about to happen. A meeting is marked as a fight is."""
        if partner and agent.point:
            self._latest["fight"].append((agent, partner))
        if self.details is not None:
            self.details.append(Event("rule", _seen(agent), partner and _seen(partner), name=name))

    def note_game(self, agent: Any, opponent: Any, payoff: float) -> None:
        if self._escalates[agent.variable][opponent.variable]:
            self.note("fight", agent, opponent, payoff)
        elif self.details is not None:
            self.note("game", agent, opponent, payoff)

    def take_latest(self) -> dict[str, list[tuple[Any, Any]]]:
        """The agents in the last few events of each marked kind since the previous call."""
        latest = {kind: list(self._latest[kind]) for kind in MARKED}
        self._latest.clear()
        return latest


def _seen(agent: Any) -> Snapshot:
    return Snapshot(agent, agent.state_name, agent.variable)


def _escalations(scenario: Any) -> list[list[bool]]:
    """For each pair of variables, whether their game is a fight. Own payoffs name no fights."""
    fights = set()
    if getattr(scenario, "payoffs", None) is None:
        rows, columns = game.chances(game.TACTICS)[1].nonzero()
        fights = {(game.TACTICS[i], game.TACTICS[j]) for i, j in zip(rows, columns, strict=True)}
    states = [state for _, state in scenario.variables]
    return [[(own, met) in fights for met in states] for own in states]
