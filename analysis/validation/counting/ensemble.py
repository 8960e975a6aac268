"""Mesa replicates that come back with their tallies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import abm
from abm.base.census import Changes, observed
from abm.kinds import model_for
from analysis.execution.replicates import Ensemble
from analysis.validation.counting import continuous, yearly
from analysis.validation.counting.tallies import Cells, Tally
from scenario import Array, Counts, Scenario


@dataclass(frozen=True, kw_only=True)
class CountedEnsemble(Ensemble):
    """A replicate's result is one row: its counts, and then its tally by the `theory`."""

    theory: Scenario
    path: Array = field(compare=False)
    """The mean densities that set the strata."""

    @property
    def cells(self) -> Cells:
        return Cells(self.theory, self.path)

    @property
    def shape(self) -> tuple[int, int]:
        return 1, int(np.prod(super().shape)) + self.cells.size

    def job(self, span: range) -> Callable[[], abm.Batch]:
        return partial(self._simulate, span)

    def split(self, rows: Any) -> tuple[Counts, Tally]:
        """Each replicate's counts, and the tally of them all."""
        counts, tallies = np.split(rows[:, 0], [int(np.prod(super().shape))], axis=1)
        by_time = counts.astype(np.int64).reshape(-1, *super().shape)
        return by_time, self.cells.unpack(tallies.sum(axis=0))

    def _simulate(self, span: range) -> abm.Batch:
        cells, rows, ours = self.cells, list[Array](), model_for(self.scenario)
        add = (yearly if self.theory.is_yearly else continuous).add_changes

        def watcher() -> Callable[[Changes], None]:
            rows.append(np.zeros(cells.size))
            return partial(add, cells, cells.unpack(rows[-1]))

        model = self.model or ours
        if issubclass(model, ours):  # the engine says what is wrong with any other
            model = observed(model, watcher)
        batch = abm.simulate(
            self.scenario, "mesa", self.seed, span, stream=self.stream, model=model
        )
        return batch._replace(counts=np.hstack([batch.counts.reshape(len(span), -1), rows]))
