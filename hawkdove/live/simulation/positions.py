"""Where each agent is drawn. In a well-mixed model a place means nothing, so it need not move."""

import heapq
import math
from collections import defaultdict, deque
from typing import Any

Point = tuple[float, float]

MOST_DOTS = 4000

_EMPTY_SLOTS = 16
"""A slot stays empty for this many more deaths, so that no birth hides the mark of a death."""

# Steps of Roberts' R2 sequence, whose first n points are evenly spread for every n.
_ACROSS, _DOWN = 0.7548776662466927, 0.5698402909980532


class Positions:
    """Each agent keeps one point for life, and a newborn takes the first that is free.

    Of a peak beyond `MOST_DOTS`, only one agent in `every` gets a point.
    """

    def __init__(self, peak: float) -> None:
        self.peak = max(min(peak, MOST_DOTS), 1.0)
        self.every = max(math.ceil(peak / MOST_DOTS), 1)
        self.slots: dict[Any, int] = {}
        self._free: dict[int, list[int]] = defaultdict(list)
        self._vacated: deque[tuple[int, int]] = deque()
        self._used: dict[int, int] = defaultdict(int)

    def assign(self, agent: Any) -> None:
        agent.point = None
        if agent.unique_id % self.every:
            return
        population = agent.population.index
        if self._free[population]:
            slot = heapq.heappop(self._free[population])
        else:
            slot = self._used[population] = self._used[population] + 1
        self.slots[agent] = slot
        # The jitter hides the sequence's stripes, which would look like a lattice.
        jitter = 0.25 / math.sqrt(self.peak)
        x = slot * _ACROSS + jitter * math.sin(slot * slot)
        y = slot * _DOWN + jitter * math.cos(slot * slot * 1.7)
        agent.point = (x % 1, y % 1)

    def release(self, agent: Any) -> None:
        """Free the slot. The agent remembers its point, where its death is marked."""
        if agent in self.slots:
            agent.point = position_of(agent)
            self._vacated.append((agent.population.index, self.slots.pop(agent)))
        if len(self._vacated) > _EMPTY_SLOTS:
            population, slot = self._vacated.popleft()
            heapq.heappush(self._free[population], slot)


def position_of(agent: Any) -> Point | None:
    """A point in the unit square: on a network the agent's place, and otherwise its slot."""
    place = getattr(agent, "cell", None)
    if place is None or agent.point is None:
        return agent.point
    space = agent.model.space
    x, y = space.positions[place.coordinate]
    if len(place.residents) == 1:
        return x, y
    room = 0.7 / math.sqrt(len(space.places))
    return x + room * (agent.point[0] - 0.5), y + room * (agent.point[1] - 0.5)
