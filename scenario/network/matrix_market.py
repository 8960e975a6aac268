"""Matrix Market files, through SciPy."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from scenario import limits
from scenario.network.adjacency import from_entries
from scenario.network.graph import CUT_SHORT, Reading, check_places
from scenario.network.objects import numbered
from scenario.notation import counted

_MOST_ENTRIES = 2 * limits.EDGES + limits.PLACES
"""Enough for each edge in both directions, and a loop on each place."""


def read_matrix_market(text: str) -> Reading:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    # Some collections start the banner with one %.
    content = f"%%MatrixMarket{text.lstrip().lstrip('%')[len('MatrixMarket') :]}\n".encode()
    with _parsing():
        rows, columns, entries, layout, *_ = mminfo(io.BytesIO(content))
    if rows != columns:
        raise ValueError(f"its matrix is {rows:,} by {columns:,}. Give a square one.")
    check_places(rows)
    sparse = layout == "coordinate"
    entries = entries if sparse else rows**2
    if entries > _MOST_ENTRIES and (sparse or entries > len(content)):  # before SciPy reserves them
        raise ValueError(f"it has {entries:,} entries. Give at most {limits.EDGES:,} edges.")
    with _parsing():
        matrix = coo_array(mmread(io.BytesIO(content)))
    reading = from_entries(numbered(rows), matrix.row, matrix.col, matrix.data)
    zeros = int((matrix.data == 0).sum())
    notes = [f"{counted(zeros, 'listed zero')} taken as no edge"] if zeros else []
    return replace(reading, notes=[*reading.notes, *notes])


@contextmanager
def _parsing() -> Iterator[None]:
    """Turn SciPy's exceptions and warnings about a damaged file into our error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        reason = str(error).partition("\n")[0][:200].rstrip(".")
        fix = CUT_SHORT if "Truncated" in reason or "EOF" in reason else "Fix it."
        raise ValueError(f"it cannot be read as Matrix Market ({reason}). {fix}") from None
