"""Growth, viability and equilibrium over the gain and the cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from analysis.figures.style import AGENTS, AGGREGATED, GREY, INK, PALETTE, styled
from mean_field.yearly.seasons.evolution import Surface
from scenario import Array, Seasons

_DOMAINS = {"mixed": "#A6CEE3", "pure hawk": "#F5C6A0"}
_TRIAL: dict[str, Any] = {**AGENTS, "color": "#555555", "markersize": 3.5, "markeredgewidth": 0.7}
_DIAGONAL: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": "--"}
_GAIN, _COST = "gain G", "cost C"


@dataclass(frozen=True)
class Landscape:
    """λ(G, C) with uphill `paths`, and whether agents `grew` at each (G, C) of `trials`."""

    scenario: Seasons
    surface: Surface
    paths: list[Array]
    trials: Array
    grew: NDArray[np.bool_]


@dataclass(frozen=True)
class Section:
    """The equilibrium along the gain at one cost, and what agents came to at some `gains`."""

    cost: float
    equilibrium: Array
    gains: Array
    agents: Array


@styled
def fecundity_figure(gains: Array, curves: Mapping[float, Array]) -> Figure:
    """A curve for each threshold."""
    figure = Figure(figsize=(5.0, 3.2))
    axes = figure.subplots()
    for (threshold, curve), dashes in zip(curves.items(), ("-", "--", "-."), strict=True):
        axes.plot(gains, curve, linestyle=dashes, label=f"a = {threshold:g}")
    axes.set(xlabel="mean gain", ylabel="fecundity", xlim=gains[[0, -1]], ylim=(0, 1))
    axes.legend(loc="lower right")
    return figure


@styled
def growth_surface_figure(landscape: Landscape) -> Figure:
    figure = Figure(figsize=(7.6, 4.3))
    surface = landscape.surface
    colours = {"cmap": "PuOr", "norm": CenteredNorm(1, 0.25)}
    relief = _draw_surface(
        figure, surface.gains, surface.costs, surface.growth, "growth rate λ", colours
    )
    relief.set_title("(a) The growth rate λ")
    plane = figure.add_subplot(1, 2, 2, title="(b) Viability: λ > 1")
    _draw_viability(plane, landscape)
    figure.legend(handles=_viability_key(), loc="outside lower center", ncols=4)
    return figure


@styled
def viability_figure(landscapes: Sequence[Landscape]) -> Figure:
    figure = Figure(figsize=(7.2, 4.3))
    for letter, axes, landscape in zip("ab", figure.subplots(1, 2), landscapes, strict=True):
        scenario = landscape.scenario
        axes.set_title(f"({letter}) a = {scenario.threshold:g}, α = {scenario.injury:g}")
        _draw_viability(axes, landscape)
    figure.legend(handles=_viability_key(), loc="outside lower center", ncols=4)
    return figure


@styled
def equilibrium_figure(axis: Array, heights: Array, sections: Sequence[Section]) -> Figure:
    """`heights` has a row for each cost and a column for each gain, both along `axis`."""
    figure = Figure(figsize=(7.6, 3.9))
    relief = _draw_surface(figure, axis, axis, heights, "density", {"cmap": "YlGnBu"})
    relief.set_title("(a) The density at equilibrium")
    axes = figure.add_subplot(1, 2, 2, title="(b) Sections at three costs")
    for section, colour in zip(sections, PALETTE, strict=False):
        label = f"C = {section.cost:g}"
        axes.plot(axis, section.equilibrium, color=colour, label=label, **AGGREGATED)
        axes.plot(section.gains, section.agents, color=colour, **{**AGENTS, "markersize": 4})
    axes.set(xlabel=_GAIN, ylabel="density", xlim=(0, axis[-1]))
    axes.legend()
    key = [
        Line2D([], [], color=INK, label="agents", **AGENTS),
        Line2D([], [], color=INK, label="aggregated model", **AGGREGATED),
    ]
    figure.legend(handles=key, loc="outside lower right", ncols=2)
    return figure


def _draw_surface(
    figure: Figure, gains: Array, costs: Array, heights: Array, label: str, colours: dict[str, Any]
) -> Any:
    axes: Any = figure.add_subplot(1, 2, 1, projection="3d")
    # Left as polygons, the surface shows seams in most PDF viewers.
    shape = {"rcount": 100, "ccount": 100, "antialiased": False, "rasterized": True}
    axes.plot_surface(*np.meshgrid(gains, costs), heights, linewidth=0, **shape, **colours)
    axes.view_init(elev=30, azim=35)
    axes.set_box_aspect((1, 1, 0.75), zoom=0.84)
    axes.set(xlabel=_GAIN, ylabel=_COST, xlim=_span(gains), ylim=_span(costs))
    axes.zaxis.set_rotate_label(False)
    axes.set_zlabel(label, rotation=90)
    axes.locator_params(nbins=5)
    axes.set_xticks(axes.get_xticks()[:-1])  # the two axes meet at their last ticks
    axes.tick_params(pad=0)
    return axes


def _span(axis: Array) -> tuple[float, float]:
    """The window of a grid, which starts one step before the grid's first value."""
    return round(2 * axis[0] - axis[1], 9), axis[-1]


def _draw_viability(axes: Axes, landscape: Landscape) -> None:
    surface = landscape.surface
    grid = surface.gains, surface.costs
    side = surface.costs[:, np.newaxis] - surface.gains
    for colour, inside in zip(_DOMAINS.values(), (side, -side), strict=True):
        axes.contourf(*grid, np.minimum(surface.growth - 1, inside), [0, np.inf], colors=[colour])
    axes.contour(*grid, surface.growth, [1], colors=INK, linewidths=0.7)
    axes.axline((0, 0), slope=1, **_DIAGONAL)
    axes.plot(*surface.ridge.T, color=INK, linestyle=":")
    axes.plot(*landscape.trials[landscape.grew].T, **_TRIAL)
    axes.plot(*landscape.trials[~landscape.grew].T, markerfacecolor="white", **_TRIAL)
    for path in landscape.paths:
        axes.plot(*path[:, :2].T, color=PALETTE[2], linewidth=1.4, clip_on=False, zorder=1.9)
        axes.plot(*path[0, :2], "s", color=PALETTE[2], markersize=4)
    axes.set(xlabel=_GAIN, ylabel=_COST, xlim=_span(surface.gains), ylim=_span(surface.costs))


def _viability_key() -> list[Line2D | Patch]:
    return [
        *(Patch(color=colour, label=f"viable, {name}") for name, colour in _DOMAINS.items()),
        Line2D([], [], color=INK, linestyle=":", label="ridge"),
        Line2D([], [], label="G = C", **_DIAGONAL),
        Line2D([], [], color=PALETTE[2], marker="s", markersize=4, label="uphill path"),
        Line2D([], [], label="agents grew", **_TRIAL),
        Line2D([], [], label="agents shrank", markerfacecolor="white", **_TRIAL),
    ]
