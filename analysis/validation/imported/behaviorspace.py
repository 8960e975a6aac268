"""The spreadsheet of NetLogo's BehaviorSpace, whose runs stand side by side.

Under a preamble, the row `[run number]` says whose each column is. A row for each parameter
follows, with its value in a run's first column, and then summaries such as `[final]`. The
measurements lie under `[all run data]`, which names them. BehaviorSpace's table needs none of this.
"""

from itertools import groupby, takewhile

import numpy as np

from scenario import InputError
from scenario.parsing.tables import Codes, Sheet

Columns = tuple[list[str], list[Codes], Codes]
"""A header, the cells of each column, and the line of each row."""

_RUN, _DATA, _STEP = "[run number]", "[all run data]", "[step]"
_ENDS_ONLY = {"[final value]", "[initial & final values]"}
_MOST_ABOVE_DATA = 500


def unstack(sheet: Sheet) -> Columns | None:
    """The runs one below another, as in BehaviorSpace's table, if this is its spreadsheet."""
    titles = [sheet.words[code].casefold() for code in sheet[:_MOST_ABOVE_DATA].column(0)]
    if _RUN in titles and _ENDS_ONLY & set(titles):
        raise InputError(
            f"{sheet.origin}: it has only the end of each run. In BehaviorSpace, have the metrics "
            "run at every step."
        )
    if _RUN not in titles or _DATA not in titles:
        return None
    top, middle = titles.index(_RUN), titles.index(_DATA)
    owners, reporters, data = sheet.row(top)[1:], sheet.row(middle)[1:], sheet[middle + 1 :]
    sizes = {len(list(columns)) for _, columns in groupby(owners)}
    width = max(sizes, default=0)
    if len(sizes) != 1 or reporters != reporters[:width] * (len(owners) // width):
        raise sheet.fault(middle, f"its reporters do not line up with {_RUN}. Export it again.")

    count = len(list(takewhile(lambda title: not title.startswith("["), titles[top + 1 :])))
    settings = sheet[top : top + 1 + count]
    header = [settings.words[code] for code in settings.column(0)] + reporters[:width]
    runs, lines = [], []
    for first in range(1, len(owners) + 1, width):
        measured = np.array([data.column(first + k) for k in range(width)])
        ran = measured.any(axis=0)  # a run that stops early leaves its cells empty
        fixed = np.repeat(settings.column(first)[:, None], ran.sum(), axis=1)
        runs.append(np.vstack([fixed, measured[:, ran]]))
        lines.append(data.lines[ran])
    columns = list(np.hstack(runs))
    if not {_STEP, "step"} & {reporter.casefold() for reporter in reporters}:
        header.append(_STEP)  # older versions have a row for each step, and do not number them
        steps = sheet.codes_of(map(str, range(len(data))))
        columns.append(np.concatenate([steps[: len(run)] for run in lines]))
    return header, columns, np.concatenate(lines)
