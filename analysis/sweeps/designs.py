"""Which combinations of values a study visits."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.sweeps.axes import Axis

GRID, SOBOL = "grid", "sobol"
_SAMPLERS = {"latin-hypercube": "LatinHypercube", SOBOL: "Sobol"}
DESIGNS = (GRID, *_SAMPLERS)

Point = dict[str, Any]


def probes(axes: Sequence[Axis]) -> list[Point]:
    """Each value of each axis, with the other axes at their first."""
    first = {axis.name: axis.values[0] for axis in axes}
    return [first | {axis.name: value} for axis in axes for value in axis.values]


def design_points(design: str, axes: Sequence[Axis], count: int, seed: int) -> list[Point]:
    """A grid's points, the last axis changing fastest; or `count` points drawn from `seed`."""
    names = [axis.name for axis in axes]
    if design == GRID:
        rows: Any = itertools.product(*(axis.values for axis in axes))
    else:
        from scipy.stats import qmc  # slow to load, and a grid has no use for it

        # Replicates draw from the seed's children, so its own stream is free for the design.
        rng = np.random.default_rng(np.random.SeedSequence(seed).generate_state(4))
        cube = getattr(qmc, _SAMPLERS[design])(len(axes), rng=rng).random(count).tolist()
        rows = ([axis.at(x) for axis, x in zip(axes, corner, strict=True)] for corner in cube)
    return [dict(zip(names, row, strict=True)) for row in rows]
