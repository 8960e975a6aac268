"""The agents beside the equations: against time, and in the phase plane."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from analysis.figures.style import GREY, INK
from hawkdove.live.drawing.axes import Axes, inside_margins, rounded_up
from hawkdove.live.drawing.shapes import (
    MUTED,
    Area,
    Box,
    Dots,
    Lines,
    Shape,
    Text,
    shortened,
    width_of,
)
from hawkdove.live.simulation.curves import Curves
from hawkdove.live.simulation.forecast import BAND, Forecast
from hawkdove.live.simulation.run import Run
from scenario import Array, Counts

_MOST_POINTS = 220
_LINE_HEIGHT = 15
_TRAIL = "#7B3294"  # no state has this colour


class Paths(NamedTuple):
    """Densities by (run, time, variable). A kept run has a `letter`."""

    times: Array
    densities: Array
    letter: str = ""


class Overlays(NamedTuple):
    """What is drawn besides the agents."""

    theory: bool = True
    ensemble: Paths | None = None
    kept: tuple[Paths, ...] = ()

    def forecasts(self, run: Run) -> list[Forecast]:
        """Those that have a path to draw."""
        return [one for one in run.forecasts if self.theory and not one.prediction.toss_up]


class TimeChart:
    def __init__(self, box: Box, run: Run, curves: Curves, overlays: Overlays) -> None:
        self.run, self.curves, self.overlays = run, curves, overlays
        self.caption = f"{curves.unit.capitalize()} over time"
        self._predicting = overlays.theory and not run.prediction.toss_up
        self._names = [shortened(name, max(int(box.width / 36), 12)) for name in curves.names]
        end = max([run.end, *(kept.times[-1] for kept in overlays.kept)])
        room = inside_margins(box, 12 + max(map(width_of, self._names)))
        self.axes = Axes(room, end, _limits(run, curves, overlays).max())

    def backdrop(self) -> Iterator[Shape]:
        curves, axes, (theory, ensemble, kept) = self.curves, self.axes, self.overlays
        forecasts = self.overlays.forecasts(self.run)
        yield from axes.frame(self.run.time_name, curves.unit)
        for forecast in forecasts:
            yield from self._band(forecast)
        if ensemble:
            for colour, paths in zip(curves.colours, self._paths(*ensemble[:2]), strict=True):
                yield Lines(list(paths), colour, 1, 0.16)
        for forecast in forecasts:
            times, prediction = forecast.times, forecast.prediction
            yield Lines(list(self._paths(times, prediction.complete[: len(times)])))
            if prediction.aggregated is not None:
                paths = self._paths(times, prediction.aggregated[: len(times)])
                yield Lines(list(paths), dashed=True)
        restarts = [forecast.start for forecast in self.run.forecasts if forecast.start]
        yield Lines([axes.place(time, [0, axes.most_y]) for time in restarts], MUTED, 1)
        for one in kept:
            yield from _kept(self._paths(one.times, one.densities[0]), one.letter, curves.colours)
        if theory:
            yield from self._threshold()
        if self._predicting:
            yield from self._labels(self.run.prediction.complete[-1])

    def describe(self) -> str:
        run, curves = self.run, self.curves
        said = f"{self.caption}. At {run.time_name} {run.times[-1]:.3g}: {_now(run, curves)}."
        if not self._predicting:
            return said
        return f"{said} Predicted at the end: {_listed(curves, run.prediction.complete[-1])}."

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        for colour, path in zip(self.curves.colours, self._paths(times, densities), strict=True):
            if self.overlays.ensemble:
                yield Lines([path], "white", 5)
            yield Lines([path], colour, 2.4, 0.9)
            yield from head(path, colour)
        if not self._predicting:
            yield from self._labels(densities[-1])

    def fits(self, densities: Array) -> bool:
        return not (self.curves.values(densities) > self.axes.most_y).any()

    def _paths(self, times: Array, densities: Array) -> Array:
        """Points by (curve, ..., time, x or y)."""
        shown = _thinned(len(times))
        values = self.curves.values(densities[..., shown, :])
        return self.axes.place(times[shown], np.moveaxis(values, -1, 0))

    def _band(self, forecast: Forecast) -> Iterator[Shape]:
        times, opacity = forecast.times, min(0.2, 0.8 / len(self.curves.names))
        for colour, low, high in zip(
            self.curves.colours, *_band(forecast, self.curves), strict=True
        ):
            outline = self.axes.place([*times, *times[::-1]], [*low, *high[::-1]])
            yield Area(outline[np.isfinite(outline).all(axis=1)], colour, opacity)

    def _threshold(self) -> Iterator[Shape]:
        threshold, axes, curves = self.run.prediction.threshold, self.axes, self.curves
        if threshold and curves.wholes is None and curves.parts.all():
            line = axes.place([0, axes.most_x], threshold)
            yield Lines([line], _TRAIL, 2.2, dashed=True)
            x, y = line[1]
            yield Text(x - 2, y - 11, f"threshold {threshold:.3g}", "end", _TRAIL, 13, bold=True)

    def _labels(self, densities: Array) -> Iterator[Shape]:
        """Each curve's name, as near to its height at `densities` as the others allow."""
        box, curves = self.axes.box, self.curves
        heights = self.axes.place(0, np.nan_to_num(curves.values(densities)))[:, 1]
        order = np.argsort(heights, kind="stable")[: int(box.height // _LINE_HEIGHT)]
        y = box.top - _LINE_HEIGHT
        for rank, curve in enumerate(order):
            lowest = box.bottom - _LINE_HEIGHT * (len(order) - 1 - rank)
            y = min(max(heights[curve], y + _LINE_HEIGHT), lowest)
            name, colour = self._names[curve], curves.colours[curve]
            yield Text(box.right + 9, y, name, colour=colour, size=13, bold=True)


class PhasePlane:
    def __init__(self, box: Box, run: Run, curves: Curves, overlays: Overlays) -> None:
        self.run, self.curves, self.overlays = run, curves, overlays
        self.caption = f"Phase plane ({curves.unit})"
        self.axes = Axes(inside_margins(box), *_limits(run, curves, overlays))

    def backdrop(self) -> Iterator[Shape]:
        yield from self.axes.frame(*self.curves.names)
        if ensemble := self.overlays.ensemble:
            ends = self._path(ensemble.densities[:, -1])
            yield Dots(ends[np.isfinite(ends).all(axis=1)], _TRAIL, 5, opacity=0.35)
        for kept in self.overlays.kept:
            yield from _kept(self._path(kept.densities[0])[None], kept.letter, [_TRAIL])
        for forecast in self.overlays.forecasts(self.run):
            prediction, length = forecast.prediction, len(forecast.times)
            yield Lines([self._path(prediction.complete[:length])])
            if prediction.aggregated is not None:
                yield Lines([self._path(prediction.aggregated[:length])], dashed=True)
            if forecast is self.run.forecasts[-1]:
                yield from head(self._path(prediction.complete[:length]), INK)

    def describe(self) -> str:
        return f"{self.caption}. The agents are at {_now(self.run, self.curves)}."

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        path = self._path(densities)
        yield Lines([path], _TRAIL, 1.6, 0.65)
        yield from head(path, _TRAIL)

    def fits(self, densities: Array) -> bool:
        return not (self.curves.values(densities) > (self.axes.most_x, self.axes.most_y)).any()

    def _path(self, densities: Array) -> Array:
        return self.axes.place(*self.curves.values(densities[_thinned(len(densities))]).T)


def head(path: Array, colour: str) -> Iterator[Shape]:
    """A dot on the end of a path."""
    if not math.isnan(path[-1, 0] + path[-1, 1]):
        yield Dots(path[-1:], "white", 11)
        yield Dots(path[-1:], colour, 8)


def _kept(paths: Array, letter: str, colours: Sequence[str]) -> Iterator[Shape]:
    """A kept run's curves are grey. Its letter sits on each, on a dot of that curve's colour."""
    yield Lines(list(paths), GREY, 2, 0.8)
    along = 0.9 - 0.12 * (ord(letter) - ord("A"))
    for (x, y), colour in zip(paths[:4, int(along * paths.shape[1])], colours, strict=False):
        if np.isfinite(x + y):
            yield Dots([(x, y)], colour, 18)
            yield Text(x, y, letter, "middle", "white", 13, bold=True)


def _now(run: Run, curves: Curves) -> str:
    return _listed(curves, run.densities[-1])


def _listed(curves: Curves, densities: Array) -> str:
    values = zip(curves.names, curves.values(densities).tolist(), strict=True)
    return ", ".join(f"{name} {0 if math.isnan(value) else value:.2f}" for name, value in values)


def _band(forecast: Forecast, curves: Curves) -> tuple[Array, Array]:
    """The band's lower and upper edges, by (curve, time)."""
    prediction, length = forecast.prediction, len(forecast.times)
    mean, reach = curves.values(prediction.complete), np.zeros(1)
    if prediction.covariance is not None:
        reach = BAND * curves.deviations(prediction.complete, prediction.covariance)
    return (mean - reach)[:length].T, (mean + reach)[:length].T


def _limits(run: Run, curves: Curves, overlays: Overlays) -> Array:
    """For each curve, the top of an axis that holds all that is drawn."""
    if curves.wholes is not None:
        return np.ones(len(curves.names))
    drawn = [run.densities, run.model.counts()[None] / run.scenario.scale]
    drawn += [
        np.concatenate(paths.densities) for paths in (overlays.ensemble, *overlays.kept) if paths
    ]
    tops, threshold = [], run.prediction.threshold if curves.parts.all() else None
    for forecast in run.forecasts:
        prediction, length = forecast.prediction, len(forecast.times)
        drawn += [p[:length] for p in (prediction.complete, prediction.aggregated) if p is not None]
        tops.append(_band(forecast, curves)[1].max(axis=1))
    highest = curves.values(np.vstack(drawn)).max(axis=0)
    # Near a separatrix the band is huge, and it may not squeeze the curves flat.
    highest = np.clip(np.max(tops, axis=0), highest, 1.25 * highest)
    return np.array([rounded_up(max(value, 1.2 * (threshold or 0))) for value in highest])


def _thinned(length: int) -> Counts | slice:
    """The indices of at most about `_MOST_POINTS` points, with the last among them."""
    if length < _MOST_POINTS:
        return slice(None)
    return np.append(np.arange(0, length - 1, 1 + length // _MOST_POINTS), length - 1)
