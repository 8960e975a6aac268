"""The individuals: colour for state, place and shape for population, marks for recent events."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.figures.style import INK, state_colours
from hawkdove.live.drawing.shapes import (
    MUTED,
    PAPER,
    Area,
    Box,
    Dots,
    Lines,
    Shape,
    Text,
    shortened,
)
from hawkdove.live.simulation.journal import MARKED
from hawkdove.live.simulation.narration import Tale
from hawkdove.live.simulation.run import Run
from hawkdove.live.simulation.seating import spot_of
from scenario import Array, Switching

_TURN = np.linspace(0, 2 * np.pi, 17)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_MARKS = {
    "fight": np.array([[(-1.2, 0.7), (1.2, -0.7)]]),
    "conversion": _RING[None],
    "birth": np.array([[(-1, 0), (1, 0)], [(0, -1), (0, 1)]]),
    "death": 0.8 * np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]),
}
_FADING = (1.0, 0.55, 0.25)
"""A mark's opacity in its first frame, and in the next ones."""

_LABEL_OFFSETS = np.array([(x, y) for y in (-27, 27, -48, 48, -69, 69) for x in (0, -52, 52)])
_HEADING, _KEY = 26, 48


class Field:
    def __init__(self, box: Box, run: Run) -> None:
        self.box, self.run, self.model = box, run, run.model
        scenario = run.scenario
        self.colours = state_colours(scenario)
        self.on_network = getattr(self.model, "space", None) is not None
        ground = box._replace(top=box.top + _HEADING, bottom=box.bottom - _KEY)
        if self.on_network:  # a lattice must be square
            ground = ground._replace(bottom=ground.top + ground.width)
        count = 1 if self.on_network else scenario.shape[0]
        step = (ground.width + 6) / count
        lefts = [ground.left + step * pen for pen in range(count)]
        self.pens = [ground._replace(left=left, right=left + step - 6) for left in lefts]
        spacing = math.sqrt(ground.width * ground.height / self.model.seating.crowd)
        tiled = self.on_network and self.model.space.family == "lattice"
        self.size = min((0.8 if tiled else 0.4 if self.on_network else 0.58) * spacing, 20.0)
        self._floors = [pen.inset(self.size / 2 + 3) for pen in self.pens]
        self._recent: deque[dict[str, list[tuple[Any, Any]]]] = deque(maxlen=len(_FADING))

    def backdrop(self) -> Iterator[Shape]:
        yield from (Area(pen.corners, PAPER) for pen in self.pens)
        for (x, y), kind in zip(self._key_spots(), MARKED, strict=True):
            yield Lines(list(6 * _MARKS[kind] + (x + 8, y)), INK, 1.8)

    def agents(self, tale: Tale | None = None) -> Iterator[Shape]:
        """Everyone as they are now. With a tale, all but its cast step back."""
        groups: dict[int, list[Any]] = {}
        for agent in self.model.seating.seated:
            groups.setdefault(agent.variable, []).append(agent)
        opacity = 0.25 if tale and tale.cast else 1.0
        for _, group in sorted(groups.items()):
            yield self._dots(group, group[0].state_name, self.size, opacity)
        self._recent.appendleft(self.model.journal.take_latest())
        if tale and tale.cast:
            self._recent.clear()
            yield from self._spotlight(tale)
        for latest, opacity in zip(self._recent, _FADING, strict=False):
            yield from self._marks(latest, opacity)
        yield from self._headings()
        yield from self._key()

    def _dots(self, peers: Sequence[Any], state: str, size: float, opacity: float = 1.0) -> Dots:
        square = peers[0].population.index % 2 == 1
        shrink = (0.65 if state == "juvenile" else 1.0) * (0.88 if square else 1.0)
        return Dots(self._pixels(peers), self.colours[state], size * shrink, square, opacity)

    def _pixels(self, peers: Sequence[Any]) -> Array:
        """Where some members of one population are."""
        if self.on_network:
            return self._floors[0].place(np.array([spot_of(agent) for agent in peers]).clip(0, 1))
        return self._floors[peers[0].population.index].place([agent.spot for agent in peers])

    def _marks(self, latest: dict[str, list[tuple[Any, Any]]], opacity: float) -> Iterator[Shape]:
        radius = self.size / 2 + 3
        fights = [(one, other) for one, other in latest["fight"][-2:] if other.spot]
        lines = [np.vstack([self._pixels([one]), self._pixels([other])]) for one, other in fights]
        if self.on_network:  # those who have since moved apart, or who met across the edge
            lines = [line for line in lines if math.dist(*line) < self.box.width / 4]
        yield Lines(lines, INK, 1.2, 0.8 * opacity)
        marks = [
            stroke
            for kind in MARKED[1:]
            for agent, _ in latest[kind]
            for stroke in radius * _MARKS[kind] + self._pixels([agent])
        ]
        yield Lines(marks, INK, 1.8, opacity)

    def _spotlight(self, tale: Tale) -> Iterator[Shape]:
        """The cast as they met. A ring round the one that acted has the colour that it has now."""
        at = {agent: self._pixels([agent])[0] for agent, _ in tale.cast}
        size, lead = max(self.size, 16.0), tale.cast[0].agent
        yield Lines([[at[one], at[other]] for one, other in tale.meetings], INK, 2)
        yield from (self._dots([agent], state, size) for agent, state in tale.cast)
        mark, colour = (
            ("conversion", self.colours[lead.state_name]) if lead.alive else ("death", INK)
        )
        yield Lines(list(0.85 * size * _MARKS[mark] + at[lead]), colour, 3.5)
        taken = list(at.values())
        for agent, centre in at.items():
            x, y = self._clear_spot(centre, taken)
            taken.append(np.array([x, y]))
            label = f"#{agent.unique_id}"
            yield Lines([[centre, (x, y)]], MUTED, 1, 0.6)
            yield Lines([[(x - 5 * len(label), y), (x + 5 * len(label), y)]], "white", 18)
            yield Text(x, y, label, "middle", bold=True)

    def _clear_spot(self, centre: Array, taken: list[Array]) -> Array:
        """The nearest place for a label that is in the field and hides nothing `taken`."""
        spots = centre + _LABEL_OFFSETS
        low, high = (
            (self.box.left + 24, self.pens[0].top),
            (self.box.right - 24, self.pens[0].bottom),
        )
        inside = ((spots > low) & (spots < high)).all(axis=1)
        clear = (abs(spots[:, None] - np.array(taken)) > (50, 19)).any(axis=2).all(axis=1)
        return spots[np.argmax(2 * inside + clear)]

    def _headings(self) -> Iterator[Shape]:
        y, every, populations = self.box.top + 12, self.model.seating.every, self.model.populations
        if len(self.pens) == 1:
            sample = f", 1 in {every:,} drawn" * (every > 1)
            if len(populations) == 2:
                sample += f"; squares are population {shortened(populations[1].name, 6)}"
            yield Text(self.box.left, y, f"{self.run.size:,} individuals{sample}", bold=True)
            return
        for pen, population in zip(self.pens, populations, strict=True):
            count = f"{len(population):,}" + f" (1 in {every:,} drawn)" * (every > 1)
            name = f"Population {population.name}: {count}"
            if len(name) > pen.width / 8:
                name = f"{shortened(population.name, int(pen.width / 8) - len(count) - 2)}: {count}"
            yield Text(pen.left, y, name, bold=True)

    def _key(self) -> Iterator[Shape]:
        scenario = self.run.scenario
        counts = self.model.counts().reshape(scenario.shape).sum(axis=0)
        step = self.box.width / max(len(counts), 3)
        for index, (state, count) in enumerate(zip(scenario.state_names, counts, strict=True)):
            x, y = self.box.left + step * index, self.box.bottom - 31
            yield Dots([(x + 8, y)], self.colours[state], 13)
            room = int(step / 7.5) - 3 - len(f"{count:,}")
            yield Text(x + 19, y, f"{shortened(state, room)}: {count:,}")
        switching = isinstance(scenario, Switching)
        names = ("meeting", "switch") if switching else ("fight", "conversion")
        for (x, y), name in zip(self._key_spots(), (*names, "birth", "death"), strict=True):
            yield Text(x + 19, y, name, colour=MUTED, size=13)

    def _key_spots(self) -> list[tuple[float, float]]:
        return [(self.box.left + x, self.box.bottom - 10) for x in (0, 90, 200, 275)]
