"""The game between two populations, as Sánchez 1997 and Auger 1998 draw it."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures.portraits import Flow, draw_portrait
from analysis.figures.style import AGENTS, PALETTE, styled
from analysis.papers.figures.time_courses import draw_totals, levels
from analysis.papers.paper import TotalsOverTime
from mean_field import FastEquilibrium
from scenario import Array, Contest


@dataclass(frozen=True)
class FastGame:
    """The fast part alone. `hawks` are the agents' mean shares by (time, population)."""

    scenario: Contest
    flow: Flow
    equilibria: list[FastEquilibrium]
    hawks: Array


@styled
def game_figure(game: FastGame) -> Figure:
    figure = Figure(figsize=(5.6, 4.2))
    _draw_game(figure.subplots(), game)
    figure.legend(loc="outside right upper")
    return figure


@styled
def game_and_totals(game: FastGame, course: TotalsOverTime) -> Figure:
    figure = Figure(figsize=(7.6, 4.2))
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(9, 10))[0]
    portrait, totals = left.subplots(), right.subplots()
    _draw_game(portrait, game)
    portrait.set_title("(a) The game alone")
    left.legend(loc="outside lower center", ncols=3)
    draw_totals(totals, course)
    totals.set_title("(b) Totals over time")
    right.legend(handles=levels(), loc="outside lower center", ncols=2)
    return figure


def _draw_game(axes: Axes, game: FastGame) -> None:
    draw_portrait(axes, game.scenario, game.flow, game.equilibria)
    axes.plot(*game.hawks.T, color=PALETTE[0], label="agents, mean", zorder=3, **AGENTS)
