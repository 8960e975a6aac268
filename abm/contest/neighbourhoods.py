"""Who meets whom on a network: neighbours, or failing them the nearest."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

from abm.contest.arenas import Arena

if TYPE_CHECKING:
    from abm.base.population import Crowd
    from abm.contest.agents import Contestant
    from abm.contest.model import ContestModel
    from abm.contest.space import Place, Space

_CROWDED = 24
"""Among more neighbours than this, a few blind draws beat making a list."""


class NeighbourhoodArena(Arena):
    """Role models and opponents come from an agent's own place and the places next to it.

    Nobody takes two parts in one revision. Among four neighbours a role model would often be the
    imitator's opponent too, or share one with it, and no mixing would remove that bias.
    """

    def __init__(self, model: ContestModel, space: Space) -> None:
        super().__init__(model)
        self.space = space
        self.random = model.random
        self._engaged: list[Contestant] = []
        self._yet_to_play: list[Contestant] = []

    def role_model(self, agent: Contestant) -> Contestant | None:
        role_model = self.nearby(agent, agent.population, [agent])
        self._engaged = [agent] if role_model is None else [agent, role_model]
        self._yet_to_play = self._engaged.copy()
        return role_model

    def opponents(self, agent: Contestant) -> list[Contestant]:
        if agent in self._yet_to_play:
            self._yet_to_play.remove(agent)
            engaged = self._engaged
        else:
            engaged = [agent]
        drawn = [self.nearby(agent, crowd, engaged) for crowd in self.crowds]
        opponents = [opponent for opponent in drawn if opponent is not None]
        engaged += opponents
        return opponents

    def hold_round(self, agent: Contestant) -> float:
        opponents = self.opponents(agent) if agent.alive else []
        return sum([agent.play(other) for other in opponents if agent.alive and other.alive], 0.0)

    def settle(self, offspring: Contestant, parent: Contestant) -> None:
        """A newborn takes the least crowded place in its parent's neighbourhood."""
        offspring.cell = None
        home: Any = parent.cell
        places = [home, *home.adjacent]
        fewest = min(len(place.residents) for place in places)
        offspring.cell = self.random.choice([p for p in places if len(p.residents) == fewest])

    def nearby(self, agent: Contestant, crowd: Crowd, engaged: list[Contestant]) -> Any:
        """One of the nearest members of `crowd` who are not engaged; None if none is in reach."""
        home: Any = agent.cell
        places = [home, *home.adjacent]
        crowding = sum([len(place.residents) for place in places])
        if crowding > _CROWDED:
            for _ in range(_CROWDED):
                other = _resident(places, int(self.random.random() * crowding))
                if other in crowd and other not in engaged:
                    return other
        found = _free(places, crowd, engaged) or self._further(home, places, crowd, engaged)
        return found[int(self.random.random() * len(found))] if found else None

    def _further(
        self, home: Place, ring: list[Place], crowd: Crowd, engaged: list[Contestant]
    ) -> list[Contestant]:
        """Search outward ring by ring, until it is quicker to look up each member's distance."""
        seen, size = set(ring), len(crowd)
        # A look-up needs the distances from each member's place, so they must be cached.
        patience = 4 * size if self.space.can_map(size * len(self.model.populations)) else inf
        while (searched := len(seen)) < patience:
            ring = list({new: None for place in ring for new in place.adjacent if new not in seen})
            seen.update(ring)
            if (found := _free(ring, crowd, engaged)) or not ring:
                # A seed's numbers depend on the order, which far off is that of the members.
                return found if searched < 2 * size else sorted(found, key=crowd.members.index)
        members = [member for member in crowd.members if member not in engaged]
        distances = [self.space.distances_from(member.cell)[home.index] for member in members]
        least = min(distances, default=inf)
        return [
            m for m, distance in zip(members, distances, strict=True) if distance == least < inf
        ]


def _free(places: list[Place], crowd: Crowd, engaged: list[Contestant]) -> list[Contestant]:
    return [
        other
        for place in places
        for other in place.residents
        if other in crowd and other not in engaged
    ]


def _resident(places: list[Place], number: int) -> Any:
    """The agent with that number, counting through the places in turn."""
    for place in places:
        if number < len(place.residents):
            break
        number -= len(place.residents)
    return place.residents[number]
