"""From a user's model to the rungs that are judged: try it, plan the ladders, and run them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import partial
from typing import Any

import numpy as np

import abm
from analysis.execution.replicates import Ensemble, simulate_ensembles
from analysis.execution.workers import Pool
from analysis.progress import progress
from analysis.storage.store import Store
from analysis.validation.any_model import plan
from analysis.validation.any_model.arguments import Arguments
from analysis.validation.any_model.plan import Cost, Request
from analysis.validation.any_model.runner import Runner
from analysis.validation.any_model.trial import Trial, try_model
from analysis.validation.design.ladder import fitted_among
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Data, External, Rung, Sample
from analysis.validation.design.steps import stepping_of
from analysis.validation.notes import Note
from scenario import Array, InputError, Scenario

_GROWTH = 20
"""A run is stopped at this many times the agents that the equations ever have."""

_SINGLE_STEPS = 160_000
"""So many steps of a few agents give the sum of two opposite rates to about 0.5%."""


@dataclass(frozen=True, kw_only=True)
class ModelEnsemble(Ensemble):
    """Replicates of a user's model at one scale and step."""

    trial: Trial
    step: float
    times: Array = field(compare=False)
    seconds: float

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.times), len(self.scenario.variables)

    @property
    def method(self) -> list[Any]:
        return [self.trial.digest, self.step, self.times.tolist()]

    def job(self, span: range) -> Callable[[], abm.Batch]:
        return partial(self._simulate, span)

    def expected_seconds(self, path: Callable[[], Array]) -> float:
        return self.seconds

    def _simulate(self, span: range) -> abm.Batch:
        streams = (np.random.SeedSequence(self.seed, spawn_key=(*self.stream, i)) for i in span)
        seeds = [int(stream.generate_state(1)[0] >> 1) for stream in streams]  # any library's size
        counts = self.trial.runner.counts(self.scenario, self.step, self.times, seeds)
        return abm.Batch.empty(self.scenario, 0)._replace(counts=counts)


class ModelStudy:
    """The runs of a user's model. It is tried at once, so faults show before a folder is made."""

    def __init__(
        self,
        model: Any,
        agents: Scenario,
        theory: Scenario,
        arguments: Mapping[str, Any] | None,
        columns: Mapping[str, str] | None,
        time_step: float | None,
    ) -> None:
        self._agents, filled = agents, Arguments(model, agents, arguments)
        usual = Prediction(theory, agents.times)
        stepping = stepping_of(usual)
        if stepping is None and time_step not in (None, 1):
            raise InputError("time_step: a step of this scenario's agents is a year. Remove it.")
        rate = max(stepping.fastest_rate if stepping else 0.0, 4 / agents.times[-1])
        sizes = usual.mean.sum(axis=1)
        runner = Runner(model, filled, _GROWTH * sizes.max() / sizes[0])
        with progress("Trying the model"):
            self.trial = try_model(
                runner, agents, usual, columns, time_step, float(f"{0.1 / rate:.1g}")
            )
            self._steps = plan.choose_steps(self.trial, stepping, agents)
        self._prediction = Prediction(theory, self._steps.times)

    def simulate(
        self, scales: Sequence[int] | None, replicates: int | None, pool: Pool, store: Store
    ) -> tuple[Data, list[Note]]:
        trial, steps, prediction = self.trial, self._steps, self._prediction
        cost = Cost(trial, self._agents, steps)
        # A ladder that rests on measured speed is kept, or a resumed run would choose another.
        kept = store.record.get("plan", {})
        if kept.get("behaviour") != trial.digest:
            with progress("Timing the model"):
                ladder, limited = plan.choose_ladder(
                    self._agents, prediction, steps, cost, scales, replicates
                )
            kept = {
                "behaviour": trial.digest,
                "ladder": list(map(astuple, ladder)),
                "limited": limited,
            }
            store.note(plan=kept)
        requests = [Request(*row) for row in kept["ladder"]]
        rungs = self._run(requests, steps.times, 0, cost, pool, store)

        own = [rung for rung in rungs if rung.step == rungs[0].step]
        fitted = fitted_among([rung.scale for rung in own], prediction)
        own = [Rung(x.scenario, x.engine, x.counts, x.scale in fitted, x.step) for x in own]
        others = rungs[len(own) :]
        beyond = [rung for rung in others if (rung.step or 0) > steps.coarsest]
        can_follow = trial.spacing == trial.step and not prediction.scenario.is_forced
        external = External(
            trial.step if trial.has_steps else None,
            others[: len(others) - len(beyond)],
            next(iter(beyond), None),
            partial(self._every_step, cost, pool, store) if can_follow else None,
            trial.neighbours,
        )
        notes = [*trial.notes, _limited(own)] if kept["limited"] else trial.notes
        return Data(Sample(prediction, own), is_users=True, external=external), notes

    def _every_step(self, cost: Cost, pool: Pool, store: Store) -> list[Rung]:
        """Runs that record the counts after every step; none if they would take too long."""
        finest, scale, end = self._steps.finest, self.trial.scale, self._steps.times[-1]
        runs = max(math.ceil(_SINGLE_STEPS * finest / end), 16)
        if (kept := store.record["plan"]).get("single_steps") is None:
            # We collect after each step too, which for a few agents takes half as long again.
            while runs and 2 * runs * cost.seconds(Request(scale, finest, 1)) > plan.EXTRA_SECONDS:
                runs = runs * 3 // 4
            store.note(plan=kept | {"single_steps": runs})
        if (runs := store.record["plan"]["single_steps"]) < 16:
            return []
        rungs = []
        for index, step in enumerate((finest, 4 * finest)):
            times = step * np.arange(math.floor(end / step * (1 + 1e-9)) + 1)
            request = Request(scale, step, max(runs // (1 + index), 16))
            rungs += self._run([request], times, 1 + index, cost, pool, store)
        return rungs

    def _run(
        self, requests: list[Request], times: Array, part: int, cost: Cost, pool: Pool, store: Store
    ) -> list[Rung]:
        ensembles = [
            ModelEnsemble(
                self._agents.replace(scale=request.scale),
                "mesa",
                store.seed,
                request.replicates,
                (part, index),
                trial=self.trial,
                step=request.step,
                times=times,
                seconds=cost.seconds(request),
            )
            for index, request in enumerate(requests)
        ]
        label = "Telling the causes apart" if part else "Simulating"
        results = simulate_ensembles(ensembles, pool, store=store, label=label)
        return [
            Rung(one.scenario, "yours", counts, step=one.step if self._steps.coarser else None)
            for one, counts in zip(ensembles, results, strict=True)
        ]


def _limited(rungs: Sequence[Rung]) -> Note:
    scales = ",".join(str(2 * rung.scale) for rung in rungs)
    return Note(
        "The model's speed limited the scales, so another machine may choose others. For a "
        f"more precise verdict give larger ones, such as --scales {scales}."
    )
