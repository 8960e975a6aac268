"""The individuals: colour for state, place and shape for population, marks for recent events."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from analysis.figures.style import INK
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
    width_of,
)
from hawkdove.live.simulation.curves import states
from hawkdove.live.simulation.journal import MARKED
from hawkdove.live.simulation.narration import Tale
from hawkdove.live.simulation.run import Run
from hawkdove.live.simulation.seating import spot_of
from scenario import Array
from scenario.notation import population_title

_TURN = np.linspace(0, 2 * np.pi, 13)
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
_HEADING, _ROW, _GAP = 22, 20, 6
_MOST_KEYS = 8
_EVENT_NAMES = {"fight": "fight", "conversion": "new tactic", "birth": "birth", "death": "death"}
_GAMELESS_NAMES = {**_EVENT_NAMES, "fight": "meeting", "conversion": "switch"}


class Field:
    def __init__(self, box: Box, run: Run) -> None:
        self.box, self.run, self.model = box, run, run.model
        self.curves = states(run.scenario)
        self.on_network = getattr(self.model, "space", None) is not None
        self._owners = [index for index, span in enumerate(run.scenario.spans) for _ in span]
        self._keys = self._key_entries()
        self._unlisted = max(len(self._keys) - _MOST_KEYS, 0)
        del self._keys[_MOST_KEYS:]
        widest = max(width_of(f"{name}: 000") for name, _ in self._keys) + 18
        self._key_columns = int(np.clip(box.width // widest, 2, 4))
        rows = math.ceil(len(self._keys) / self._key_columns)
        self._key_top = box.bottom - _ROW * (rows + 1)
        self.pens = self._pens(box._replace(bottom=self._key_top - 4))
        pen = self.pens[0]
        spacing = math.sqrt(len(self.pens) * pen.width * pen.height / self.model.seating.crowd)
        tiled = self.on_network and self.model.space.family == "lattice"
        self.size = min((0.8 if tiled else 0.4 if self.on_network else 0.56) * spacing, 20.0)
        floors = [pen.inset(self.size / 2 + 3) for pen in self.pens]
        self._extent = np.array([floors[0].width, -floors[0].height])
        self._corners = np.array([floors[owner % len(floors)][::3] for owner in self._owners])
        self._recent: deque[list[Lines]] = deque(maxlen=len(_FADING))

    def backdrop(self) -> Iterator[Shape]:
        yield from (Area(pen.corners, PAPER) for pen in self.pens)
        names = _EVENT_NAMES if hasattr(self.run.scenario, "tactics") else _GAMELESS_NAMES
        x, y = self.box.left, self.box.bottom - _ROW / 2
        for kind in MARKED:
            yield Lines(list(6 * _MARKS[kind] + (x + 8, y)), INK, 1.8)
            yield Text(x + 19, y, names[kind], colour=MUTED, size=13)
            x += 25 + width_of(names[kind])
        if self._unlisted:
            yield Text(self.box.right, y, f"+{self._unlisted} states", "end", MUTED, 13)

    def agents(self, tale: Tale | None = None) -> Iterator[Shape]:
        """Everyone as they are now. With a tale, all but its cast step back."""
        everyone = list(self.model.seating.seated)
        variables = np.array([agent.variable for agent in everyone], dtype=int)
        pixels = self._spots(everyone) * self._extent + self._corners[variables]
        opacity = 0.25 if tale and tale.cast else 1.0
        for variable, count in enumerate(self.model.census):
            if count:
                yield self._dots(pixels[variables == variable], variable, self.size, opacity)
        self._recent.appendleft(self._marks(self.model.journal.take_latest()))
        if tale and tale.cast:
            self._recent.clear()
            yield from self._spotlight(tale)
        for marks, opacity in zip(self._recent, _FADING, strict=False):
            yield from (Lines(m.paths, m.colour, m.width, m.opacity * opacity) for m in marks)
        yield from self._headings()
        yield from self._key()

    def describe(self) -> str:
        counts = zip(self.curves.names, self.model.census, strict=True)
        return f"One dot an agent. {', '.join(f'{name}: {count}' for name, count in counts)}."

    def _pens(self, ground: Box) -> list[Box]:
        """A pen for each population, each under its heading. On a network all share a square."""
        if self.on_network:
            left, top = ground.left, ground.top + _HEADING
            side = min(ground.width, ground.bottom - top)
            return [Box(left, top, left + side, top + side)]
        count = len(self.model.populations)
        columns = min(count, 2)
        across = (ground.width + _GAP) / columns
        down = ground.height / math.ceil(count / columns)
        places = [divmod(pen, columns) for pen in range(count)]
        corners = [(ground.left + across * i, ground.top + down * j) for j, i in places]
        return [Box(x, y + _HEADING, x + across - _GAP, y + down) for x, y in corners]

    def _dots(self, centres: Array, variable: int, size: float, opacity: float = 1.0) -> Dots:
        square = self._owners[variable] % 2 == 1
        young = self.run.scenario.variables[variable][1] == "juvenile"
        shrink = (0.65 if young else 1.0) * (0.88 if square else 1.0)
        return Dots(centres, self.curves.colours[variable], size * shrink, square, opacity)

    def _spots(self, agents: Sequence[Any]) -> Array:
        spots: Any = map(spot_of, agents) if self.on_network else [one.spot for one in agents]
        flat = np.fromiter(chain.from_iterable(spots), np.float64, 2 * len(agents))
        return flat.reshape(-1, 2).clip(0, 1)

    def _pixels(self, agents: Sequence[Any]) -> Array:
        corners = self._corners[[agent.variable for agent in agents]]
        return self._spots(agents) * self._extent + corners

    def _marks(self, latest: dict[str, list[tuple[Any, Any]]]) -> list[Lines]:
        fighters = [one for pair in latest["fight"][-2:] if pair[1].spot for one in pair]
        pixels = self._pixels([*fighters, *(one for kind in MARKED[1:] for one, _ in latest[kind])])
        fights, done = pixels[: len(fighters)].reshape(-1, 2, 2), len(fighters)
        if self.on_network:  # those who have since moved apart, or who met across the edge
            fights = fights[np.hypot(*(fights[:, 0] - fights[:, 1]).T) < self.box.width / 4]
        marks = [Lines(fights, INK, 1.2, 0.8)]
        for kind in MARKED[1:]:
            centres, done = pixels[done : done + len(latest[kind])], done + len(latest[kind])
            strokes = (self.size / 2 + 3) * _MARKS[kind] + centres[:, None, None]
            marks.append(Lines(strokes.reshape(-1, *_MARKS[kind].shape[1:]), INK, 1.8))
        return [lines for lines in marks if len(lines.paths)]

    def _spotlight(self, tale: Tale) -> Iterator[Shape]:
        """The cast as they met. A ring round the one that acted has the colour that it has now."""
        at = {seen.agent: self._pixels([seen.agent])[0] for seen in tale.cast}
        size, lead = max(self.size, 16.0), tale.cast[0].agent
        yield Lines([[at[one], at[other]] for one, other in tale.meetings], INK, 2)
        yield from (self._dots(at[seen.agent][None], seen.variable, size) for seen in tale.cast)
        mark = "conversion" if lead.alive else "death"
        colour = self.curves.colours[lead.variable] if lead.alive else INK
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
            (self.box.right - 24, self.pens[-1].bottom),
        )
        inside = ((spots > low) & (spots < high)).all(axis=1)
        clear = (abs(spots[:, None] - np.array(taken)) > (50, 19)).any(axis=2).all(axis=1)
        return spots[np.argmax(2 * inside + clear)]

    def _headings(self) -> Iterator[Shape]:
        every, populations = self.model.seating.every, self.model.populations
        if len(self.pens) == 1:
            sample = f", 1 in {every:,} drawn" * (every > 1)
            if len(populations) == 2:
                sample += f"; squares are population {shortened(populations[1].name, 6)}"
            size = f"{self.run.size:,} individual{'s' * (self.run.size != 1)}"
            yield Text(self.box.left, self.box.top + 10, f"{size}{sample}", bold=True)
            return
        for pen, population in zip(self.pens, populations, strict=True):
            count = f"{len(population):,}" + f" (1 in {every:,} drawn)" * (every > 1)
            name = shortened(population_title(population.name), int(pen.width / 8) - len(count) - 2)
            yield Text(pen.left, pen.top - 11, f"{name}: {count}", bold=True)

    def _key_entries(self) -> list[tuple[str, list[int]]]:
        """A name for each colour in the field, with the variables that it covers."""
        entries: dict[tuple[str, str], list[int]] = {}
        scenario = self.run.scenario
        for variable, (_, state) in enumerate(scenario.variables):
            alone = len(scenario.spans[self._owners[variable]]) == 1
            name = self.curves.names[variable] if alone else state
            entries.setdefault((name, self.curves.colours[variable]), []).append(variable)
        return [(name, variables) for (name, _), variables in entries.items()]

    def _key(self) -> Iterator[Shape]:
        step = self.box.width / self._key_columns
        for index, (name, variables) in enumerate(self._keys):
            row, column = divmod(index, self._key_columns)
            x, y = self.box.left + step * column, self._key_top + _ROW * (row + 0.5)
            count = f"{sum(self.model.census[variable] for variable in variables):,}"
            yield Dots([(x + 8, y)], self.curves.colours[variables[0]], 13)
            yield Text(x + 19, y, f"{shortened(name, int(step / 7) - 4 - len(count))}: {count}")
