"""The parts of the rates that follow the time alone, and their bounds over short windows."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from abm.base.arithmetic import ON_ARRAYS, where_below
from abm.base.intervals import Intervals
from scenario import Array
from scenario.formulas.tree import Formula, Time, fold

_MOST_WINDOWS = 2**18
_MOST_HALVINGS = 36
_ARRAYS = Intervals(ON_ARRAYS, where_below, np.float64)


class Windows(NamedTuple):
    edges: Array
    bounds: Array
    """By window, part, and then the lowest and the highest value."""

    @property
    def gaps(self) -> Array:
        """For each window, the widest of its bounds, as a share of all that the part ever spans."""
        finite = np.where(np.isfinite(self.bounds), self.bounds, np.nan)
        with np.errstate(all="ignore"):
            widths = finite[..., 1] - finite[..., 0]
            # Bounds from a window that is too wide would overstate the span.
            top = np.fmax.reduce(finite[..., 0], axis=0)
            bottom = np.fmin.reduce(finite[..., 1], axis=0)
            gaps = np.where(widths == 0, 0.0, widths / (top - bottom).clip(0))
        return np.nan_to_num(gaps, nan=1.0).clip(0, 1).max(axis=1)


def values_at(parts: tuple[Formula, ...], times: Any) -> list[Array]:
    """Each part's value at these times."""
    with np.errstate(all="ignore"):
        return [fold(part, lambda x: _leaf(x, np.asarray(times)), ON_ARRAYS) for part in parts]


def bounded(parts: tuple[Formula, ...], edges: Array) -> Windows:
    """Bounds that hold throughout each window, with its ends."""
    times = _ARRAYS.between(edges[:-1], edges[1:], signed=False)
    with np.errstate(all="ignore"):
        found = [
            fold(part, lambda x: _ARRAYS.exactly(_leaf(x, times)), _ARRAYS.operations)
            for part in parts
        ]
    bounds = [[np.broadcast_to(end, len(edges) - 1) for end in (x.low, x.high)] for x in found]
    return Windows(edges, np.array(bounds).transpose(2, 0, 1))


@lru_cache(maxsize=64)
def narrowed(parts: tuple[Formula, ...], start: float, stop: float, gap: float) -> Windows:
    """Windows that are halved until their gaps are below `gap`. Those at a jump end up tiny."""
    windows = bounded(parts, np.linspace(start, stop, 17))
    for _ in range(_MOST_HALVINGS):
        edges, wide = windows.edges, windows.gaps > gap
        if not wide.any() or len(edges) > _MOST_WINDOWS:
            break
        windows = bounded(parts, np.union1d(edges, (edges[:-1] + edges[1:])[wide] / 2))
    return windows


def _leaf(leaf: Any, times: Any) -> Any:
    return times if isinstance(leaf, Time) else np.float64(leaf.value)
