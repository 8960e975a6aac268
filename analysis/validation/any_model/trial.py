"""A few small runs, to find out how a user's model works and whether it can be judged."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from analysis.validation.any_model.arguments import SEED_NAMES, STEP_NAMES
from analysis.validation.any_model.runner import STEP, Runner
from analysis.validation.design.prediction import Prediction, expected_events
from analysis.validation.imported import cells
from analysis.validation.imported.columns import Matcher
from analysis.validation.imported.names import ROLES, STEPS, label, normalised
from analysis.validation.imported.tables import from_frame
from analysis.validation.notes import Note
from scenario import Array, Counts, InputError, Scenario

_AGENTS, _EVENTS, _FEWEST_STEPS = 200, 200, 4


@dataclass(frozen=True)
class Trial:
    runner: Runner
    is_model: bool
    """False for a function that gives a table."""
    scale: int
    """A small scale at which the model is known to run."""
    step: float
    """The user's own time step."""
    has_steps: bool
    """False for a function whose table says nothing of steps."""
    spacing: float
    """The time between two rows. A table may have one only every few steps."""
    end: float
    neighbours: float | None
    notes: list[Note]
    digest: str
    """A digest of the trial runs, which changes if the model's behaviour does."""


def try_model(
    runner: Runner,
    agents: Scenario,
    prediction: Prediction,
    columns: Mapping[str, str] | None,
    step: float | None,
    usual_step: float,
) -> Trial:
    """Run the model briefly, and check it. `step` is the user's time step, if they gave one."""
    duration, arguments = float(agents.times[-1]), runner.arguments
    sorts = expected_events(prediction.scenario, prediction.times, prediction.mean)
    events = sum(number for number, _ in sorts.values())
    small = agents.replace(scale=round_scale(_AGENTS / agents.initial_densities.sum()))
    step = step or arguments.stated_step
    is_ours = step is None and arguments.takes_step
    step = usual_step if is_ours else step
    with runner.started(small, step or 1.0, _steps(duration, step or 1.0), 1) as run:
        is_table, neighbours = isinstance(run, pd.DataFrame), _neighbours(run)
        step = step or (None if is_table else _shown_step(run, runner))
    known, step = step is not None, step or 1.0
    if not is_table and _steps(duration, step) < min(_FEWEST_STEPS, len(agents.times) - 1):
        raise InputError(
            f"model: a step of {step:g} leaves too few steps in a duration of {duration:g}. "
            "Give the model time of one step with --time-step, or lengthen `duration`."
        )

    steps = _steps(duration, step)
    brief = min(math.ceil(steps * _EVENTS / max(events * small.scale, 1e-9)) + 8, steps)
    times: Array = step * np.unique(np.linspace(0, steps if is_table else brief, 9).round())
    frame = runner.table(small, step, times, 1)
    runner, notes, own = _matched(runner, frame, small, columns, step, is_table)
    spacing, end = step, duration
    if is_table:
        if len(own) < 3 or not np.allclose(np.diff(own), own[1] - own[0], rtol=1e-6):
            raise InputError(
                f"model: the rows of {arguments.name} must be at three or more evenly spaced "
                f"times, and are at {', '.join(f'{time:g}' for time in own[:5])}."
            )
        spacing, end = float(f"{own[1] - own[0]:.12g}"), min(own[-1], duration)
        times = spacing * np.arange(_steps(end, spacing) + 1.0)

    runs = runner.counts(small, step, times, [1, 1, 2])
    _check_start(runner, small, step, times if is_table else times[:1], runs)
    repeatable = np.array_equal(runs[0], runs[1])
    if events * small.scale >= _EVENTS / 10:
        _check_seed(runner, runs)
        if arguments.takes_step and not is_table and repeatable:
            _check_step(runner, small, step, times, runs[0])
    if not (known or is_table or agents.is_yearly):
        notes.append(
            Note("One step was taken as one unit of time. If it is not, give --time-step.")
        )
    if is_ours:
        notes.append(Note(f"Your step was taken to be {step:g}. If it is not, give --time-step."))
    digest = hashlib.sha256(runs.tobytes() * repeatable).hexdigest()[:16]
    notes = [*arguments.notes(), *notes]
    return Trial(
        runner,
        not is_table,
        small.scale,
        step,
        known or runner.in_steps,
        spacing,
        end,
        neighbours,
        notes,
        digest,
    )


def round_scale(scale: float) -> int:
    """The next round number up, so that a model's own shares of it come out whole."""
    unit = 10 ** max(math.floor(math.log10(max(scale, 1))), 0)
    leads = (1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10) if unit >= 100 else range(1, 11)
    return round(unit * next(lead for lead in leads if lead * unit >= scale * (1 - 1e-9)))


def _steps(duration: float, step: float) -> int:
    return math.floor(duration / step * (1 + 1e-9))


def _shown_step(model: Any, runner: Runner) -> float | None:
    """The time step that the model shows in an attribute such as `dt`, or in a reporter of time."""
    for name in STEP_NAMES:
        if isinstance(step := getattr(model, name, None), int | float) and step > 0:
            return float(step)
    collector, clocks = runner.collector(model), set(ROLES["time"]) - set(STEPS) - {"t"}
    for name in (name for name in collector.model_vars if normalised(str(name)) in clocks):
        collector.collect(model)
        before = collector.model_vars[name][-1]
        model.step()
        collector.collect(model)
        if isinstance(before, int | float) and collector.model_vars[name][-1] > before:
            return float(collector.model_vars[name][-1] - before)
    return None


def _neighbours(model: Any) -> float | None:
    """The mean number of neighbours in the model's space or graph, if it has one."""
    for part in () if isinstance(model, pd.DataFrame) else getattr(model, "__dict__", {}).values():
        graph = getattr(part, "G", part)
        if hasattr(graph, "number_of_edges") and hasattr(graph, "degree") and len(graph):
            return float(np.mean([degree for _, degree in graph.degree]))
        if hasattr(part, "all_cells"):
            return float(np.mean([len(x.connections) for x in islice(part.all_cells, 10_000)]))
    return None


def _matched(
    runner: Runner,
    frame: pd.DataFrame,
    scenario: Scenario,
    columns: Mapping[str, str] | None,
    step: float,
    is_table: bool,
) -> tuple[Runner, list[Note], Array]:
    """A runner that knows what its columns mean, notes on them, and the rows' times."""
    matcher = Matcher(scenario, columns, in_steps=False)
    table = from_frame(frame.set_index(STEP).rename_axis(None), runner.origin)
    matcher.check_found_in([table])
    layout = matcher.match(table)
    if not is_table:  # we count a model's steps ourselves
        layout = replace(layout, roles=layout.roles | {"time": 0})
    clock = layout.roles["time"]
    times = np.unique(cells.converted(table, clock, cells.amount))
    name = table.header[clock]
    counts_up = (np.diff(times) == 1).all() and times[-1] > 1.5 * scenario.times[-1]
    in_steps = not name or normalised(name) in STEPS or counts_up
    meanings = {
        table.header[column] or STEP: role
        for role, column in layout.roles.items()
        if role not in ("replicate", "scale")
    }
    for variables, column in layout.counts.items():
        meanings[table.header[column]] = matcher.word(variables)
    runner = replace(runner, columns=meanings, in_steps=bool(in_steps))
    counted = replace(layout, roles={r: k for r, k in layout.roles.items() if table.header[k]})
    return runner, matcher.describe(table, counted), times * (step if in_steps else 1.0)


def _check_seed(runner: Runner, runs: Counts) -> None:
    """Refuse a model that ignores its seed. `runs` have the seeds 1, 1 and 2."""
    name, arguments = runner.arguments.name, runner.arguments
    if (runs == runs[:, :1]).all():
        raise InputError(
            f"model: the counts of {name} never change. Check that its `step` makes the agents "
            "act, and that its reporters count them anew."
        )
    if np.array_equal(runs[0], runs[2]):
        how = "ignores its seed" if arguments.takes_seed else "takes no seed, and has a fixed one"
        raise InputError(
            f"model: {name} {how}: runs with different seeds gave the same counts. Hand the seed "
            "on, as in super().__init__(rng=rng), and draw from self.random or self.rng."
        )
    if arguments.takes_seed and not np.array_equal(runs[0], runs[1]):
        seed = arguments.carrying(SEED_NAMES).split("`")[1]
        raise InputError(
            f"model: {name} ignores its seed: two runs with the same one gave different counts. "
            "Hand it on, as in super().__init__(rng=rng), and draw from self.random or self.rng. "
            f"To go on with runs that cannot be repeated, give --argument {seed}=None."
        )


def _check_step(runner: Runner, small: Scenario, step: float, times: Array, run: Counts) -> None:
    if np.array_equal(runner.counts(small, step / 2, times / 2, [1])[0], run):
        raise InputError(
            f"model: {runner.arguments.name} ignores its time step: with half of it in "
            f"{runner.arguments.carrying(STEP_NAMES)}, each step gave the same counts. Multiply "
            "each chance by it."
        )


def _check_start(runner: Runner, small: Scenario, step: float, times: Array, runs: Counts) -> None:
    name, large = runner.arguments.name, small.replace(scale=2 * small.scale)
    starts, wanted = runner.counts(large, step, times, [1, 2, 3, 4])[:, 0], large.initial_counts
    found, before = starts.mean(axis=0), runs[:, 0].mean(axis=0)
    if before.any() and found.sum() < 1.25 * before.sum():
        raise InputError(
            f"model: {name} ignores its scale: it starts with {before.sum():,.0f} agents at scale "
            f"{small.scale:,}, and with {found.sum():,.0f} at {large.scale:,}. Name the argument "
            "that sets their number, as in --argument n=scale."
        )
    by_chance = 2.5 * np.sqrt(wanted) if np.ptp(starts, axis=0).any() else 0.0
    if (astray := abs(found - wanted) > 1 + by_chance).any():
        names = [label(large, v) for v in range(len(wanted))]
        ours, theirs = (
            ", ".join(f"{name} = {n:,.0f}" for name, n in zip(names, counts, strict=True))
            for counts in (wanted, found)
        )
        rarest = names[int(np.where(astray, wanted, np.inf).argmin())]
        raise InputError(
            f"model: at scale {large.scale:,}, {name} starts with {theirs}, and the scenario with "
            f"{ours}. Change [initial], or hand the counts over, as in --argument NAME={rarest}."
        )
