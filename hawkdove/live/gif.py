"""A recorded run as a GIF, drawn by matplotlib from the data that a replay's page gets."""

import textwrap
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from analysis.figures.fonts import add_fallback_fonts, without_font_warnings
from analysis.figures.style import GREY, INK
from hawkdove.live.simulation.curves import Curves
from hawkdove.live.simulation.forecast import BAND
from scenario import Array

SIZE = WIDTH, HEIGHT = 1010, 564
_DPI = 100
_MARKERS = "o^sDvX><"
_PAPER, _TRAIL = "#f5f4f0", "#7B3294"
_MOST_NAMES, _MOST_ROWS, _MOST_COLUMNS = 8, 9, 6
_WORDS: dict[str, Any] = {"parse_math": False}

Update = Callable[[dict[str, Any]], list[Artist]]
"""Sets some artists to a frame, and gives them."""


def to_gif(recording: dict[str, Any], title: str, seed: int) -> bytes:
    with style.context("default"), without_font_warnings():
        return _animated(recording, title, seed)


def _animated(recording: dict[str, Any], title: str, seed: int) -> bytes:
    """What does not move is drawn once."""
    figure = Figure((WIDTH / _DPI, HEIGHT / _DPI), _DPI, facecolor="white")
    canvas: Any = FigureCanvasAgg(figure)
    rows = np.divide(recording["records"]["counts"], recording["extent"]["scale"])
    updates = [
        _field(figure.add_axes((0.01, 0.27, 0.39, 0.67)), recording),
        _time_chart(figure.add_axes((0.475, 0.6, 0.51, 0.33)), recording, rows),
        *_side_chart(figure, recording, rows),
    ]
    _table(figure.add_axes((0.78, 0.22, 0.21, 0.24)), recording["table"])
    theory = textwrap.wrap(f"Theory: {recording['theory']}", 135, max_lines=2, placeholder="…")
    heading = textwrap.shorten(title, 90, placeholder="…")
    figure.text(0.01, 0.09, heading, size=12, weight="bold", **_WORDS)
    figure.text(0.99, 0.09, f"seed {seed}", size=9.5, ha="right")
    figure.text(0.01, 0.075, "\n".join(theory), size=9.5, va="top", **_WORDS)
    for update in updates:
        for artist in update(recording["frames"][0]):
            artist.set_animated(True)
    add_fallback_fonts(figure)
    canvas.draw()
    backdrop = canvas.copy_from_bbox(figure.bbox)

    def picture(frame: dict[str, Any]) -> Image.Image:
        canvas.restore_region(backdrop)
        for update in updates:
            for artist in update(frame):
                figure.draw_artist(artist)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    ends = np.vstack([np.asarray(picture(recording["frames"][index])) for index in (0, -1)])
    palette = Image.fromarray(ends).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        picture(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in recording["frames"]
    )
    file, duration = BytesIO(), recording["milliseconds"]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)
    return file.getvalue()


def _field(axes: Axes, recording: dict[str, Any]) -> Update:
    """The populations side by side; on a network, all in one square."""
    layout, extent = recording["layout"], recording["extent"]
    states = layout["views"]["states"]
    spans = layout["spans"]
    boxes = [0 if layout["network"] else box for box, x in enumerate(spans) for _ in range(*x)]
    count = boxes[-1] + 1
    axes.set(xlim=(-20, 1060 * count - 40), ylim=(-20, 1020), xticks=[], yticks=[])
    axes.set_facecolor(_PAPER)
    axes.spines[:].set_visible(False)
    for box in range(1, count):
        axes.axvline(1060 * box - 30, color="white", linewidth=4)
    size = min((200 if layout["network"] == "lattice" else 150) / np.sqrt(extent["peak"]), 14)
    dots = [
        axes.plot([], [], _marker(index), color=colour, markersize=size, markeredgewidth=0)[0]
        for index, colour in enumerate(states["colours"])
    ]
    _legend(axes, _keys(states), loc="upper left", bbox_to_anchor=(0, 0), ncols=3)
    heading = axes.text(0, 1.02, "", transform=axes.transAxes, size=10.5, weight="bold")
    sample = f", 1 in {extent['every']:,} drawn" * (extent["every"] > 1)

    def update(frame: dict[str, Any]) -> list[Artist]:
        for line, box, points in zip(dots, boxes, frame["field"]["points"], strict=True):
            line.set_data(np.add(points[::2], 1060 * box), points[1::2])
        when = f"{extent['timeName']} {frame['now']:.3g}"
        heading.set_text(f"{sum(frame['field']['counts']):,} individuals{sample}, at {when}")
        return [*dots, heading]

    return update


def _time_chart(axes: Axes, recording: dict[str, Any], rows: Array) -> Update:
    shown, extent = recording["layout"]["views"][recording["view"]], recording["extent"]
    curves, times = _curves(shown), extent["step"] * np.arange(len(rows))
    values, bands = curves.values(rows), []
    for forecast in _forecasts(recording):
        moments, complete = forecast["times"], np.array(forecast["complete"])
        mean = curves.values(complete)
        axes.plot(moments, mean, color=INK, linewidth=1.1)
        if forecast["aggregated"]:
            aggregated = curves.values(np.array(forecast["aggregated"]))
            axes.plot(moments, aggregated, "--", color=INK, linewidth=1.1)
        if forecast["covariance"]:
            covariance = np.reshape(forecast["covariance"], (*complete.shape, -1))
            reach = BAND * curves.deviations(complete, covariance)
            bands += [(moments, *x) for x in zip(mean.T, reach.T, curves.colours, strict=True)]
    lines = [
        axes.plot(times, path, _marker(index) + "-", color=colour, markersize=5, markevery=0.1)[0]
        for index, (path, colour) in enumerate(zip(values.T, curves.colours, strict=True))
    ]
    top = 1 if shown["wholes"] else 1.05 * axes.get_ylim()[1]
    for moments, middle, half, colour in bands:
        axes.fill_between(moments, middle - half, middle + half, color=colour, alpha=0.2, lw=0)
    _frame(axes, extent["timeName"], curves.unit, xlim=(0, extent["end"]), ylim=(0, top))
    keys = [*_keys(shown)[:4], Line2D([], [], color=INK, label="complete")]
    keys += [Line2D([], [], color=INK, ls="--", label="aggregated")] * recording["aggregated"]
    keys += [Line2D([], [], color=GREY, lw=5, alpha=0.35, label="95% band")] * bool(bands)
    _legend(axes, keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(keys))

    def update(frame: dict[str, Any]) -> list[Artist]:
        for line, path in zip(lines, values.T, strict=True):
            line.set_data(times[: frame["shown"]], path[: frame["shown"]])
        return [*lines]

    return update


def _side_chart(figure: Figure, recording: dict[str, Any], rows: Array) -> Iterator[Update]:
    """What two tactics earn against the share of the first, or else the phase plane."""
    layout, payoffs = recording["layout"], recording["earnings"]
    if not (payoffs or layout["planes"][recording["view"]]):
        return
    axes = figure.add_axes((0.475, 0.24, 0.19, 0.24))
    if payoffs:
        states, shares = layout["views"]["states"], _curves(layout["views"]["shares"]).values(rows)
        paths = [np.c_[shares, b + (a - b) * shares] for a, b in payoffs]
        colours = states["colours"]
        for (among_first, among_second), colour in zip(payoffs, colours, strict=True):
            axes.plot([0, 1], [among_second, among_first], color=colour, linewidth=1)
        _frame(axes, f"share of {states['names'][0]}", "average payoff", xlim=(0, 1))
    else:
        curves = _curves(layout["planes"][recording["view"]])
        paths, colours = [curves.values(rows)], [_TRAIL]
        for forecast in _forecasts(recording):
            for level, dashes in (("complete", "-"), ("aggregated", "--")):
                if forecast[level]:
                    axes.plot(
                        *curves.values(np.array(forecast[level])).T, dashes, color=INK, lw=1.1
                    )
        _frame(axes, *curves.names)
    lines = [
        axes.plot(*path.T, _marker(index) + "-", color=colour, markevery=[-1])[0]
        for index, (path, colour) in enumerate(zip(paths, colours, strict=True))
    ]
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())

    def update(frame: dict[str, Any]) -> list[Artist]:
        for line, path in zip(lines, paths, strict=True):
            line.set_data(*path[: frame["shown"]].T)
        return [*lines]

    yield update


def _table(axes: Axes, table: dict[str, Any]) -> None:
    """A larger table would be too small to read, and is left out."""
    rows, columns = table["rows"], table["columns"]
    axes.set_axis_off()
    if not 0 < len(rows) <= _MOST_ROWS or len(columns) > _MOST_COLUMNS:
        return
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -1.5))
    axes.set_title(table["title"], size=10, weight="bold", loc="right")
    font, room = (
        {"size": 9 if len(columns) < 5 else 7.5, "va": "center", **_WORDS},
        26 // len(columns),
    )
    for x, (name, colour) in enumerate(columns):
        axes.text(x, -1, _cut(name, room), color=colour, ha="center", **font)
    for y, ((name, colour), cells) in enumerate(zip(rows, table["cells"], strict=True)):
        axes.axhline(y - 0.5, color="#d9d9d9", linewidth=0.8)
        axes.text(-0.5, y, _cut(name, 15), color=colour, ha="right", **font)
        for x, cell in enumerate(cells):
            axes.text(x, y, _cut(cell, room + 2), ha="center", **font)


def _forecasts(recording: dict[str, Any]) -> list[dict[str, Any]]:
    return [forecast for forecast in recording["forecasts"] if not forecast["nearThreshold"]]


def _curves(shown: dict[str, Any]) -> Curves:
    wholes = np.array(shown["wholes"]) if shown["wholes"] else None
    return Curves(shown["unit"], shown["names"], shown["colours"], np.array(shown["parts"]), wholes)


def _marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def _keys(shown: dict[str, Any]) -> list[Line2D]:
    pairs = list(zip(shown["names"], shown["colours"], strict=True))[:_MOST_NAMES]
    return [
        Line2D([], [], ls="", marker=_marker(index), color=colour, label=_cut(name, 14))
        for index, (name, colour) in enumerate(pairs)
    ]


def _legend(axes: Axes, keys: list[Line2D], **place: Any) -> None:
    place |= {"handlelength": 1.2, "handletextpad": 0.3, "columnspacing": 0.7, "borderpad": 0}
    for text in axes.legend(handles=keys, frameon=False, fontsize=9, **place).texts:
        text.set_parse_math(False)


def _frame(axes: Axes, x_name: str, y_name: str, **limits: Any) -> None:
    axes.set(**limits)
    axes.set_xlabel(_cut(x_name, 26), labelpad=1, **_WORDS)
    axes.set_ylabel(_cut(y_name, 20), labelpad=2, **_WORDS)
    axes.tick_params(labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def _cut(words: str, most: int) -> str:
    return words if len(words) <= most else f"{words[: most - 1]}…"
