"""Ensembles of replicates. Replicate i has the same numbers wherever and whenever it runs."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

import abm
import mean_field
from analysis.execution.chunks import Work, run_chunks
from analysis.execution.equations import solved
from analysis.execution.workers import Pool
from analysis.storage.dataset import Dataset
from analysis.storage.provenance import own_code
from analysis.storage.store import CHUNKS, Store
from scenario import Array, Counts, Scenario


@dataclass(frozen=True)
class Ensemble:
    """A request for replicates. Ensembles with one seed and other streams are independent."""

    scenario: Scenario
    engine: str
    seed: int
    replicates: int
    stream: tuple[int, ...] = ()
    model: type | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """One replicate's numbers of times and of variables."""
        return len(self.scenario.times), len(self.scenario.variables)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def method(self) -> list[Any]:
        """Whatever else decides a replicate's numbers."""
        return []

    def job(self, span: range) -> Callable[[], abm.Batch]:
        """A call that simulates these replicates, for which a worker loads only `abm`."""
        arguments = self.scenario, self.engine, self.seed, span
        return partial(abm.simulate, *arguments, stream=self.stream, model=self.model)

    def expected_seconds(self, path: Callable[[], Array]) -> float:
        """The CPU time of one replicate. `path` gives the mean field's densities."""
        return checked_seconds(self.scenario, self.engine, path())

    def work(self, spans: list[range], seconds: float) -> Work:
        batched = abm.ENGINES[self.engine].method(self.scenario).batched
        return Work(spans, seconds, self.size, batched, self.job)


def checked_seconds(scenario: Scenario, engine: str, densities: Array) -> float:
    """A replicate's expected CPU time along a mean-field path. One too large is refused."""
    return abm.check_size(scenario, engine, densities).seconds


def simulate_ensembles(
    ensembles: Sequence[Ensemble], pool: Pool, *, store: Store | None = None, label: str = ""
) -> list[Counts]:
    """Each ensemble's counts by (replicate, time, variable). A store keeps and reuses chunks."""
    store = store or Store(None, {"seed": 0})
    dataset = Dataset(store, CHUNKS)
    keys = [_key(ensemble) for ensemble in ensembles]
    # Two requests that differ only in their number of replicates share the larger one's.
    largest = dict(sorted(zip(keys, ensembles, strict=True), key=lambda pair: pair[1].replicates))
    todo = [(key, one) for key, one in largest.items() if dataset.missing(key, one.replicates)]
    path = cache(partial(solved, mean_field.complete))
    works = []
    for key, ensemble in todo:
        seconds = ensemble.expected_seconds(partial(path, ensemble.scenario.replace(scale=1)))
        works.append(ensemble.work(dataset.missing(key, ensemble.replicates), seconds))
    for index, span, batch in run_chunks(works, pool, label):
        dataset.put(todo[index][0], span, pa.table({"count": batch.counts.ravel()}))
    return [_counts(dataset, key, ensemble) for key, ensemble in zip(keys, ensembles, strict=True)]


def _counts(dataset: Dataset, key: str, ensemble: Ensemble) -> Counts:
    blocks = dataset.blocks(key, ensemble.replicates, ensemble.size, "count")
    nothing = np.empty((0, ensemble.size), dtype=np.int64)
    return np.concatenate([nothing, *blocks]).reshape(-1, *ensemble.shape)


def _key(ensemble: Ensemble) -> str:
    """An ensemble's key in the store, which is shared only if the replicates are the same."""
    code = own_code(ensemble.scenario, ensemble.model)
    parts = [ensemble.scenario.to_dict(), ensemble.engine, ensemble.seed, ensemble.stream, code]
    return hashlib.sha256(json.dumps([*parts, *ensemble.method], default=int).encode()).hexdigest()[
        :20
    ]
