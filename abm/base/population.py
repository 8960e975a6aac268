"""Groups of agents from which one is drawn, or removed, in constant time."""

from collections.abc import Iterable
from math import floor
from random import Random
from typing import Any


class Crowd:
    """Agents in no particular order."""

    def __init__(self, random: Random, members: Iterable[Any] = ()) -> None:
        self.random = random
        self.members = list(members)
        self._seats = {member: seat for seat, member in enumerate(self.members)}

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, agent: object) -> bool:
        return agent in self._seats

    def add(self, agent: Any) -> None:
        self._seats[agent] = len(self.members)
        self.members.append(agent)

    def remove(self, agent: Any) -> None:
        """The last member takes the empty seat, so that nobody else has to move."""
        seat, last = self._seats.pop(agent), self.members.pop()
        if last is not agent:
            self.members[seat] = last
            self._seats[last] = seat

    def other_than(self, agent: Any) -> Any:
        """A member drawn uniformly, never `agent` itself; None if there is nobody to draw."""
        members = self.members
        while members:
            # This is several times as fast as `Random.choice`, and draws are most of a run.
            other = members[floor(self.random.random() * len(members))]
            if other is not agent:
                return other
            if len(members) == 1:
                break
        return None


class Population(Crowd):
    """The living members of one population."""

    def __init__(self, random: Random, name: str, index: int) -> None:
        super().__init__(random)
        self.name = name
        self.index = index

    def __repr__(self) -> str:
        return f"Population({self.name!r}, {len(self)} members)"
