"""The trust map: where the aggregated model can stand in for the agents."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from analysis.advice.trust import TrustMap
from analysis.figures.style import INK, styled
from analysis.time_scales import TimeScale
from scenario import Array

_HATCH: dict[str, Any] = {"hatch": "///", "fill": False, "edgecolor": "#666666", "linewidth": 0}


@styled
def trust_figure(grid: TrustMap, record: Mapping[str, Any], timescale: TimeScale) -> Figure:
    """Cells are the measured error in percent: blue within the tolerance, red beyond it."""
    figure = Figure(figsize=(8.4, 5.4))
    axes = figure.subplots()
    tolerance, risk = 100 * record["tolerance"], record["risk"]
    percent = 100 * grid.errors
    mesh = axes.pcolormesh(
        _edges(grid.scales),
        _edges(grid.settings),
        np.maximum(percent, tolerance / 8),
        norm=LogNorm(tolerance / 8, tolerance * 8),
        cmap="coolwarm",
    )
    for row, column in np.argwhere(np.isfinite(percent)):
        _cell(axes, grid, row, column, percent[row, column], grid.losses[row, column] > risk)
    axes.set(xscale="log", yscale="log", xlabel="scale Ω", ylabel=timescale.symbol)
    axes.set(xlim=_edges(grid.scales)[[0, -1]], ylim=_edges(grid.settings)[[0, -1]])
    axes.set_xticks(grid.scales, [f"{scale:,}" for scale in grid.scales], fontsize=8.5)
    axes.set_yticks(grid.settings, [f"{setting:.3g}" for setting in grid.settings])
    axes.minorticks_off()

    line: dict[str, Any] = {"color": INK, "linewidth": 1.8}
    axes.plot(
        grid.error_boundary, grid.settings, label=f"predicted error of {tolerance:g}%", **line
    )
    axes.plot(grid.loss_boundary, grid.settings, ":", label=f"predicted risk of {risk:.0%}", **line)
    advised = record["settings"]
    star: dict[str, Any] = {"markersize": 14, "color": "#F0E442", "markeredgecolor": INK}
    axes.plot(advised["scale"], advised[timescale.key], "*", label="advised", zorder=5, **star)
    drift = Patch(label=f"over {risk:.0%} lost a tactic or population", **_HATCH)
    handles = [*axes.get_legend_handles_labels()[0], drift]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, fontsize=8.5)

    bar = figure.colorbar(mesh, label="measured error of the totals (%)")
    ticks = tolerance * 2.0 ** np.arange(-3, 4)
    bar.set_ticks(ticks.tolist(), labels=[f"{tick:.3g}" for tick in ticks])
    bar.minorticks_off()
    return figure


def _cell(axes: Any, grid: TrustMap, row: int, column: int, percent: float, lost: bool) -> None:
    x, y = _edges(grid.scales)[column : column + 2], _edges(grid.settings)[row : row + 2]
    if lost:
        axes.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], **_HATCH))
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    text = format(percent, ".2g" if percent < 1 else ".1f" if percent < 10 else ".0f")
    place = (grid.scales[column], y[0] ** 0.8 * y[1] ** 0.2)
    axes.text(*place, text, ha="center", va="center", fontsize=7.5, bbox=box, zorder=4)


def _edges(centres: Sequence[float]) -> Array:
    """Cell borders halfway between the centres, on a logarithmic axis."""
    padded = np.array([centres[0] / 2, *centres, centres[-1] * 2], dtype=float)
    return np.sqrt(padded[:-1] * padded[1:])
