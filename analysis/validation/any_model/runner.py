"""Runs of a user's model, or of a function that gives one or a table, as counts."""

import io
import random
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.validation.any_model.arguments import Arguments
from analysis.validation.imported.columns import Matcher
from analysis.validation.imported.ensembles import from_the_start, read_rows
from analysis.validation.imported.runs import Runs
from analysis.validation.imported.sources import is_records
from analysis.validation.imported.tables import from_frame
from scenario import Array, Counts, HawkdoveError, InputError, Scenario
from scenario.errors import brief

STEP, RUN = "step of the run", "number of the run"
"""Columns that are added to the user's own."""


class TooManyAgents(InputError):
    """The agents became far more than the equations allow, and the run was stopped."""


@dataclass(frozen=True)
class Runner:
    model: Callable[..., Any]
    arguments: Arguments
    growth: float
    """The factor by which the number of agents may grow before a run is stopped."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """What the columns mean, by their names, as a trial run found."""
    in_steps: bool = True
    """Whether the time column counts steps."""

    def counts(self, scenario: Scenario, step: float, times: Array, seeds: Sequence[int]) -> Counts:
        """Counts by (seed, time, variable). The `times` are multiples of the `step`."""
        frames = [self.table(scenario, step, times, seed) for seed in seeds]
        frame = pd.concat(frames, keys=range(len(seeds)), names=[RUN, None]).reset_index(level=0)
        columns = {**self.columns, RUN: "replicate"}
        table = from_frame(frame[frame.columns.intersection(list(columns))], self.origin)
        layout = Matcher(scenario, columns, in_steps=False).match(table)
        rows, _ = read_rows(table, layout, scenario, scenario.scale, step if self.in_steps else 1.0)
        if rows["time"].min() > 0:
            rows, _ = from_the_start(rows, scenario)
        own = np.unique(rows["time"])
        every = np.union1d(own, times[~np.isclose(own[_nearest(own, times)], times, 1e-6, 0)])
        runs = Runs(rows.assign(table=0), [table], scenario, "model")
        counts, _ = runs.counts(every[: max(_nearest(every, times)[-1], len(own) - 1) + 1])
        if counts.shape[1] <= _nearest(every, times)[-1]:
            raise InputError(
                f"model: {self.arguments.name} stops at time {every[counts.shape[1] - 1]:g}, and "
                f"should go on to {times[-1]:g}. Let it run for as long as it is asked to."
            )
        return counts[:, _nearest(every, times)]

    @property
    def origin(self) -> str:
        return f"the output of {self.arguments.name}"

    def table(self, scenario: Scenario, step: float, times: Array, seed: int) -> pd.DataFrame:
        """One run's own columns. `STEP` has a model's steps, or a table's index."""
        wanted = np.rint(times / step).astype(int).tolist()
        with self.started(scenario, step, wanted[-1], seed) as run:
            return run if isinstance(run, pd.DataFrame) else self._stepped(run, wanted)

    @contextmanager
    def started(self, scenario: Scenario, step: float, steps: int, seed: int) -> Iterator[Any]:
        """A new model or its table. What the user's code raises meanwhile becomes one message."""
        filled = self.arguments.fill(scenario, step, steps, seed)
        try:
            with _isolated(seed):
                made = self.model(**filled)
                yield self._understood(made)
        except HawkdoveError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"model: {self._failure(error, filled)}") from error
        if hasattr(made, "step") and not isinstance(made, pd.DataFrame):
            getattr(made, "__dict__", {}).clear()  # Mesa 3.3 keeps every model alive

    def _understood(self, made: Any) -> Any:
        if isinstance(made, pd.DataFrame | Mapping) or is_records(made):
            frame = pd.DataFrame(made).rename(columns=str)
            if frame.empty:
                raise InputError(f"model: {self.arguments.name} gives a table with no rows.")
            named = [name for name in frame.index.names if name and name not in frame]
            frame = frame.reset_index(level=named) if named else frame
            return frame.assign(**{STEP: frame.index.get_level_values(-1)}).reset_index(drop=True)
        if not callable(getattr(made, "step", None)):
            raise InputError(
                f"model: {self.arguments.name} gives {brief(made)}. It must be a Mesa model, or "
                "return one, or return a DataFrame of one run."
            )
        return made

    def _stepped(self, model: Any, wanted: list[int]) -> pd.DataFrame:
        """Step a model and collect its counts ourselves, so its own timing does not matter."""
        collector, rows, done = self.collector(model), [], 0
        agents = getattr(model, "agents", ())
        most, last_running = self.growth * len(agents) + 1000, 0
        for goal in wanted:
            for done in range(done + 1, goal + 1):  # noqa: B020
                model.step()
                if len(agents) > most:
                    raise TooManyAgents(
                        f"model: {self.arguments.name} has {len(agents):,} agents after {done} "
                        "steps, far more than the equations ever do. Check its rates of birth and "
                        "death, and that each is multiplied by the step."
                    )
            collector.collect(model)
            rows.append({str(name): values[-1] for name, values in collector.model_vars.items()})
            last_running = len(rows) if getattr(model, "running", True) else last_running
        frame = pd.DataFrame(rows)
        # A model may stop `running` and step on all the same. If it stands still, it has ended.
        after = frame[[name for name in self.columns if name in frame]][last_running:]
        ended = len(after) > 3 and len(after.columns) and (after == after.iloc[0]).all(axis=None)
        return frame.assign(**{STEP: wanted})[: max(last_running + 1, 2) if ended else None]

    def collector(self, model: Any) -> Any:
        found: Any = [
            getattr(model, "datacollector", None),
            *getattr(model, "__dict__", {}).values(),
        ]
        collectors = [x for x in found if hasattr(x, "model_vars") and hasattr(x, "collect")]
        if useful := [collector for collector in collectors if collector.model_vars]:
            return useful[0]
        lack = (
            "its DataCollector has no model reporters" if collectors else "it has no DataCollector"
        )
        raise InputError(
            f"model: {self.arguments.name} collects no counts, since {lack}. Give it a model "
            "reporter for each variable, as in mesa.DataCollector({'Infected': count_infected})."
        )

    def _failure(self, error: BaseException, filled: Mapping[str, Any]) -> str:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [x for x in frames if Path(x.filename).parent != Path(__file__).parent]
        own = [x for x in theirs if "site-packages" not in x.filename and x.filename[0] != "<"]
        own = [x for x in own if not x.filename.startswith(str(Path(traceback.__file__).parent))]
        where = ""
        if last := (own or theirs)[-1:]:
            where = f" in {last[0].name}, at line {last[0].lineno} of {Path(last[0].filename).name}"
        given = ", ".join(f"{name}={brief(value)}" for name, value in filled.items())
        what = f"{type(error).__name__}: {str(error).strip()[:300]}".rstrip(": .")
        return f"{self.arguments.name}({given}) raised {what}{where}."


def _nearest(grid: Array, times: Array) -> Counts:
    return np.searchsorted((grid[1:] + grid[:-1]) / 2, times)


class _Discarded(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _isolated(seed: int) -> Iterator[None]:
    """Seed the global random generators, which many models use, and discard their printing."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    # Other numbers than the seed itself, or these streams would repeat the model's own.
    first, second = np.random.SeedSequence(seed, spawn_key=(0,)).generate_state(2).tolist()
    random.seed(first)
    np.random.seed(second)  # noqa: NPY002
    try:
        with redirect_stdout(_Discarded()), warnings.catch_warnings():
            for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", category)
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
