"""The weighted sums of densities that a set of reactions does not change."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from scenario import Array

Row = tuple[int, ...]

_MOST_ROWS = 400  # Farkas's algorithm can make exponentially many


def invariants(changes: Iterable[Row], size: int) -> Array:
    """A basis of the conserved sums, a row each, with small non-negative weights if possible."""
    changes = list(dict.fromkeys(changes))
    candidates = [
        *_eliminated(changes, size, signed=False),
        *_eliminated(changes, size, signed=True),
    ]
    candidates.sort(key=lambda row: (min(row) < 0, np.count_nonzero(row), sum(map(abs, row))))
    basis: list[Row] = []
    for row in dict.fromkeys(candidates):
        if np.linalg.matrix_rank([*basis, row]) > len(basis):
            basis.append(row)
    basis.sort(key=lambda row: np.flatnonzero(row).tolist())
    return np.array(basis, dtype=float).reshape(len(basis), size)


def _eliminated(changes: Sequence[Row], size: int, *, signed: bool) -> list[Row]:
    """Conserved sums, by Gaussian elimination if `signed`, and otherwise by Farkas's algorithm."""
    rows = [tuple(int(row == column) for column in range(size)) for row in range(size)]
    for change in changes:
        entries = [(index, step) for index, step in enumerate(change) if step]
        effects = {row: sum(row[index] * step for index, step in entries) for row in rows}
        rows, moved = [row for row in rows if not effects[row]], [x for x in rows if effects[x]]
        if signed:
            pairs = [(moved[0], other) for other in moved[1:]]
        else:
            pairs = [(x, y) for x in moved for y in moved if effects[x] > 0 > effects[y]]
        for one, other in pairs[:_MOST_ROWS]:
            row = [effects[one] * y - effects[other] * x for x, y in zip(one, other, strict=True)]
            divisor = math.gcd(*row) * (1 if next(filter(None, row)) > 0 else -1)
            rows.append(tuple(weight // divisor for weight in row))
        if not signed and len(pairs) > 1:
            rows = _minimal(rows)[:_MOST_ROWS]
    return rows


def _minimal(rows: list[Row]) -> list[Row]:
    """The rows of minimal support: those whose variables include no other row's."""
    supports = {frozenset(np.flatnonzero(row).tolist()): row for row in rows}
    return [row for own, row in supports.items() if not any(other < own for other in supports)]
