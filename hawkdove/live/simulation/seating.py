"""Where each agent is drawn. In a well-mixed model a place means nothing, so it need not move."""

import heapq
import math
from collections import defaultdict, deque
from typing import Any

Spot = tuple[float, float]

MOST_DOTS = 4000

_MOURNING = 16
"""A seat stays empty for this many more deaths, so that no birth hides the mark of a death."""

# Steps of Roberts' R2 sequence, whose first n points are evenly spread for every n.
_ACROSS, _DOWN = 0.7548776662466927, 0.5698402909980532


class Seating:
    """Each agent keeps one spot for life, and a newborn takes the first that is free.

    Of a crowd beyond `MOST_DOTS`, only one agent in `every` gets a spot.
    """

    def __init__(self, crowd: float) -> None:
        self.crowd = max(min(crowd, MOST_DOTS), 1.0)
        self.every = max(math.ceil(crowd / MOST_DOTS), 1)
        self.seated: dict[Any, int] = {}
        self._free: dict[int, list[int]] = defaultdict(list)
        self._vacated: deque[tuple[int, int]] = deque()
        self._used: dict[int, int] = defaultdict(int)

    def seat(self, agent: Any) -> None:
        agent.spot = None
        if agent.unique_id % self.every:
            return
        pen = agent.population.index
        if self._free[pen]:
            seat = heapq.heappop(self._free[pen])
        else:
            seat = self._used[pen] = self._used[pen] + 1
        self.seated[agent] = seat
        # The wobble hides the sequence's stripes, which would look like a lattice.
        wobble = 0.25 / math.sqrt(self.crowd)
        x = seat * _ACROSS + wobble * math.sin(seat * seat)
        y = seat * _DOWN + wobble * math.cos(seat * seat * 1.7)
        agent.spot = (x % 1, y % 1)

    def unseat(self, agent: Any) -> None:
        """Free the seat. The agent remembers its spot, where its death is marked."""
        if agent in self.seated:
            agent.spot = spot_of(agent)
            self._vacated.append((agent.population.index, self.seated.pop(agent)))
        if len(self._vacated) > _MOURNING:
            pen, seat = self._vacated.popleft()
            heapq.heappush(self._free[pen], seat)


def spot_of(agent: Any) -> Spot | None:
    """A point in the unit square: on a network the agent's place, and otherwise its seat."""
    place = getattr(agent, "cell", None)
    if place is None or agent.spot is None:
        return agent.spot
    space = agent.model.space
    x, y = space.positions[place.coordinate]
    if len(place.residents) == 1:
        return x, y
    room = 0.7 / math.sqrt(len(space.places))
    return x + room * (agent.spot[0] - 0.5), y + room * (agent.spot[1] - 0.5)
