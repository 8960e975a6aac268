"""Totals over time at the three levels, beside the aggregated model's own picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures.style import AGENTS, AGGREGATED, BAND, COMPLETE, GREY, INK, PALETTE, styled
from analysis.papers.paper import TotalsOverTime
from scenario import Array

# The first two colours of the palette belong to hawks and doves.
_POPULATIONS = PALETTE[2:4]
_ISOCLINE: dict[str, Any] = {"linestyle": ":", "linewidth": 1.4}


@styled
def competition_figure(course: TotalsOverTime, intercepts: Array) -> Figure:
    """Two populations over time, and against each other.

    Row i of `intercepts` is where the line on which population i stays constant meets each axis.
    """
    figure = Figure(figsize=(7.2, 3.5))
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    draw_totals(left, course)
    left.set_title("(a) Totals over time")
    right.plot(*course.complete.T, color=GREY, **COMPLETE)
    right.plot(*course.aggregated.T, color=INK, **AGGREGATED)
    right.plot(*course.agents.mean(axis=0).T, color=INK, **AGENTS)
    right.plot(*course.complete[0], "s", color=INK)
    right.annotate("start", course.complete[0], (5, -10), textcoords="offset points")
    right.set(title="(b) The plane of totals", xlabel="population 1", ylabel="population 2")
    for (across, up), colour in zip(intercepts, _POPULATIONS, strict=True):
        right.plot([across, 0], [0, up], color=colour, zorder=1, **_ISOCLINE)
    reach = 1.25 * intercepts.diagonal().max()
    right.set(xlim=(0, reach), ylim=(0, reach))
    key = [*levels(), Line2D([], [], color=GREY, label="isocline", **_ISOCLINE)]
    figure.legend(
        handles=key,
        loc="outside lower center",
        ncols=5,
        columnspacing=1,
        handlelength=1.4,
        handletextpad=0.5,
    )
    return figure


@styled
def growth_figure(starts: Sequence[TotalsOverTime], totals: Array, growth: Array) -> Figure:
    """One population from each start, and the aggregated model's `growth` at these `totals`."""
    figure = Figure(figsize=(7.2, 3.5))
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for course in starts:
        draw_totals(left, course)
    left.set(title="(a) The total over time")
    right.axhline(0, color=GREY, linewidth=0.6)
    right.plot(totals, growth, color=INK, **AGGREGATED)
    for before in np.flatnonzero(np.diff(growth > 0)):
        pair = slice(before, before + 2)
        rest = np.interp(0, np.sort(growth[pair]), totals[pair][np.argsort(growth[pair])])
        stable = growth[before] > 0
        right.plot(rest, 0, "o", color=INK, markerfacecolor=INK if stable else "white")
        name, side = ("K", 5) if stable else ("A", -11)
        right.annotate(name, (rest, 0), (side, 5), textcoords="offset points")
    right.set(title="(b) The aggregated model", xlabel="total n", ylabel="dn/dt", xlim=(0, None))
    figure.legend(handles=levels(), loc="outside lower center", ncols=4)
    return figure


def draw_totals(axes: Axes, course: TotalsOverTime) -> None:
    scenario = course.scenario
    low, high = np.quantile(course.agents, [0.025, 0.975], axis=0)
    mean, names = course.agents.mean(axis=0), scenario.population_names
    for index, colour in enumerate(_POPULATIONS[: len(names)]):
        axes.fill_between(scenario.times, low[:, index], high[:, index], color=colour, **BAND)
        label = f"population {names[index]}"
        axes.plot(course.times, course.complete[:, index], color=colour, label=label, **COMPLETE)
        axes.plot(course.times, course.aggregated[:, index], color=INK, **AGGREGATED)
        axes.plot(scenario.times, mean[:, index], color=colour, clip_on=False, zorder=3, **AGENTS)
    top = max(1.05 * high.max(), axes.dataLim.y1)
    axes.set(xlabel="time", ylabel="density", xlim=(0, scenario.duration), ylim=(0, top))
    if len(names) > 1:
        axes.set_ylim(top=1.12 * top)
        axes.legend(loc="upper left", ncols=2, borderpad=0)


def levels() -> list[Line2D | Patch]:
    """The legend's entries for the three levels."""
    return [
        Line2D([], [], color=GREY, label="agents, mean", **AGENTS),
        Patch(color=GREY, label="95% of replicates", **BAND),
        Line2D([], [], color=GREY, label="complete model", **COMPLETE),
        Line2D([], [], color=INK, label="aggregated model", **AGGREGATED),
    ]
