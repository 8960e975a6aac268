"""A life cycle as a graph: a column a stage, a row a state, and an arrow for each flow."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from analysis.figures.style import GREY, INK, PALETTE, render, styled
from mean_field.yearly.low_density import LOW_DENSITY
from mean_field.yearly.paths import years_of
from scenario import Array, InputError, Scenario, YearlyScenario
from scenario.formulas.tree import is_constant

_RADIUS, _COLUMN, _ROW = 0.42, 2.3, 2.1
_MOST_LABELS, _WIDEST = 60, 16.0
_STYLES: dict[str, dict[str, Any]] = {
    "transition": {"color": INK, "linestyle": "-"},
    "offspring": {"color": PALETTE[0], "linestyle": "--"},
    "move in a round": {"color": PALETTE[1], "linestyle": "-"},
    "change of tactic": {"color": PALETTE[2], "linestyle": ":"},
}


def to_svg(scenario: Scenario) -> str:
    if not isinstance(scenario, YearlyScenario):
        raise InputError(
            f"format: 'graph' draws a life cycle in years, and `{scenario.kind}` has none. "
            "Use the format odd."
        )
    with mpl.rc_context({"svg.hashsalt": "hawkdove"}):
        return render(life_cycle_figure(scenario), "svg").decode()


def _arrows(scenario: YearlyScenario) -> Iterator[tuple[str, int, int, str]]:
    """Each arrow's sort, source, target and label. A * marks a value that varies."""
    rates, varies = defaultdict[tuple[str, int, int], float](float), set()
    start, first = np.full(len(scenario.variables), LOW_DENSITY), set()
    found_in = defaultdict(set)
    each = zip(scenario.environments.shares, years_of(scenario), strict=True)
    for index, (share, year) in enumerate(each):
        for step in (year.round, year.end):
            sorts = ["move in a round" if step.is_round else "transition"] * len(step.choices)
            sorts += ["offspring"] * len(step.births)
            values = step.rates(start, 0.0).tolist()
            for sort, flow, value in zip(sorts, step.choices + step.births, values, strict=True):
                rates[key := (sort, flow.source, flow.target)] += share * value
                found_in[key].add(index)
                if not index:
                    first.add((key, value))
                if not is_constant(flow.rate) or (key, value) not in first:
                    varies.add(key)
    varies |= {key for key in rates if len(found_in[key]) < len(scenario.cycles)}
    for key, rate in rates.items():
        if rate or key in varies:
            yield *key, f"{rate:.3g}{'*' if key in varies else ''}"
    for game in scenario.cycles[0].games:
        for one, other in zip(game.tactics, game.tactics[1:], strict=False):
            yield from (("change of tactic", *pair, "") for pair in ((one, other), (other, one)))


@styled
def life_cycle_figure(scenario: YearlyScenario) -> Figure:
    columns = scenario.summing.argmax(axis=0)
    rows = np.array(
        [
            (columns[:x] == own).sum() - ((columns == own).sum() - 1) / 2
            for x, own in enumerate(columns)
        ]
    )
    places, arrows = np.column_stack([columns * _COLUMN, -rows * _ROW]), list(_arrows(scenario))
    figure = Figure()
    axes = figure.subplots()
    reach = max((_bulge(places[x[1]], places[x[2]], x[0]) for x in arrows), default=0.0) / 2
    size = np.ptp(places, axis=0) + np.array([3.0, 2 * max(reach, 0.9) + 0.9])
    inches = min(0.85, _WIDEST / size.max())
    is_labelled = len(arrows) <= _MOST_LABELS and inches > 0.5
    for (stage, state), name, place in zip(
        scenario.variables, scenario.variable_names, places, strict=True
    ):
        axes.add_patch(Circle(place, _RADIUS, facecolor="#f3f3f3", edgecolor=GREY, zorder=3))
        lines = [stage] if name == stage else [state] if stage.isdigit() else [stage, state]
        points = min(9.5, 105 * inches / max(map(len, lines)), 20 * inches)
        axes.text(
            place[0], place[1], "\n".join(lines), ha="center", va="center", size=points, zorder=4
        )
    for sort, source, target, label in arrows:
        _draw(axes, places[source], places[target], sort, label * is_labelled, inches)
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    (left, bottom), (right, top) = centre - size / 2, centre + size / 2
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    shown = {
        sort: Line2D([], [], **_STYLES[sort])
        for sort in _STYLES
        if any(x[0] == sort for x in arrows)
    }
    if is_labelled and any(label.endswith("*") for *_, label in arrows):
        even = " with even shares" if scenario.players else ""
        mean = ", as a mean over the environments" if len(scenario.cycles) > 1 else ""
        axes.set_title(
            f"* varies; shown at low density{even}{mean}", size=8.5, color=GREY, loc="center"
        )
    figure.legend(shown.values(), shown, loc="outside lower center", ncols=4)
    figure.set_size_inches(max(size[0] * inches, 6.4), size[1] * inches + 0.7)
    return figure


def _bulge(start: Array, end: Array, sort: str) -> float:
    """How far an arrow's control point lies from the straight line."""
    across, down = abs(end - start) / (_COLUMN, _ROW)
    if sort == "transition" and end[0] > start[0] and across < 1.5:
        return 0.0
    return (
        0.55
        if across < 0.5 and down < 1.5
        else 0.5 + 0.9 * math.hypot(across, down) ** 0.8 - 0.4 * (across < 1.5)
    )


def _draw(axes: Axes, start: Array, end: Array, sort: str, label: str, inches: float) -> None:
    side = -1.0 if start[1] < 0 else 1.0  # arcs bend away from the middle row
    if (start == end).all():
        angle = math.radians(side * (130 if sort == "offspring" else -90 if not start[1] else 35))
        ends = [np.array([math.cos(angle + x), math.sin(angle + x)]) for x in (-0.45, 0.45)]
        points = [
            start + _RADIUS * x * y
            for x, y in zip(np.repeat(ends, 2, 0), (1, 2.9, 2.9, 1), strict=True)
        ]
        path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
        middle = start + 2.3 * _RADIUS * np.array([math.cos(angle), math.sin(angle)])
    else:
        along = (end - start) / np.linalg.norm(end - start)
        normal = np.array([-along[1], along[0]])
        if start[0] != end[0]:
            normal *= np.sign(normal[1]) * (side if sort == "offspring" or start[1] else -1.0)
        control = (start + end) / 2 + normal * _bulge(start, end, sort)
        first, last = (
            x + _RADIUS * (control - x) / np.linalg.norm(control - x) for x in (start, end)
        )
        path = Path([first, control, last], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        share = 0.5 if start[1] == end[1] or start[0] == end[0] else 0.35  # where arrows cross
        middle = (1 - share) ** 2 * first + 2 * share * (1 - share) * control + share**2 * last
    style = _STYLES[sort]
    axes.add_patch(
        FancyArrowPatch(
            path=path, arrowstyle="-|>", mutation_scale=13 * inches, linewidth=1.3 * inches, **style
        )
    )
    if label:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
        axes.text(
            middle[0],
            middle[1],
            label,
            ha="center",
            va="center",
            size=8.5,
            color=style["color"],
            bbox=box,
            zorder=5,
        )
