"""Which rows belong to which run, and the runs' counts on one grid of times."""

import numpy as np
import pandas as pd

import mean_field
from analysis.validation.imported.names import label
from analysis.validation.imported.tables import Table
from analysis.validation.notes import Note
from scenario import Array, Counts, InputError, Scenario

_MOST_FILLED = 50
"""Runs that die out may leave all but one in this many of the rows to be filled in."""


def number_runs(rows: pd.DataFrame, origin: str) -> pd.DataFrame:
    """One table's rows with a `turn`, which tells apart runs with one label, and a `run` number.

    A new turn starts wherever a label's time goes back to the start.
    """
    labelled = "replicate" in rows
    keys = [key for key in ("scale", "replicate", "variable") if key in rows]
    first, turn = rows["time"] == rows["time"].min(), pd.Series(0, rows.index)
    if rows[first].duplicated(keys).any():
        series = [rows[key] for key in keys]
        back = rows["time"].groupby(series, observed=True).diff() <= 0
        turn = back.groupby(series, observed=True).cumsum()
        if (back & ~first).any():
            missing = "scale" if labelled and "scale" not in rows else "replicate"
            raise InputError(
                f"{origin}: the {missing} is unknown, since runs that share a label do not follow "
                f"one another in order of time. Add a `{missing}` column that tells them apart, or "
                "name it with --column."
            )
    rows = rows.assign(turn=turn) if labelled else rows.assign(turn=0, replicate=turn + 1)
    rows["replicate"] = rows["replicate"].astype(str).astype("category")
    runs = rows.groupby(
        [key for key in ("scale", "replicate", "turn") if key in rows], observed=True
    )
    return rows.assign(run=runs.ngroup())


class Runs:
    """The runs at one scale. A row's `table` is the index of its source in `tables`."""

    def __init__(
        self, rows: pd.DataFrame, tables: list[Table], scenario: Scenario, key: str = "trajectories"
    ) -> None:
        self._tables, self._scenario, self._key = tables, scenario, key
        self.scale = int(rows["scale"].iloc[0])
        # Tables may each hold a part of the same runs, unless their rows collide.
        keys = ["turn", "replicate"]
        if (
            rows.drop_duplicates([*keys, "time", "variable", "table"])
            .duplicated([*keys, "time", "variable"])
            .any()
        ):
            keys = ["table", *keys]
        heads = rows.drop_duplicates(keys).astype({"replicate": str})
        heads = heads.assign(length=heads["replicate"].str.len())
        self._heads = heads.sort_values([*keys[:-1], "length", "replicate"])
        order = pd.MultiIndex.from_frame(self._heads[keys])
        self._rows = rows.assign(run=order.get_indexer(pd.MultiIndex.from_frame(rows[keys])))
        repeated = self._rows[self._rows.duplicated(["run", "time", "variable"])]
        if len(repeated):
            place = tables[repeated["table"].iloc[0]].place(repeated["row"].iloc[0])
            raise InputError(f"{place}: it repeats an earlier row. Keep one.")

    def __len__(self) -> int:
        return len(self._heads)

    def counts(self, times: Array) -> tuple[Counts, list[Note]]:
        """By (replicate, time, variable). `times` has all of the rows' times.

        It ends early if the runs cannot all be followed to the end, and a note says why.
        """
        rows, variables = self._rows, len(self._scenario.variables)
        run, places = rows["run"].to_numpy(), np.searchsorted(times, rows["time"])
        last = pd.Series(places).groupby(run).max().to_numpy()
        if (gaps := np.bincount(run) < (last + 1) * variables).any():
            raise self._missing_row(int(gaps.argmax()), times)
        if len(self) * len(times) * variables > max(_MOST_FILLED * len(rows), 10**7):
            raise self._stopped(int(last.argmin()), times[last.min()], times, "")
        counts = np.zeros((len(self), len(times), variables), dtype=np.int64)
        counts[run, places, rows["variable"]] = rows["count"]
        self._refuse_copies(counts)
        held = np.minimum(np.arange(len(times)), last[:, None])
        counts = np.take_along_axis(counts, held[..., None], axis=1)
        end, notes = self._end(counts, last, times)
        return counts[:, : end + 1], notes

    def _end(self, counts: Counts, last: Counts, times: Array) -> tuple[int, list[Note]]:
        """The last time for which every run's counts are known."""
        if not (early := np.flatnonzero(last < len(times) - 1).tolist()):
            return len(times) - 1, []
        rates = mean_field.event_rates(self._scenario.replace(scale=self.scale))
        held = counts[:, [-1, -1]].astype(float)
        going = [
            k for k in early if self._scenario.is_forced or rates.along(times[-2:], held[k]).any()
        ]
        notes = []
        if dead := len(early) - len(going):
            text = (
                f"At scale {self.scale:,}, {dead} run(s) stop early where nothing more can happen."
            )
            notes.append(Note(f"{text} They keep their last counts."))
        if not going:
            return len(times) - 1, notes
        first = min(going, key=last.__getitem__)
        end, who = int(last[first]), self._name(first)
        if len(going) > 1 and len(going) == len(early) and (last == end).all():
            who = f"every run at scale {self.scale:,}"
        else:
            for k in going:
                if not ((counts[k, -1] == 0) & counts[k].any(axis=0)).any() or not end:
                    now = [
                        f"{label(self._scenario, v)} = {n:,}" for v, n in enumerate(counts[k, -1])
                    ]
                    state = f" It has not died out: {', '.join(now[:12])}."
                    raise self._stopped(k, times[last[k]], times, state)
        text = f"Only the times up to {times[end]:g} are judged, since {who} stops there"
        return end, [
            *notes,
            Note(f"{text} while events could go on. Let the runs go on to the end."),
        ]

    def _refuse_copies(self, counts: Counts) -> None:
        """Refuse a run that was given twice: two runs with one label whose counts all agree."""
        seen: dict[tuple[str, bytes], int] = {}
        for run, name in enumerate(self._heads["replicate"]):
            first = seen.setdefault((name, counts[run].tobytes()), run)
            if first != run and np.count_nonzero(np.diff(counts[run], axis=0).any(axis=1)) >= 4:
                raise InputError(
                    f"{self._key}: {self._name(run)} repeats every count of {self._name(first)}. "
                    "Keep one, and give each run its own seed."
                )

    def _name(self, run: int) -> str:
        head = self._heads.iloc[run]
        origin = self._tables[head["table"]].origin
        if origin == "trajectories":
            origin = f"table {head['table'] + 1}" if len(self._tables) > 1 else ""
        where = f" of {origin}" if origin else ""
        return f"replicate {head['replicate']}{where} at scale {self.scale:,}"

    def _stopped(self, run: int, time: float, times: Array, state: str) -> InputError:
        return InputError(
            f"{self._key}: {self._name(run)} stops at time {time:g}, and should go on to "
            f"{times[-1]:g}.{state} Let it run to the end, or record the step in which it dies out."
        )

    def _missing_row(self, run: int, times: Array) -> InputError:
        own = self._rows.loc[self._rows["run"] == run, ["time", "variable"]]
        have, variables = set(map(tuple, own.to_numpy())), range(len(self._scenario.variables))
        time, v = next((t, v) for t in times for v in variables if (t, v) not in have)
        return InputError(
            f"{self._key}: {self._name(run)} has no row for {label(self._scenario, v)} at time "
            f"{time:g}. Give every row, zeros included, and the same times at every scale."
        )
