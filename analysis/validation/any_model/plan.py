"""The steps, scales and replicates at which a user's model runs.

They follow from the equations alone, so a seed fixes the result. Only a model that is too slow for
them gets less, by its measured speed.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.validation.any_model.trial import Trial, round_scale
from analysis.validation.counting.contrasts import TIME
from analysis.validation.design.ladder import QUIET
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from analysis.validation.design.steps import Stepping
from analysis.validation.evidence import resolution
from analysis.validation.evidence.moments import MeanTest
from scenario import Array, InputError, Scenario

SECONDS = 115.0
"""The CPU time for the ladders. Looking for a cause may take `EXTRA_SECONDS` more."""
EXTRA_SECONDS = 45.0

RESOLUTION = 0.02
"""The error in a main rate that sampling noise alone would let the test catch 9 times in 10."""

_COARSEST, _LARGEST_ERROR = 0.5, 0.1
"""The coarsest step of the extrapolation has at most this rate × dt, and this relative error."""

_FINER = 16
_POOLING = 1.7
"""The limit of small steps has this many times the variance of the finest step's mean."""

_REPLICATES, _FEWEST_REPLICATES, _SPAN = 32, 8, 5
_TABLE_SECONDS = 0.003  # to read a function's table, whatever its step
_MOST_AGENTS, _MOST_TIMES = 10**6, 48


@dataclass(frozen=True)
class Request:
    scale: int
    step: float
    replicates: int


@dataclass(frozen=True)
class Steps:
    times: Array
    """The times that are judged. Each is a whole multiple of every step."""
    finest: float
    coarser: Sequence[tuple[float, float]] = ()
    """The other steps, each with its replicates as a share of the finest's."""
    coarsest: float = math.inf
    """The largest step that enters the extrapolation."""


def choose_steps(trial: Trial, stepping: Stepping | None, agents: Scenario) -> Steps:
    """The time steps to run at: a step, its half and about its sixteenth.

    These three give the least noisy extrapolation to a step of 0 for the work. They are as coarse
    as the equations allow, which is cheaper, even if that exceeds the user's own step.
    """
    own, spacing = trial.step, trial.spacing
    if stepping is None or not trial.runner.arguments.takes_step:
        return Steps(_times(spacing, trial.end), own)
    highest = min(_COARSEST / max(stepping.fastest_rate, 1e-300), trial.end / 16)
    if spacing > own * (1 + 1e-9):
        highest = min(highest, spacing)
    while (error := stepping.error(_aligned(highest, spacing))) > _LARGEST_ERROR:
        highest = _aligned(highest, spacing) * max(0.9 * _LARGEST_ERROR / error, 0.25)
    coarsest = _aligned(highest, spacing)
    if coarsest > own and not _runs_at(trial, agents, coarsest):
        coarsest = own
    finer = max(2 * round(_FINER / 2 * coarsest / highest), _FINER // 2)
    finest = own if finer < round(coarsest / own) <= 2 * finer else coarsest / finer
    coarser = [(coarsest / 2, 0.75), (coarsest, 0.375)]
    is_new = not np.isclose(own, [finest, coarsest / 2, coarsest], rtol=1e-9, atol=0).any()
    if is_new and own > finest and stepping.error(own) < 1:
        coarser.append((own, 0.25))
    # A function may round its number of steps down, and so miss the very end.
    end = trial.end * (1 - 1e-6 * (not trial.is_model))
    return Steps(_times(max(coarsest, spacing), end), finest, coarser, coarsest)


def choose_ladder(
    agents: Scenario,
    prediction: Prediction,
    steps: Steps,
    cost: "Cost",
    scales: Sequence[int] | None,
    replicates: int | None,
) -> tuple[list[Request], bool]:
    """The sampling ladder, then the coarser steps; and whether the model's speed limited them."""
    trial = cost.trial
    if scales:
        return _requests(scales, replicates or _REPLICATES, steps, even=True), False
    lowest = max(trial.scale, 4 * prediction.scale_for(QUIET))
    agents_in_all = _needed(agents, prediction) * (_POOLING if steps.coarser else 1.0)
    wanted = max(agents_in_all / (1 + 1 / _SPAN) / _REPLICATES, lowest, 8 * trial.scale)
    wanted = round_scale(min(wanted, _MOST_AGENTS / prediction.mean.sum(axis=1).max()))
    count, top = replicates or _REPLICATES, wanted
    cost.measure_up_to(top, count)

    def ladder() -> list[Request]:
        fewest = min(trial.scale // 4, top // 4)
        bottom = round_scale(max(top / _SPAN**2, fewest, 1))
        middle = round_scale(math.sqrt(top * bottom))
        return _requests(sorted({bottom, middle, top}), count, steps, even=bool(replicates))

    while not replicates and sum(r.replicates * cost.seconds(r) for r in ladder()) > SECONDS:
        if top > lowest * 1.3:
            top = round_scale(top / 1.4)
        elif count > _FEWEST_REPLICATES:
            count = max(count * 3 // 4, _FEWEST_REPLICATES)
        elif top > trial.scale * 1.3:
            top = round_scale(top / 1.4)
        else:
            break
    return ladder(), (top, count) != (wanted, replicates or _REPLICATES)


class Cost:
    """The CPU time of a run, from runs at the coarsest step and ever larger scales."""

    def __init__(self, trial: Trial, agents: Scenario, steps: Steps) -> None:
        self.trial, self._agents, self._steps = trial, agents, steps
        self._step = min(steps.coarsest, steps.times[1]) if steps.coarser else steps.finest
        self._measured: dict[int, tuple[float, float]] = {}
        """By scale, the seconds to build the model, and to run it."""
        self._measure(trial.scale)

    def measure_up_to(self, top: int, replicates: int) -> None:
        """Time runs at rising scales, and stop once the ladder could not be afforded anyway."""
        scale = self.trial.scale
        while scale < top:
            scale = min(round_scale(3 * scale), top)
            if replicates * self.seconds(Request(scale, self._steps.finest, 1)) > 2 * SECONDS:
                return
            self._measure(scale)

    def seconds(self, request: Request) -> float:
        """A run's CPU time. Beyond the measured scales it is taken to grow at least linearly."""
        scales = sorted(self._measured)
        parts = np.array([self._measured[scale] for scale in scales]).clip(1e-6)
        totals = np.log(parts @ [1, self._step / request.step])
        logs, x = np.log(scales), math.log(request.scale)
        power = np.clip(np.diff(totals)[-1] / np.diff(logs)[-1], 1, 3) if len(logs) > 1 else 1.0
        return float(np.exp(np.interp(x, logs, totals) + power * max(x - logs[-1], 0)))

    def _measure(self, scale: int) -> None:
        runner, scenario = self.trial.runner, self._agents.replace(scale=scale)
        start, building = time.process_time(), _TABLE_SECONDS
        if self.trial.is_model:
            with runner.started(scenario, self._step, 1, 1):
                building = time.process_time() - start
        start = time.process_time()
        runner.table(scenario, self._step, self._steps.times[[0, -1]], 1)
        whole = time.process_time() - start
        self._measured[scale] = building, max(whole - building, whole / 20)


def _requests(scales: Sequence[int], count: int, steps: Steps, *, even: bool) -> list[Request]:
    """The runs to make. The lowest scale is cheap, and gets more replicates for the slope."""
    counts = [count * (1 if even or scale > scales[0] else 2) for scale in scales]
    ladder = [Request(scale, steps.finest, n) for scale, n in zip(scales, counts, strict=True)]
    return ladder + [
        Request(scales[-1], step, max(round(share * count), _FEWEST_REPLICATES))
        for step, share in steps.coarser
    ]


def _needed(agents: Scenario, prediction: Prediction) -> float:
    """The product of scale and replicates at which unbiased agents reach the `RESOLUTION`.

    A minor rate may raise it by up to a factor of four.
    """
    ideal = prediction.scenario.replace(scale=round(1e7 / agents.initial_densities.sum()) + 1)
    counts = np.rint(prediction.expected(ideal) * ideal.scale).astype(np.int64)
    rung = Rung(ideal, "", np.tile(counts, (_REPLICATES, 1, 1)))
    found = resolution.of_trajectories(MeanTest([rung], prediction))
    errors = {name: x for name, x in found.by_rate.items() if name != TIME and x < math.inf}
    main = max((errors[name] for name in found.main if name in errors), default=math.inf)
    worst = min(max(errors.values(), default=0.0), 2 * main)
    return rung.precision * (worst / RESOLUTION) ** 2


def _aligned(step: float, unit: float) -> float:
    """The largest whole multiple or whole fraction of `unit` that is no more than `step`."""
    ratio = step / unit * (1 + 1e-6)
    return float(f"{unit * math.floor(ratio):.12g}") if ratio >= 1 else unit / math.ceil(1 / ratio)


def _times(unit: float, end: float) -> Array:
    """Multiples of `unit`: all of them, or evenly spaced ones with more of them at the start."""
    last = math.floor(end / unit * (1 + 1e-9))
    even = np.linspace(0, last, min(last, _MOST_TIMES) + 1)
    early = np.geomspace(1, max(even[1], 1), 1 + math.ceil(math.log2(max(even[1], 1))))
    return unit * np.unique(np.rint([*even, *early]))


def _runs_at(trial: Trial, agents: Scenario, step: float) -> bool:
    """Whether the model runs at this step. It may refuse one that is coarser than its user's."""
    try:
        trial.runner.counts(
            agents.replace(scale=trial.scale), step, _times(step, trial.end)[:-1], [1]
        )
    except InputError:
        return False
    return True
