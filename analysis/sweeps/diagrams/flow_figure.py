"""Drawing the diagram of a flow: equilibria by stability, the range of cycles, and the agents."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures.style import AGENTS, GREY, INK, PALETTE, styled
from analysis.sweeps.parameter_axes import Parameter
from scenario.notation import population_title

_MOST_POPULATIONS, _MOST_MARKS = 6, 4
_LINES: dict[str, dict[str, Any]] = {
    "stable equilibrium": {"color": INK, "linewidth": 1.8, "zorder": 2.5},
    "unstable equilibrium": {"color": GREY, "linewidth": 1.2, "linestyle": "--", "gapcolor": "w"},
    "neutral or undecided equilibrium": {"color": INK, "linewidth": 1.2, "linestyle": ":"},
}
_STABLE, _UNSTABLE, _NEUTRAL = _LINES
_STYLES = {"stable": _STABLE, "unstable": _UNSTABLE, "saddle": _UNSTABLE}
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
    long_run: pd.DataFrame,
    branches: pd.DataFrame,
    bifurcations: pd.DataFrame,
    finals: pd.DataFrame | None,
    levels: Sequence[str],
    name: str,
    logarithmic: bool,
    title: str,
) -> Figure:
    """`finals` has the replicates' last densities as `value`, by the parameter `name`."""
    along = Parameter(name, sorted(set(long_run[name])), True, logarithmic)
    populations = list(long_run["population"].unique())
    if len(populations) > _MOST_POPULATIONS:
        title += f"; the first {_MOST_POPULATIONS} of {len(populations)} populations"
    shown = populations[:_MOST_POPULATIONS]
    figure = Figure(figsize=(8.6 if levels[1:] else 6.4, 1.3 + 2.6 * len(shown)))
    grid = figure.subplots(len(shown), len(levels), sharex=True, sharey="row", squeeze=False)
    legend: Legend = {}
    for level, column in zip(levels, grid.T, strict=True):
        rows = long_run[long_run["level"] == level]
        lines = branches[branches["level"] == level]
        if len(levels) > 1:
            absent = ": there is none" if rows.empty and lines.empty else ""
            column[0].set_title(f"{level.capitalize()} model{absent}")
        for population, axes in zip(shown, column, strict=True):
            for _, branch in lines[lines["population"] == population].groupby("branch"):
                _draw_branch(axes, branch, legend)
            points, curves = (x[x["population"] == population] for x in (rows, lines))
            _draw_points(axes, points, curves, name, legend)
            _draw_attractors(axes, rows[rows["population"] == population], along, legend)
            if finals is not None:
                own = finals[finals["population"] == population]
                axes.plot(own[name], own["value"], **_DOTS)
                legend["agents: each replicate's final density"] = Line2D([], [], **_DOTS)
        along.label(column[-1], "x")
        column[0].autoscale_view()
        _mark(column, bifurcations[bifurcations["level"] == level])
    labels = max(len(axes.texts) for axes in grid[0])
    for population, axes in zip(shown, grid[:, 0], strict=True):
        whose = f" of {population_title(population)}" if len(populations) > 1 else ""
        axes.set_ylabel(f"density{whose}")
        # A branch may run to infinity, so those at the study's own values set the height.
        known = long_run.loc[long_run["population"] == population, "high"].max()
        top = min(axes.get_ylim()[1], 3 * known) if known > 0 else axes.get_ylim()[1]
        axes.set_ylim(
            -0.04 * top, (1.04 + 0.1 * min(labels, _MOST_MARKS) * (axes is grid[0, 0])) * top
        )
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 3))
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    return figure


def _draw_branch(axes: Axes, branch: pd.DataFrame, legend: Legend) -> None:
    """Draw a branch in pieces of one stability. A bifurcation ends the pieces on both its sides."""
    x, y = branch["value"].to_numpy(), branch["density"].to_numpy()
    styles = [_STYLES.get(each, _NEUTRAL) for each in branch["stability"]]
    steps = [one if one != _NEUTRAL else other for one, other in pairwise(styles)]
    for style, run in groupby(range(len(steps)), steps.__getitem__):
        places = list(run)
        part = slice(places[0], places[-1] + 2)
        if np.ptp(x[part]) > 1e-4 * np.ptp(x) or np.ptp(y[part]) > 1e-2 * y.max():
            axes.plot(x[part], y[part], **_LINES[style])
            legend[style] = Line2D([], [], **_LINES[style])


def _draw_points(
    axes: Axes, rows: pd.DataFrame, curves: pd.DataFrame, name: str, legend: Legend
) -> None:
    """Those of the equilibria at the study's own values that lie on no branch."""
    rows = rows[rows["kind"] == "equilibrium"]
    if len(curves) and len(rows):
        places, path = (
            rows[[name, "low"]].to_numpy(float),
            curves[["value", "density"]].to_numpy(float),
        )
        joined, slack = np.diff(curves["branch"]) == 0, np.ptp(path, axis=0) * [1e-6, 0.01] + 1e-12
        ends = np.array([path[:-1][joined], path[1:][joined]])
        near = (ends.min(axis=0) - slack <= places[:, None]) & (
            places[:, None] <= ends.max(axis=0) + slack
        )
        rows = rows[~near.all(axis=2).any(axis=1)]
    for stability, own in rows.groupby("stability"):
        style = _STYLES.get(stability, _NEUTRAL)
        dots: Any = _LINES[style] | {
            "linestyle": "none",
            "marker": "o" if stability == "stable" else "x",
        }
        axes.plot(own[name], own["low"], **dots)
        legend[style] = Line2D([], [], **dots)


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
    """Mark the bifurcations; of many, only those at which a stable equilibrium is lost."""
    found = found[found["stable"]] if len(found) > _MOST_MARKS else found
    for number, (kind, value) in enumerate(zip(found["kind"], found["value"], strict=True)):
        for axes in column:
            axes.axvline(value, color=GREY, linewidth=0.5, zorder=1)
        place = value, 0.99 - 0.075 * (number % _MOST_MARKS)
        late = column[0].transLimits.transform(column[0].transScale.transform((value, 1)))[0] > 0.6
        column[0].text(
            *place,
            f" {kind} at {value:.4g} ",
            transform=column[0].get_xaxis_transform(),
            va="top",
            ha="right" if late else "left",
            size=8,
        )
