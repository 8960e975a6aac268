"""The agents beside the equations: against time, and in the phase plane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.figures.style import GREY, INK
from hawkdove.live.drawing.axes import Axes, rounded_up
from hawkdove.live.drawing.shapes import MUTED, Area, Box, Dots, Lines, Shape, Text, shortened
from hawkdove.live.simulation.curves import Curves
from hawkdove.live.simulation.forecast import Forecast
from hawkdove.live.simulation.run import Run
from scenario import Array, Counts

BAND = 1.96
"""The band's half width in standard deviations: it should hold the agents 95% of the time."""

_MOST_POINTS = 220
_LINE_HEIGHT = 15
_TRAIL = "#7B3294"  # no state has this colour


class Paths(NamedTuple):
    """Densities by (run, time, variable)."""

    times: Array
    densities: Array


class Overlays(NamedTuple):
    ensemble: Paths | None = None
    kept: Paths | None = None


class TimeChart:
    def __init__(self, box: Box, run: Run, curves: Curves, overlays: Overlays) -> None:
        self.run, self.curves, self.overlays = run, curves, overlays
        end = max(run.end, overlays.kept.times[-1] if overlays.kept else 0)
        self.axes = Axes(box, end, _limits(run, curves, overlays).max())

    def backdrop(self) -> Iterator[Shape]:
        curves, axes, (ensemble, kept) = self.curves, self.axes, self.overlays
        yield from axes.frame(self.run.time_name, curves.unit)
        for forecast in self.run.forecasts:
            yield from self._band(forecast)
        if ensemble:
            for colour, paths in zip(curves.colours, self._paths(*ensemble), strict=True):
                yield Lines(list(paths), colour, 1, 0.16)
        if kept:
            yield Lines([paths[0] for paths in self._paths(*kept)], GREY, 2.5, 0.75)
        for forecast in self.run.forecasts:
            times, prediction = forecast.times, forecast.prediction
            yield Lines(list(self._paths(times, prediction.complete[: len(times)])))
            if prediction.aggregated is not None:
                paths = self._paths(times, prediction.aggregated[: len(times)])
                yield Lines(list(paths), dashed=True)
            if forecast.start:
                yield Lines([axes.place(forecast.start, [0, axes.most_y])], MUTED, 1)
        yield from self._names()

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        for colour, path in zip(self.curves.colours, self._paths(times, densities), strict=True):
            if self.overlays.ensemble:
                yield Lines([path], "white", 5)
            yield Lines([path], colour, 2.4, 0.9)
            yield from _head(path, colour)

    def fits(self, densities: Array) -> bool:
        return not (self.curves.values(densities) > self.axes.most_y).any()

    def _paths(self, times: Array, densities: Array) -> Array:
        """Points by (curve, ..., time, x or y)."""
        shown = _thinned(len(times))
        values = self.curves.values(densities[..., shown, :])
        return self.axes.place(times[shown], np.moveaxis(values, -1, 0))

    def _band(self, forecast: Forecast) -> Iterator[Shape]:
        times = forecast.times
        for colour, low, high in zip(
            self.curves.colours, *_band(forecast, self.curves), strict=True
        ):
            outline = self.axes.place([*times, *times[::-1]], [*low, *high[::-1]])
            yield Area(outline[np.isfinite(outline).all(axis=1)], colour, 0.2)

    def _names(self) -> Iterator[Shape]:
        """Each curve's name, as near to its predicted end as the others allow."""
        box, curves = self.axes.box, self.curves
        ends = np.nan_to_num(curves.values(self.run.prediction.complete[-1]))
        heights = self.axes.place(0, ends)[:, 1]
        order = np.argsort(heights, kind="stable")[: int(box.height // _LINE_HEIGHT)]
        y = box.top - _LINE_HEIGHT
        for rank, curve in enumerate(order):
            lowest = box.bottom - _LINE_HEIGHT * (len(order) - 1 - rank)
            y = min(max(heights[curve], y + _LINE_HEIGHT), lowest)
            name = shortened(curves.names[curve], 12)
            yield Text(box.right + 7, y, name, colour=curves.colours[curve], size=13, bold=True)


class PhasePlane:
    def __init__(self, box: Box, run: Run, curves: Curves, overlays: Overlays) -> None:
        self.run, self.curves, self.overlays = run, curves, overlays
        self.axes = Axes(box, *_limits(run, curves, overlays))

    def backdrop(self) -> Iterator[Shape]:
        ensemble, kept = self.overlays
        box = self.axes.box
        yield Text(box.left - 48, box.top - 20, f"Phase plane ({self.curves.unit})", bold=True)
        yield from self.axes.frame(*self.curves.names)
        if ensemble:
            ends = self._path(ensemble.densities[:, -1])
            yield Dots(ends[np.isfinite(ends).all(axis=1)], _TRAIL, 5, opacity=0.35)
        if kept:
            yield Lines([self._path(kept.densities[0])], GREY, 2, 0.75)
        for forecast in self.run.forecasts:
            prediction, length = forecast.prediction, len(forecast.times)
            yield Lines([self._path(prediction.complete[:length])])
            if prediction.aggregated is not None:
                yield Lines([self._path(prediction.aggregated[:length])], dashed=True)

    def agents(self, times: Array, densities: Array) -> Iterator[Shape]:
        path = self._path(densities)
        yield Lines([path], _TRAIL, 1.6, 0.65)
        yield from _head(self._path(self.run.prediction.complete[-1:]), INK)
        yield from _head(path, _TRAIL)

    def fits(self, densities: Array) -> bool:
        return not (self.curves.values(densities) > (self.axes.most_x, self.axes.most_y)).any()

    def _path(self, densities: Array) -> Array:
        return self.axes.place(*self.curves.values(densities[_thinned(len(densities))]).T)


def key(x: float, y: float, overlays: Overlays) -> Iterator[Shape]:
    """What each style of line means."""
    entries = ["agents", "complete", "aggregated", "95% band"] + ["kept"] * bool(overlays.kept)
    for entry in entries:
        line = [[(x, y), (x + 19, y)]]
        yield {
            "agents": Lines(
                [[(x, y + 3), (x + 6, y - 4), (x + 12, y + 3), (x + 19, y - 2)]], MUTED, 2.4
            ),
            "complete": Lines(line),
            "aggregated": Lines(line, dashed=True),
            "95% band": Lines(line, GREY, 12, 0.35),
            "kept": Lines(line, GREY, 2.5, 0.75),
        }[entry]
        yield Text(x + 24, y, entry, size=13)
        x += 36 + 6.3 * len(entry)


def _head(path: Array, colour: str) -> Iterator[Shape]:
    if np.isfinite(path[-1]).all():
        yield Dots(path[-1:], "white", 11)
        yield Dots(path[-1:], colour, 8)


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
    drawn += [np.concatenate(paths.densities) for paths in overlays if paths]
    tops = []
    for forecast in run.forecasts:
        prediction, length = forecast.prediction, len(forecast.times)
        drawn += [p[:length] for p in (prediction.complete, prediction.aggregated) if p is not None]
        tops.append(_band(forecast, curves)[1].max(axis=1))
    highest = curves.values(np.vstack(drawn)).max(axis=0)
    # Near a separatrix the band is huge, and it may not squeeze the curves flat.
    highest = np.clip(np.max(tops, axis=0), highest, 1.25 * highest)
    return np.array([rounded_up(value) for value in highest])


def _thinned(length: int) -> Counts:
    """The indices of at most about `_MOST_POINTS` points, with the last among them."""
    return np.append(np.arange(0, length - 1, 1 + length // _MOST_POINTS), length - 1)
