"""The bifurcation diagram: equilibria by stability and the range of cycles, with the agents."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures.style import AGENTS, GREY, INK, PALETTE, styled
from analysis.sweeps.branches import NEUTRAL, STABLE, Branch, bifurcations, branches, crossing
from analysis.sweeps.parameter_axes import Parameter

_MOST_POPULATIONS = 6
_LEVELS = ("complete", "aggregated")
_LINES: dict[str, dict[str, Any]] = {
    "stable equilibrium": {"color": INK, "linewidth": 1.8},
    "unstable equilibrium": {"color": GREY, "linewidth": 1.2, "linestyle": "--"},
    "neutral or undecided equilibrium": {"color": INK, "linewidth": 1.2, "linestyle": ":"},
}
_RANGES = {
    "limit cycle": ("range of the limit cycle", PALETTE[1]),
    "centre": ("range of the orbit around a centre", PALETTE[2]),
    "heteroclinic cycle": ("range of a heteroclinic cycle", PALETTE[3]),
}
_REMARKS = {"unbounded growth": "^", "not determined": "x"}
_DOTS: dict[str, Any] = {**AGENTS, "color": PALETTE[0], "alpha": 0.45, "markeredgewidth": 0}

Legend = dict[str, Any]


@styled
def bifurcation_figure(
    long_run: pd.DataFrame, finals: pd.DataFrame | None, name: str, logarithmic: bool, title: str
) -> Figure:
    """`finals` has the replicates' last densities as `value`, by the parameter `name`."""
    along = Parameter(name, sorted(set(long_run[name])), True, logarithmic)
    populations = list(long_run["population"].unique())
    if len(populations) > _MOST_POPULATIONS:
        title += f"; the first {_MOST_POPULATIONS} of {len(populations)} populations"
    shown = populations[:_MOST_POPULATIONS]
    figure = Figure(figsize=(8.6, 1.3 + 2.6 * len(shown)))
    grid = figure.subplots(len(shown), 2, sharex=True, sharey="row", squeeze=False)
    legend: Legend = {}
    for level, column in zip(_LEVELS, grid.T, strict=True):
        rows = long_run[long_run["level"] == level]
        lines = branches(rows, name)
        column[0].set_title(f"{level.capitalize()} model" + ": there is none" * rows.empty)
        for index, (population, axes) in enumerate(zip(shown, column, strict=True)):
            for branch in lines:
                _draw_branch(axes, branch, index, legend)
            _draw_attractors(axes, rows[rows["population"] == population], along, legend)
            if finals is not None:
                own = finals[finals["population"] == population]
                axes.plot(own[name], own["value"], **_DOTS)
                legend["agents: each replicate's final density"] = Line2D([], [], **_DOTS)
        _mark(column, bifurcations(rows, name))
        along.label(column[-1], "x")
    for population, (axes, _) in zip(shown, grid, strict=True):
        axes.set_ylabel(f"density of {population}" if len(populations) > 1 else "density")
        top = axes.get_ylim()[1]
        axes.set_ylim(-0.04 * top, 1.08 * top)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 3))
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    return figure


def _draw_branch(axes: Axes, branch: Branch, population: int, legend: Legend) -> None:
    """As runs of one stability, which meet where the leading eigenvalue passes 0."""
    stable, unstable, neutral = _LINES
    styles = [
        {STABLE: stable, NEUTRAL: neutral, "": neutral}.get(x.stability, unstable) for x in branch
    ]
    places = [np.array([node.value, node.totals[population]]) for node in branch]
    runs = [(styles[0], [places[0]])]
    for before, after in pairwise(range(len(branch))):
        if styles[before] != styles[after]:
            share = crossing(branch[before], branch[after])
            share = {styles[before]: 0.0, styles[after]: 1.0}.get(neutral, share)
            runs[-1][1].append(border := places[before] + share * (places[after] - places[before]))
            runs.append((styles[after], [border]))
        runs[-1][1].append(places[after])
    for style, run in runs:
        x, y = np.transpose(run)
        if np.ptp(x) or len(branch) == 1:
            marker = "" if np.ptp(x) else "."
            axes.plot(x, y, marker=marker, zorder=2.5 if style == stable else 2, **_LINES[style])
            legend[style] = Line2D([], [], **_LINES[style])


def _draw_attractors(axes: Axes, rows: pd.DataFrame, along: Parameter, legend: Legend) -> None:
    for kind, own in rows.groupby("kind"):
        if kind in _RANGES:
            words, colour = _RANGES[kind]
            own = own.drop_duplicates(along.name).set_index(along.name).reindex(along.levels)
            axes.fill_between(own.index, own["low"], own["high"], color=colour, alpha=0.15, lw=0)
            axes.plot(own[["low", "high"]], color=colour, linewidth=1, marker=".", markersize=4)
            legend[words] = Patch(facecolor=(colour, 0.15), edgecolor=colour)
        elif kind in _REMARKS:
            style: Any = {"color": GREY, "linestyle": "none", "marker": _REMARKS[kind]}
            axes.plot(
                own[along.name], [0.9] * len(own), transform=axes.get_xaxis_transform(), **style
            )
            legend[f"from the start: {kind}"] = Line2D([], [], **style)


def _mark(column: list[Axes], found: pd.DataFrame) -> None:
    for number, (kind, value) in enumerate(zip(found["kind"], found["value"], strict=True)):
        for axes in column:
            axes.axvline(value, color=GREY, linewidth=0.5, zorder=1)
        place = value, 1 - 0.07 * (number % 3)
        column[0].text(
            *place,
            f" {kind} {value:.3g}",
            transform=column[0].get_xaxis_transform(),
            va="top",
            size=8,
        )
