"""One look for every figure, in colours that colour-blind readers can tell apart."""

import io
from collections.abc import Callable
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from analysis.figures.fonts import add_fallback_fonts, without_font_warnings
from scenario import Scenario

# Okabe and Ito's palette, with the weak yellow moved to the end.
PALETTE = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#C9BC1F")
INK, GREY = "#222222", "#888888"

AGENTS: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 3}
COMPLETE: dict[str, Any] = {"linestyle": "-", "linewidth": 1.6}
AGGREGATED: dict[str, Any] = {"linestyle": "--", "linewidth": 1.4}
BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}

_STATE_COLOURS = dict(
    zip(("hawk", "dove", "retaliator", "bully", "bourgeois"), PALETTE, strict=False)
)
_RC: Any = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "font.size": 9.5,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
    "text.parse_math": False,  # users' names stay text, even with a $ in them
}

P = ParamSpec("P")
T = TypeVar("T")


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Draw in our style, and leave the user's Matplotlib settings as they were."""

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> T:
        with mpl.rc_context(_RC), without_font_warnings():
            drawn = draw(*args, **kwargs)
            if isinstance(drawn, Figure):
                add_fallback_fonts(drawn)
            return drawn

    return in_style


def state_colours(scenario: Scenario) -> dict[str, str]:
    """A colour for each state. The standard tactics keep theirs in every figure."""
    known = {**_STATE_COLOURS, "juvenile": GREY}
    others = [state for state in scenario.state_names if state not in known]
    spare = [colour for colour in PALETTE if colour not in map(known.get, scenario.state_names)]
    if len(others) > len(spare):  # as with many patches, whose order then shows
        ramp = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(others)))
        spare = [to_hex(colour) for colour in ramp]
    colours = known | dict(zip(others, spare, strict=False))
    return {state: colours[state] for state in scenario.state_names}


def log_axis(axes: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic once its data are drawn."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    between: tuple[float, ...] = (1.0, 1.5, 2.0, 3.0, 5.0, 7.0)
    if high > (60 if which == "y" else 20) * low:
        between = (1.0,) if high > 100 * low else (1.0, 3.0)  # two labels or more
    elif high > 4 * low:
        between = (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=between, numticks=8))
    plain_log_ticks(axis)


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis in plain text, since our style turns Matplotlib's mathtext off."""
    axis.set_major_formatter(FuncFormatter(_plain_or_power))
    axis.set_minor_formatter(NullFormatter())


def _plain_or_power(value: float, _position: object) -> str:
    if 1e-3 <= value <= 1e5:
        return f"{value:,g}"
    digits, exponent = f"{value:.1e}".split("e")
    digit = digits.removesuffix(".0")
    power = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{power}" if digit == "1" else f"{digit}×10{power}"


@styled
def render(figure: Figure, file_format: str = "png", dpi: int | None = None) -> bytes:
    """A figure as the bytes of a PNG or PDF file."""
    add_fallback_fonts(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()
