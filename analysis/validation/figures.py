"""The figures of a validation: errors along the ladders, and residuals against the theory."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

from analysis.figures.style import BAND, GREY, INK, log_axis, state_colours, styled
from analysis.statistics.intervals import for_mean
from analysis.time_scales import TimeScale
from analysis.validation.evidence.time_step import ADVISED_ERROR
from scenario import Array, Scenario
from scenario.notation import population_title, typeset

Points = Sequence[Mapping[str, Any]]

_THEORY: dict[str, Any] = {"color": GREY, "linewidth": 1.2, "zorder": 1}
_UNDIVIDED = "#555555"
_DASHES = (":", "--", "-.", "-")


@styled
def ladders_figure(
    record: Mapping[str, Any], timescale: TimeScale | None, reference: str
) -> Figure:
    """The comparisons side by side, from the content of verdict.json."""
    stepped = bool(record["time_step"] and record["time_step"]["ladder"])
    panels = 1 + stepped + 2 * (timescale is not None)
    rows = 2 if panels == 4 else 1
    figure = Figure(figsize=({1: 4.6, 3: 10.4}.get(panels, 8.4), 3.5 * rows))
    axes = figure.subplots(rows, panels // rows, squeeze=False).ravel()
    _sampling(axes[0], record["sampling"], reference)
    if stepped:
        _time_step(axes[1], record["time_step"])
    if timescale is not None:
        _aggregation(axes[-2], record["aggregation"], timescale)
        _direct(axes[-1], record["direct"], timescale)
    for first in axes[:: panels // rows]:
        first.set_ylabel(
            "RMS relative error" if record["relative_errors"] else "RMS error (density)"
        )
    return figure


def _time_step(axes: Axes, found: Mapping[str, Any]) -> None:
    axes.set(title="Steps against their limit\n", xlabel="time step dt", ylabel="relative error")
    steps, errors = np.array(found["ladder"]), np.array(found["errors"])
    if not errors.all():
        _nothing(axes, "too small to measure")
        return
    axes.plot(steps, steps * errors[1] / steps[1], label="slope 1", **_THEORY)
    axes.axhline(ADVISED_ERROR, linestyle=":", label=f"{ADVISED_ERROR:.0%}", **_THEORY)
    axes.plot(steps, errors, "o", color=INK, markersize=5, label="fit, at the steps that ran")
    if error := found["error"]:
        low, high = found["interval"]
        bars = [[error - max(low, error / 10)], [high - error]]
        style: dict[str, Any] = {"color": INK, "markerfacecolor": "none", "markersize": 8}
        axes.errorbar(found["step"], error, bars, fmt="s", linewidth=1, label="your step", **style)
    log_axis(axes, "x")
    log_axis(axes, "y")
    axes.legend(loc="upper left", fontsize=8.5, frameon=True, edgecolor="none", framealpha=0.9)


def _sampling(axes: Axes, sampling: Mapping[str, Any], reference: str) -> None:
    rungs = sampling["rungs"]
    axes.set(title=f"Agents against {reference}{_slope(sampling)}", xlabel="scale Ω")
    if not any(rung["error"] > 1e-14 for rung in rungs):
        _nothing(axes, "no error")
        return
    scales = [rung["scale"] for rung in rungs]
    if all(predicted := [rung["predicted_error"] for rung in rungs]):
        axes.plot(scales, predicted, label="theory, slope −0.5", **_THEORY)
    for engine in sorted({rung["engine"] for rung in rungs}):
        colour, marker = INK, "D" if engine == "mesa" else "o"
        own = [rung for rung in rungs if rung["engine"] == engine]
        for fitted in (True, False):
            points = [rung for rung in own if rung["fitted"] == fitted]
            label = engine if fitted or len(points) == len(own) else None
            face = colour if fitted else "none"
            _errors(axes, points, color=colour, marker=marker, markerfacecolor=face, label=label)
    log_axis(axes, "x")
    log_axis(axes, "y")
    levels_off = rungs[-1]["error"] > 2 * rungs[-1]["predicted_error"]
    axes.legend(loc="lower left" if levels_off else "upper right", fontsize=8.5)


def _aggregation(axes: Axes, found: Mapping[str, Any], timescale: TimeScale) -> None:
    per = " per round" if timescale.geometric else ""
    axes.set(title=f"Complete against aggregated{_slope(found, per)}", xlabel=timescale.symbol)
    if found["slope"] is None:
        _nothing(axes, "too small to measure")
        return
    x, errors, fitted = (np.array(found[key]) for key in ("ladder", "errors", "fitted"))
    if (slope := found["expected_slope"]) is not None:
        along = x.astype(float) if timescale.geometric else np.log(x)
        line = errors[fitted][-1] * np.exp(slope * (along - along[fitted][-1]))
        near = (line > errors.min() / 10) & (line < errors.max() * 10)
        axes.plot(x[near], line[near], label=f"theory, slope {typeset(slope, '.3g')}", **_THEORY)
    axes.plot(x[fitted], errors[fitted], "o", color=INK, markersize=5, label="measured")
    own = x == timescale.value
    style: dict[str, Any] = {"color": INK, "markerfacecolor": "none", "markersize": 8}
    axes.plot(x[own], errors[own], "s", label=f"this scenario's {timescale.symbol}", **style)
    if not timescale.geometric:
        log_axis(axes, "x")
    log_axis(axes, "y")
    axes.legend(loc="upper left" if found["slope"] > 0 else "upper right", fontsize=8.5)


def _direct(axes: Axes, points: Points, timescale: TimeScale) -> None:
    axes.set(title="Agents against aggregated\ntotals", xlabel="scale Ω")
    if not any(point["error"] > 1e-14 for point in points):
        _nothing(axes, "no error")
        return
    _errors(axes, points, color=INK, marker="o")
    for point in points:
        place, text = (point["scale"], point["error"]), f"{timescale.symbol} = {point['setting']:g}"
        axes.annotate(text, place, (6, 4), textcoords="offset points", fontsize=8.5)
    log_axis(axes, "x")
    log_axis(axes, "y")
    axes.margins(x=0.3, y=0.15)
    scales = [point["scale"] for point in points]
    axes.set_xticks(scales, [f"{scale:,}" for scale in scales], fontsize=8.5)
    axes.set_xticks([], minor=True)


def _errors(axes: Axes, points: Points, **style: Any) -> None:
    if points:
        errors = np.array([point["error"] for point in points])
        bars = np.abs(np.array([point["interval"] for point in points]).T - errors)
        scales = [point["scale"] for point in points]
        axes.errorbar(scales, errors, bars, linestyle="none", markersize=5, linewidth=1, **style)


def _nothing(axes: Axes, text: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, text, ha="center", color=GREY, transform=axes.transAxes)


def _slope(found: Mapping[str, Any], unit: str = "") -> str:
    if found["slope"] is None:
        return "\n"
    margin = found["interval"][1] - found["slope"]
    return f"\nslope {typeset(found['slope'], '.3f')} ± {margin:.3f}{unit}"


@styled
def residuals_figure(times: Array, by_scale: Mapping[int, np.ma.MaskedArray]) -> Figure:
    """Standardised residuals, (replicate, time, variable) at each scale, against the normal law."""
    figure = Figure(figsize=(8.4, 3.4))
    quantiles, spread = figure.subplots(1, 2, width_ratios=(2, 3))
    levels = norm.cdf(np.linspace(-2.8, 2.8, 29))
    quantiles.axline((0, 0), slope=1, **_THEORY)
    spread.axhline(1, **_THEORY)
    # Colours are kept for the states, so the scales differ by shade and by mark.
    looks = zip(np.linspace(0.6, 0.1, len(by_scale)), cycle("os^v"), cycle(_DASHES), strict=False)
    for (scale, residuals), (shade, marker, dashes) in zip(by_scale.items(), looks, strict=False):
        observed = np.quantile(residuals.compressed(), levels)
        quantiles.plot(norm.ppf(levels), observed, marker, markersize=3, color=f"{shade:.2f}")
        ratio = residuals.var(axis=0, ddof=1).mean(axis=1).filled(np.nan)
        spread.plot(
            times, ratio, dashes, color=f"{shade:.2f}", linewidth=1.2, label=f"Ω = {scale:,}"
        )
    quantiles.set(
        title="QQ plot of the residuals", xlabel="normal quantile", ylabel="standardised residual"
    )
    spread.set(title="Observed over predicted variance", xlabel="time")
    spread.set_ylim(0, max(2.0, spread.get_ylim()[1]))
    figure.legend(loc="outside right center")
    return figure


@styled
def mean_residual_figure(scenario: Scenario, times: Array, residuals: Array) -> Figure:
    """The mean of residuals (replicate, time, variable) with its 95% band, a panel a population."""
    mean = residuals.mean(axis=0)
    low, high = for_mean(len(residuals), mean, residuals.std(axis=0, ddof=1))
    columns = min(len(scenario.spans), 3) if len(scenario.spans) != 4 else 2
    rows = math.ceil(len(scenario.spans) / columns)
    figure = Figure(figsize=(max(8.4, 1.2 + 3.7 * columns), 0.5 + 2.5 * rows))
    colours, marks = state_colours(scenario), dict[str, Any]()
    for row, span in enumerate(scenario.spans):
        axes = figure.add_subplot(rows, columns, row + 1)
        axes.axhline(0, **_THEORY)
        for index, state in zip(span, scenario.population_states[row], strict=True):
            colour = colours[state] if len(span) > 1 else _UNDIVIDED
            axes.fill_between(times, low[:, index], high[:, index], color=colour, **BAND)
            (line,) = axes.plot(times, mean[:, index], color=colour, linewidth=1.4)
            marks |= {f" {state}": line} if len(span) > 1 else {}
        if len(scenario.spans) > 1:
            axes.set_title(population_title(scenario.population_names[row]))
        axes.set(xlabel="time", ylabel="agents less prediction", xlim=(times[0], times[-1]))
    if 0 < len(marks) <= 12:
        figure.legend(marks.values(), marks, loc="outside right center", handlelength=1.0)
    return figure
