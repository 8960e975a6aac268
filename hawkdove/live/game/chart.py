"""The class's share of hawks, round by round, against G/C and the band of imitating agents."""

from collections.abc import Iterator

import numpy as np

from analysis.figures.style import GREY, INK, PALETTE
from hawkdove.live.drawing.axes import Axes, inside_margins
from hawkdove.live.drawing.shapes import Area, Box, Dots, Lines, Shape, Text
from hawkdove.live.game.game import Game

_HAWKS, _STUDENTS = PALETTE[0], "#7B3294"
_FEWEST_ROUNDS = 10


def draw(game: Game, box: Box) -> Iterator[Shape]:
    rounds = game.rounds
    end = max(_FEWEST_ROUNDS, len(rounds) + 1) + 0.5
    axes = Axes(inside_margins(box), end, 1)
    numbers = np.arange(1, len(rounds) + 1)
    yield from axes.frame("round", "share of hawks", whole_x=True)
    if game.revealed:
        yield from _prediction(game, axes)
    if has_both(game):
        yield from _curve(axes.place(numbers, [one.students_share for one in rounds]), _STUDENTS, 2)
    if rounds:
        yield from _curve(axes.place(numbers, [one.share for one in rounds]), _HAWKS, 4)


def has_both(game: Game) -> bool:
    """Whether so many agents have played that the students deserve a curve of their own."""
    return any(0 < len(one.numbers) < len(one.tactics) - 1 for one in game.rounds)


def describe(game: Game) -> str:
    shares = ", ".join(f"{one.share:.0%}" for one in game.rounds) or "no round yet"
    said = f"The share of hawks in each round: {shares}."
    return said + f" Predicted: {game.rules.equilibrium:.0%}." * game.revealed


def _prediction(game: Game, axes: Axes) -> Iterator[Shape]:
    rounds, rules = game.rounds, game.rules
    if rounds:
        numbers, (low, high) = np.arange(1, len(rounds) + 1), np.array([r.band for r in rounds]).T
        yield Area(axes.place([*numbers, *numbers[::-1]], [*low, *high[::-1]]), GREY, 0.25)
    levels = [*(one.rules.equilibrium for one in rounds), rules.equilibrium]
    edges = [0, *(np.arange(len(rounds)) + 1.5), axes.most_x]
    line = axes.place(np.repeat(edges, 2)[1:-1], np.repeat(levels, 2))
    yield Lines([line], INK, 2, dashed=True)
    x, y = line[-1]
    words = f"G/C = {rules.equilibrium:.2g}" if rules.gain < rules.cost else "G ≥ C: all hawks"
    yield Text(x, y + (14 if rules.equilibrium > 0.9 else -13), words, "end", size=15, bold=True)


def _curve(points: np.ndarray, colour: str, width: float) -> Iterator[Shape]:
    yield Lines([points], colour, width)
    yield Dots(points[np.isfinite(points).all(axis=1)], colour, 3 * width)
