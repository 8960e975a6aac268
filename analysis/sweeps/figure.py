"""A sweep's table as curves or maps, the agents beside the aggregated prediction."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures.style import AGENTS, AGGREGATED, INK, PALETTE, plain_log_ticks, styled
from analysis.sweeps.measures import MEASURES
from analysis.sweeps.parameter_axes import Parameter
from scenario.notation import population_title

Panel = tuple[str, pd.DataFrame]
"""A quantity's title, and its rows of the table."""

_MOST_CURVES = 5
_MOST_PANELS = 16
_NO_VALUE = "#AAAAAA"
_PREDICTION: dict[str, Any] = {"linestyle": "none", "marker": "_", "markersize": 7}


class _Whose(NamedTuple):
    estimated: str
    predicted: str


@styled
def sweep_figure(
    table: pd.DataFrame,
    logarithmic: Mapping[str, bool],
    measures: Sequence[str],
    *,
    on_grid: bool,
    title: str,
    estimated: str = "agents",
    predicted: str = "aggregated model",
) -> Figure:
    """`logarithmic` has each varied parameter, and says whether its axis is.

    `estimated` says whose the estimates are, and `predicted` whose the predictions.
    """
    every = [Parameter.of(table[name], log) for name, log in logarithmic.items()]
    parameters = [one for one in every if len(one.levels) > 1] or every[:1]
    panels, whose = _panels(table, measures), _Whose(estimated, predicted)
    if len(panels) > _MOST_PANELS:
        title += f"; the first {_MOST_PANELS} of {len(panels)} quantities"
        panels = panels[:_MOST_PANELS]
    if len(parameters) > 2:
        figure = _margins(panels, parameters, whose)
    elif len(parameters) == 1:
        figure = _curves(panels, parameters[0], None, whose)
    else:
        many, few = sorted(parameters, key=lambda one: (not one.is_numeric, -len(one.levels)))
        as_families = not few.is_numeric or len(many.levels) > 2 * len(few.levels)
        if on_grid and as_families and len(few.levels) <= _MOST_CURVES:
            figure = _curves(panels, many, few, whose)
        else:
            figure = _maps(panels, parameters[0], parameters[1], whose, on_grid=on_grid)
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    return figure


def _panels(table: pd.DataFrame, measures: Sequence[str]) -> list[Panel]:
    several = table["population"].nunique() > 1
    panels = []
    for measure in measures:
        rows = table[table["measure"] == measure]
        states = list(rows["state"].dropna().unique())
        if measure == "share" and len(states) == 2:  # one share says it all
            rows = rows[rows["state"] == ("hawk" if "hawk" in states else states[0])]
        groups = rows.fillna({"population": "", "state": ""})
        for (population, state), own in groups.groupby(["population", "state"], sort=False):
            words = MEASURES[measure].words.capitalize()
            whose = population_title(population) if several and population else ""
            panels.append((", ".join(filter(None, [words, state, whose])), own))
    return panels


def _curves(panels: list[Panel], along: Parameter, by: Parameter | None, whose: _Whose) -> Figure:
    columns = 2 if len(panels) in (2, 4) else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(6.4, 3.9 * columns), 0.8 + 2.9 * rows))
    levels = by.levels if by else [None]
    colours = dict(zip(levels, PALETTE if by else PALETTE[1:], strict=False))
    for place, (title, panel) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place, title=title)
        alike = by and (panel.groupby(along.name)["predicted"].nunique(dropna=False) == 1).all()
        for level, colour in colours.items():
            own = panel[panel[by.name] == level] if by else panel
            own = own.iloc[np.argsort(along.positions(own))]
            x = along.positions(own)
            joined = along.is_numeric and own["predicted"].count() > 1
            style = AGGREGATED if joined else _PREDICTION | {"markersize": 18}
            axes.plot(x, own["predicted"], color=INK if alike else colour, **style)
            axes.vlines(x, own["low"], own["high"], color=colour, linewidth=1)
            axes.plot(x, own["estimate"], color=colour, **AGENTS)
        along.label(axes, "x")
        _value_axis(axes, panel)
    marks = {f"{by.name} = {by.text(k)}": Patch(color=c) for k, c in colours.items() if by}
    _legend(figure, whose, AGGREGATED if along.is_numeric else _PREDICTION, INK, INK, marks)
    return figure


def _maps(
    panels: list[Panel], x: Parameter, y: Parameter, whose: _Whose, *, on_grid: bool
) -> Figure:
    columns = 1 if len(panels) < 4 else 2
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(7.0 * columns, 0.6 + 3.05 * rows))
    places = figure.subfigures(rows, columns, squeeze=False).flat
    for part, (title, panel) in zip(places, panels, strict=False):
        part.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
        pair = part.subplots(1, 2, sharex=True, sharey=True)
        colouring = _colouring(panel)
        for axes, column in zip(pair, ("estimate", "predicted"), strict=True):
            if on_grid:
                cells = panel.pivot(index=y.name, columns=x.name, values=column)
                cells = cells.reindex(index=y.levels, columns=x.levels).to_numpy(float)
                image = axes.pcolormesh(x.edges(), y.edges(), cells, **colouring)
            else:
                spots = {"s": min(9000 / len(panel), 70), "linewidths": 0, "plotnonfinite": True}
                where = x.positions(panel), y.positions(panel)
                image = axes.scatter(*where, c=panel[column], **spots, **colouring)
            gaps = " (grey: no value)" if panel[column].isna().any() else ""
            side = whose.estimated if column == "estimate" else whose.predicted
            axes.set_title(side + gaps, fontsize=9.5)
            x.label(axes, "x")
        y.label(pair[0], "y")
        bar = part.colorbar(image, ax=pair, pad=0.02)
        if isinstance(colouring["norm"], LogNorm):
            plain_log_ticks(bar.ax.yaxis)
    return figure


def _margins(panels: list[Panel], parameters: list[Parameter], whose: _Whose) -> Figure:
    """Each quantity against each parameter in turn, and then against its prediction."""
    shape = len(panels), len(parameters) + 1
    figure = Figure(figsize=(0.6 + 2.5 * shape[1], 0.9 + 2.3 * shape[0]))
    grid = figure.subplots(*shape, sharey="row", squeeze=False)
    predicted = _PREDICTION | {"markersize": 5}
    for (*margins, last), (title, panel) in zip(grid, panels, strict=True):
        margins[0].set_title(title)
        for axes, parameter in zip(margins, parameters, strict=True):
            x = parameter.positions(panel)
            axes.plot(x, panel["estimate"], color=PALETTE[1], alpha=0.7, **AGENTS)
            axes.plot(x, panel["predicted"], color=PALETTE[0], **predicted)
            parameter.label(axes, "x")
        last.vlines(panel["predicted"], panel["low"], panel["high"], color=PALETTE[1], linewidth=1)
        last.plot(panel["predicted"], panel["estimate"], color=PALETTE[1], alpha=0.7, **AGENTS)
        _value_axis(last, panel)
        span = last.get_ylim()
        last.plot(span, span, color=INK, linewidth=0.6)
        last.set(xlabel=whose.predicted, xscale=last.get_yscale(), xlim=span, ylim=span)
        if last.get_xscale() == "log":
            plain_log_ticks(last.xaxis)
    _legend(figure, whose, predicted, PALETTE[1], PALETTE[0], {})
    return figure


def _values(panel: pd.DataFrame) -> Any:
    values = panel[["estimate", "predicted"]].to_numpy().ravel()
    return values[np.isfinite(values)]


def _grows_exponentially(panel: pd.DataFrame) -> bool:
    values = _values(panel)
    is_density = panel["measure"].iloc[0].endswith("density")
    return is_density and len(values) > 0 and values.max() > max(20 * np.median(values), 10)


def _value_axis(axes: Any, panel: pd.DataFrame) -> None:
    if MEASURES[panel["measure"].iloc[0]].most == 1:
        axes.set_ylim(-0.04, 1.04)
    elif _grows_exponentially(panel):
        axes.set_yscale("log", nonpositive="mask")
        plain_log_ticks(axes.yaxis)
    elif panel["measure"].iloc[0] != "growth_factor":
        top = 1.05 * axes.get_ylim()[1]
        axes.set_ylim(-0.04 * top, top)


def _colouring(panel: pd.DataFrame) -> dict[str, Any]:
    """One scale for the agents and the prediction."""
    measure, values = panel["measure"].iloc[0], _values(panel)
    colours, norm = "viridis", Normalize(0, values.max(initial=0) or 1)
    if MEASURES[measure].most == 1:
        norm = Normalize(0, 1)
    elif measure == "growth_factor":
        colours, norm = "RdBu", CenteredNorm(1, np.abs(values - 1).max(initial=0) or 1)
    elif _grows_exponentially(panel):
        least = max(values[values > 0].min(), values.max() * 1e-9)
        norm = LogNorm(min(least, values.max() / 10), values.max(), clip=True)
    return {"cmap": colormaps[colours].with_extremes(bad=_NO_VALUE), "norm": norm}


def _legend(
    figure: Figure,
    whose: _Whose,
    line: dict[str, Any],
    agents: str,
    model: str,
    more: dict[str, Patch],
) -> None:
    marks = {
        whose.estimated + (", 95% interval" if whose.estimated == "agents" else ""): Line2D(
            [], [], color=agents, **AGENTS
        ),
        whose.predicted: Line2D([], [], color=model, **line),
        **more,
    }
    columns = min(len(marks), int(figure.get_figwidth() / 1.6))
    figure.legend(marks.values(), marks, loc="outside lower center", ncols=columns)
