"""The fast part's phase portrait: a line, a square or a simplex."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.figures.style import GREY, INK, styled
from mean_field import FastEquilibrium
from scenario import Array, Scenario
from scenario.notation import population_title

Flow = Callable[[Array], Array]
"""From shares, a row a population, to their change."""

_PATH = "#6A3D9A"  # no state has this colour
_POINT: dict[str, Any] = {"color": INK, "linestyle": "none", "markersize": 8, "clip_on": False}
_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": INK},
    "unstable": {"marker": "o", "markerfacecolor": "white"},
    "saddle": {"marker": "o", "fillstyle": "left", "markerfacecoloralt": "white"},
    "non-hyperbolic": {"marker": "D", "markerfacecolor": GREY, "markersize": 6},
}
_ARROWS: dict[str, Any] = {
    **{"color": GREY, "pivot": "mid", "angles": "xy", "scale": 18, "scale_units": "x"},
    **{"width": 0.004, "headwidth": 4.5, "headlength": 5, "headaxislength": 4.5},
}
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 0.75**0.5]])


class _View:
    """The populations that the fast part divides, if each has equally many states."""

    def __init__(self, scenario: Scenario) -> None:
        self._shape = scenario.shape
        self.rows = [row for row, span in enumerate(scenario.spans) if len(span) > 1]
        self.states = [
            getattr(scenario, "tactics", scenario.population_states[r]) for r in self.rows
        ]
        self.densities = np.empty((0, 0))
        if len(set(map(len, self.states))) == 1:
            start, size = scenario.initial_densities, len(self.states[0])
            self.densities = np.array([start[scenario.spans[row][-size:]] for row in self.rows])

    def restricted(self, flow: Flow) -> Flow:
        """The flow of these populations. Each of the others is wholly in its one state."""

        def own(shares: Array) -> Array:
            everyone = np.eye(1, shares.shape[1]).repeat(self._shape[0], axis=0)
            everyone[self.rows] = shares
            return flow(everyone)[self.rows]

        return own


@dataclass(frozen=True)
class _Space:
    """A kind of portrait. `plane` is linear, and takes flattened shares to the page."""

    plane: Array
    samples: list[Array]
    frame: Callable[[Axes, Scenario, _View, Flow], None]
    size: tuple[float, float]

    def place(self, shares: Any) -> Array:
        return np.reshape(shares, (-1, len(self.plane))) @ self.plane


@styled
def fast_portrait(
    scenario: Scenario, flow: Flow, equilibria: Sequence[FastEquilibrium]
) -> Figure | None:
    """The flow, its equilibria and the path from the start; None if they need over 2 dimensions."""
    view = _View(scenario)
    if (space := _SPACES.get(view.densities.shape)) is None:
        return None
    figure = Figure(figsize=space.size)
    draw_portrait(figure.subplots(), scenario, flow, equilibria)
    figure.legend(loc="outside right upper")
    return figure


def draw_portrait(
    axes: Axes, scenario: Scenario, flow: Flow, equilibria: Sequence[FastEquilibrium]
) -> None:
    """Draw a portrait that fits the plane. Its parts are labelled for a legend."""
    view = _View(scenario)
    densities, flow = view.densities, view.restricted(flow)
    space = _SPACES[densities.shape]
    space.frame(axes, scenario, view, flow)

    changes = space.place([flow(shares) for shares in space.samples])
    speeds = np.hypot(*changes.T)
    moving = speeds > 1e-9 * speeds.max()
    if moving.any():
        # Arrows lengthen only gently with speed, so that slow regions still show their direction.
        arrows = changes[moving] / (speeds[moving, np.newaxis] ** 0.75 * speeds.max() ** 0.25)
        axes.quiver(
            *space.place(space.samples)[moving].T,
            *arrows.T,
            **_ARROWS,
        )
    totals = densities.sum(axis=1, keepdims=True)
    if totals.all():
        follow = _iterate if scenario.is_yearly else _integrate
        path = space.place(follow(flow, densities / totals))
        axes.plot(*path.T, color=_PATH, linewidth=2, label="path", clip_on=False)
        axes.plot(*path[0], "s", color=_PATH, label="start", clip_on=False)
    for kind, mark in _MARKS.items():
        if points := [each.shares[view.rows] for each in equilibria if each.stability == kind]:
            axes.plot(*space.place(points).T, label=kind, zorder=4, **_POINT | mark)


def _iterate(flow: Flow, shares: Array) -> list[Array]:
    path = [shares]
    while len(path) < 3000 and ((change := flow(path[-1])) > 1e-7 * path[-1]).any():
        path.append(np.maximum(path[-1] + change, 0.0))
    return path


def _integrate(flow: Flow, shares: Array) -> list[Array]:
    """Midpoint steps of equal length, which also cope with a flow that jumps."""
    path, step = [shares], 0.01
    while len(path) < 800 and step > 1e-4:
        change = flow(path[-1])
        if (speed := np.linalg.norm(change)) < 1e-12:
            break
        ahead = flow(_on_simplex(path[-1] + step / 2 * change / speed))
        if np.vdot(ahead, change) > 0:
            move = step * ahead / np.linalg.norm(ahead)
        else:  # The flow turns back. Short steps to and fro slide along a border where it jumps.
            move = step / 4 * change / speed
        path.append(_on_simplex(path[-1] + move))
        if len(path) > 20 and np.linalg.norm(path[-1] - path[-21]) < step / 2:
            step /= 2
    return path


def _on_simplex(shares: Array) -> Array:
    """Shares moved back into the simplex, but off its edge, where a lost tactic stays lost."""
    inside = np.where(shares < 0, 1e-6, shares)
    return inside / inside.sum(axis=1, keepdims=True)


def _line(axes: Axes, scenario: Scenario, view: _View, flow: Flow) -> None:
    shares = np.linspace(0, 1, 101)
    change = [flow(np.array([[share, 1 - share]]))[0, 0] for share in shares]
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(shares, change, color=INK, linewidth=1.2)
    per = "in a round" if scenario.is_yearly else "per unit of fast time"
    axes.set(xlabel=f"share of {view.states[0][0]}", ylabel=f"its change {per}", xlim=(-0.03, 1.03))
    axes.margins(y=0.12)


def _square(axes: Axes, scenario: Scenario, view: _View, flow: Flow) -> None:
    names = [scenario.population_names[row] for row in view.rows]
    x, y = (
        f"share of {own[0]} in {population_title(name)}"
        for own, name in zip(view.states, names, strict=True)
    )
    axes.plot([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color=GREY, linewidth=0.6)
    axes.set(xlabel=x, ylabel=y, xlim=(-0.04, 1.04), ylim=(-0.04, 1.04))
    axes.spines[:].set_visible(False)


def _simplex(axes: Axes, scenario: Scenario, view: _View, flow: Flow) -> None:
    axes.plot(*_CORNERS[[0, 1, 2, 0]].T, color=GREY, linewidth=0.8)
    for name, corner, rise in zip(view.states[0], _CORNERS, (-14, -14, 12), strict=True):
        axes.annotate(name, corner, (0, rise), textcoords="offset points", ha="center", va="center")
    axes.set(xlim=(-0.06, 1.06), ylim=(-0.08, 0.95), aspect="equal")
    axes.set_axis_off()


_PAIRS = [np.array([share, 1 - share]) for share in (np.arange(13) + 0.5) / 13]
_TRIPLES = [(a, b, 12 - a - b) for a in range(13) for b in range(13 - a)]
_SPACES: dict[tuple[int, ...], _Space] = {
    (1, 2): _Space(np.diag([1.0, 0]), [pair[np.newaxis] for pair in _PAIRS], _line, (6.4, 3.0)),
    (2, 2): _Space(
        np.eye(4)[:, [0, 2]],
        [np.array(rows) for rows in product(_PAIRS, _PAIRS)],
        _square,
        (5.6, 4.2),
    ),
    (1, 3): _Space(
        _CORNERS, [(np.array([t]) + 0.5) / 13.5 for t in _TRIPLES], _simplex, (6.0, 4.2)
    ),
}
