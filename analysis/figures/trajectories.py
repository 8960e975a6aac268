"""The agents over time, laid over the complete and the aggregated model."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from analysis.figures.style import (
    AGENTS,
    AGGREGATED,
    BAND,
    COMPLETE,
    GREY,
    INK,
    log_axis,
    state_colours,
    styled,
)
from scenario import Array, Scenario
from scenario.kinds.ecosystem.user_model import ONLY_STATE
from scenario.notation import population_title

_OUTLINE: dict[str, Any] = {"linestyle": ":", "linewidth": 1.0}
_PULSE: dict[str, Any] = {"linestyle": "none", "marker": "v", "markersize": 4, "color": GREY}
_MOST_PULSE_LINES = 30
_UNDIVIDED = "#555555"
_MOST_NAMED = 12
_MOST_MARKERS = 60
_MOST_COLUMNS = 3
_MOST_PANELS = 12
_LOGARITHMIC_GROWTH = 200


@styled
def trajectories_figure(
    scenario: Scenario,
    mean: Array,
    low: Array,
    high: Array,
    complete: Array,
    aggregated: Array | None,
    predicted: tuple[Array, Array] | None = None,
    title: str = "",
    times: Array | None = None,
    curve_times: Array | None = None,
) -> Figure:
    """A panel for each population. All arrays are densities by (time, variable).

    `low` and `high` bound 95% of the replicates, and `predicted` is the theory's such band.
    `times` are the scenario's unless they are given, and the two models may have their own.
    """
    populations = min(len(scenario.spans), _MOST_PANELS)
    if populations < len(scenario.spans):
        note = f"the first {populations} of {len(scenario.spans)} populations"
        title = f"{title}; {note}" if title else note
    columns = min(populations, _MOST_COLUMNS) if populations != 4 else 2
    rows = math.ceil(populations / columns)
    figure = Figure(figsize=(max(8.4, 1.2 + 3.7 * columns), 1.1 + 3.1 * rows))
    times, colours = scenario.times if times is None else times, state_colours(scenario)
    if scenario.shape[1] > 1 and min(map(len, scenario.spans)) == 1:
        colours.pop(ONLY_STATE, None)  # it is no state of the others, and the panel names it
    if not scenario.has_fast_part:
        aggregated = None  # it is the complete model
    every = math.ceil(len(times) / _MOST_MARKERS)
    own_times = times if curve_times is None else curve_times
    curves = [(own_times, complete, COMPLETE)]
    curves += [(own_times, aggregated, AGGREGATED)] if aggregated is not None else []
    curves += [(times, bound, _OUTLINE) for bound in predicted or ()]
    pulses = [stage.start for stage in scenario.stages if stage.pulses and stage.start <= times[-1]]
    for row, population in enumerate(scenario.population_names[:populations]):
        axes = figure.add_subplot(rows, columns, row + 1)
        own = scenario.spans[row]
        for index, state in zip(own, scenario.population_states[row], strict=True):
            colour = colours.get(state, _UNDIVIDED)
            axes.fill_between(times, low[:, index], high[:, index], color=colour, **BAND)
            for moments, path, style in curves:
                axes.plot(moments, path[:, index], color=colour, **style)
            axes.plot(times[::every], mean[::every, index], color=colour, clip_on=False, **AGENTS)
        _mark(axes, pulses)
        if populations > 1 or scenario.populations:
            axes.set_title(population_title(population))
        axes.set_xlabel(scenario.time_word)
        axes.set_ylabel("density")
        axes.set_xlim(times[0], times[-1])
        _scale(axes, mean[:, own])
    tops = [axes.get_ylim()[1] for axes in figure.axes if axes.get_yscale() == "linear"]
    if len(tops) == populations and max(tops) < 3 * min(tops):  # alike enough to share a scale
        for axes in figure.axes:
            axes.set_ylim(0, max(tops))
    if title:
        figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
    solid = "complete model" if scenario.has_fast_part else "equations"
    if scenario.has_random_environments:
        solid += ", mean"
    _legend(
        figure,
        colours,
        bool(np.any(high > low)),
        solid,
        aggregated is not None,
        bool(predicted),
        bool(pulses),
    )
    return figure


def _mark(axes: Axes, pulses: list[float]) -> None:
    """A mark along the top for each pulse, and a line down from it unless they are crowded."""
    if pulses:
        top = axes.get_xaxis_transform()
        axes.plot(pulses, np.ones(len(pulses)), transform=top, clip_on=False, **_PULSE)
        if len(pulses) <= _MOST_PULSE_LINES:
            axes.vlines(pulses, 0, 1, transform=top, color=GREY, linewidth=0.5, zorder=0)


def _scale(axes: Axes, mean: Array) -> None:
    """Choose the y axis: logarithmic for exponential growth, which a linear one would flatten."""
    sizes = mean.sum(axis=1)
    if sizes[-1] > _LOGARITHMIC_GROWTH * sizes[len(sizes) // 3] > 0:
        log_axis(axes, "y")
    else:
        axes.set_ylim(bottom=0)


def _legend(
    figure: Figure,
    colours: dict[str, str],
    band: bool,
    solid: str,
    aggregated: bool,
    predicted: bool,
    pulses: bool,
) -> None:
    marks = [
        (True, "agents, mean" if band else "agents", Line2D([], [], color=INK, **AGENTS)),
        (band, "95% of replicates", Patch(color=INK, **BAND)),
        (predicted, "predicted 95%", Line2D([], [], color=INK, **_OUTLINE)),
        (True, solid, Line2D([], [], color=INK, **COMPLETE)),
        (aggregated, "aggregated model", Line2D([], [], color=INK, **AGGREGATED)),
        (pulses, "pulse", Line2D([], [], **_PULSE)),
    ]
    shown = [(label, handle) for wanted, label, handle in marks if wanted]
    labels, handles = zip(*shown, strict=True)
    columns = 5 if len(shown) < 6 else 3
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
    # Matplotlib would hide a name that starts with an underscore, were it not for the space.
    named = list(colours.items())[:: math.ceil(len(colours) / _MOST_NAMED)]
    names, patches = [f" {state}" for state, _ in named], [Patch(color=c) for _, c in named]
    if list(colours) != [ONLY_STATE]:
        figure.legend(patches, names, loc="outside right center", handlelength=1.0)
