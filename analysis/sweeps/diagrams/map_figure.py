"""Drawing the diagram of a map: the densities that it visits in the long run, as dots."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.figures.style import AGENTS, GREY, INK, PALETTE, styled
from analysis.sweeps.parameter_axes import Parameter

_MOST_STAGES = 4
_VISITED: dict[str, Any] = {"color": INK, "linestyle": "none", "marker": "o", "markeredgewidth": 0}
_OTHERS: dict[bool, tuple[str, dict[str, Any]]] = {
    True: ("another stable equilibrium", {**_VISITED, "color": PALETTE[2], "markersize": 2.5}),
    False: ("unstable equilibrium", {**_VISITED, "color": PALETTE[0], "markersize": 1.6}),
}
_REMARKS = {"unbounded growth": "^", "not determined": "x"}
_DOTS: dict[str, Any] = {
    **AGENTS,
    "color": PALETTE[1],
    "alpha": 0.3,
    "markeredgewidth": 0,
    "zorder": 1,
}


@styled
def orbit_figure(
    long_run: pd.DataFrame,
    orbits: pd.DataFrame,
    finals: pd.DataFrame | None,
    name: str,
    logarithmic: bool,
    title: str,
) -> Figure:
    """A row for each stage, and below them the Lyapunov exponent. A column is a level."""
    along = Parameter(name, sorted(set(long_run[name])), True, logarithmic)
    stages, levels = (list(long_run[key].unique()) for key in ("population", "level"))
    if len(stages) > _MOST_STAGES:
        title += f"; {_MOST_STAGES} of {len(stages)} stages"
        stages = stages[:: math.ceil(len(stages) / _MOST_STAGES)]
    figure = Figure(figsize=(8.6, 2.4 + 1.9 * len(stages)))
    heights = [3] * len(stages) + [2]
    grid = figure.subplots(
        len(heights), len(levels), sharex=True, sharey="row", squeeze=False, height_ratios=heights
    )
    legend = {"visited in the long run": Line2D([], [], **_VISITED, markersize=3)}
    for level, (*column, bottom) in zip(levels, grid.T, strict=True):
        rows, visits = (x[x["level"] == level] for x in (long_run, orbits))
        if len(levels) > 1:
            column[0].set_title(f"{level.capitalize()} model")
        for stage, axes in zip(stages, column, strict=True):
            own = visits[visits["population"] == stage]
            is_dense = own.groupby(name)["density"].transform("size") > 32
            for dots, size in ((own[is_dense], 0.9), (own[~is_dense], 2.2)):
                axes.plot(dots[name], dots["density"], **_VISITED, markersize=size, rasterized=True)
            others = rows[(rows["population"] == stage) & ~rows["reached"]]
            others = others[others["stability"].isin(["stable", "unstable"])]
            for is_stable, some in others.groupby(others["stability"] == "stable"):
                words, style = _OTHERS[is_stable]
                axes.plot(some[name], some["low"], **style)
                legend[words] = Line2D([], [], **style)
            if finals is not None:
                own = finals[finals["population"] == stage]
                axes.plot(own[name], own["value"], **_DOTS)
                legend["agents: each replicate's final density"] = Line2D([], [], **_DOTS)
        reached = rows[rows["reached"]].drop_duplicates(name).sort_values(name)
        for kind, some in reached[reached["kind"].isin(_REMARKS)].groupby("kind"):
            style = {"color": GREY, "linestyle": "none", "marker": _REMARKS[kind], "markersize": 4}
            top = column[0].get_xaxis_transform()
            column[0].plot(some[name], [0.97] * len(some), transform=top, **style)
            legend[kind] = Line2D([], [], **style)
        bottom.axhline(0, color=GREY, linewidth=0.6)
        bottom.plot(
            reached[name], reached["rate"], color=INK, linewidth=1, marker=".", markersize=2
        )
        along.label(bottom, "x")
    for stage, axes in zip(stages, grid[:, 0], strict=False):
        axes.set_ylabel(f"density of {stage}")
    grid[-1, 0].set_ylabel("Lyapunov exponent")
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 3))
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    return figure
