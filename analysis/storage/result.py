"""What a run and a sweep share: replicates in a dataset, a record, and a view in a notebook."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import abm
from analysis.progress import notice, progress
from analysis.storage.dataset import Dataset
from analysis.storage.manifest import read_manifest, reading
from analysis.storage.provenance import stored_scenario
from analysis.storage.store import Store
from scenario import InputError, Scenario
from scenario.notation import counted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FIGURE = "figure.png"


class StoredResult:
    """A view of the first `replicates` in a dataset, which is read only when it is needed."""

    dataset: ClassVar[str]
    """The name of the dataset."""

    table_file: ClassVar[str]

    def __init__(self, store: Store, dataset: Dataset, replicates: int) -> None:
        self._dataset = dataset
        self.scenario: Scenario = stored_scenario(store.record)
        self.engine: str = store.record["engine"]
        self.approximate: bool = store.record["approximate"]
        self.seed = store.seed
        self.replicates = replicates
        self.folder = store.folder

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Open the result in a folder. `hawkdove.load` calls this."""
        with reading(folder):
            store = Store(folder, read_manifest(folder))
            # A run that was stopped in its first moments has not yet said how many it wants.
            wanted = int(store.record.get("replicates", 0))
            result = cls._open(store, Dataset(store, cls.dataset), wanted)
        if store.record.get("finished") and not result.finished:
            raise InputError(
                f"{folder}: it is damaged, since files of {cls.dataset} are missing. "
                "The same command makes them again."
            )
        return result

    @classmethod
    def _open(cls, store: Store, dataset: Dataset, replicates: int) -> Self:
        raise NotImplementedError

    @property
    def finished(self) -> bool:
        """Whether all the replicates that were asked for are there."""
        done, wanted = self._progress()
        return 0 < done == wanted

    def figure(self) -> "Figure":
        raise NotImplementedError

    def _progress(self) -> tuple[int, int]:
        """How many replicates are done, and how many were asked for, in all."""
        raise NotImplementedError

    def _main_table(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _extent(self) -> str:
        return counted(self.replicates, "replicate")

    def _caption(self) -> str:
        approximate = " (approximate)" if self.approximate else ""
        words = f"{self._extent()}, engine {self.engine}{approximate}, seed {self.seed}"
        done, wanted = self._progress()
        return words if self.finished else f"{words}; unfinished: {done:,} of {wanted:,} are done"

    def _save(self, store: Store) -> None:
        from analysis.figures.style import render
        from analysis.storage.tables import to_csv

        if store.folder is not None:
            with progress("Summarising"):
                store.write(self.table_file, to_csv(self._main_table()))
            with progress("Drawing"):
                store.write(FIGURE, render(self.figure()))
            store.note(finished=True)

    def __repr__(self) -> str:
        return f"{type(self).__name__} of kind {self.scenario.kind}: {self._caption()}"

    def _repr_html_(self) -> str:
        from analysis.figures.style import render

        heading = f"<p>{escape(repr(self))}</p>"
        if not self._progress()[0]:
            return heading
        png = base64.b64encode(render(self.figure(), dpi=100)).decode()
        picture = f'<img alt="The agents and the mean field" src="data:image/png;base64,{png}">'
        return heading + picture + self._main_table().to_html(max_rows=8, index=False)


@contextmanager
def extending(store: Store, kind: type[StoredResult], wanted: int) -> Iterator[tuple[Dataset, int]]:
    """The dataset, and how many replicates to fill it to: a result grows, and never shrinks."""
    dataset = Dataset(store, kind.dataset)
    replicates = max(wanted, dataset.reach())
    if replicates > wanted:
        notice(
            f"{store.folder} already has {replicates:,} replicates, more than the {wanted:,} asked "
            "for. None is deleted, and its files describe them all."
        )
    if replicates != store.record.get("replicates"):
        store.remove(kind.table_file, FIGURE)  # they describe another number of replicates
    store.note(replicates=replicates, finished=False)
    try:
        yield dataset, replicates
    except BaseException as error:
        if store.folder is not None and dataset.reach() and isinstance(error, KeyboardInterrupt):
            notice(f"What was finished is kept in {store.folder}. The same command resumes.")
        elif store.folder is not None and dataset.reach():
            notice(f"What was finished is kept in {store.folder}, and hawkdove.load opens it.")
        raise


def identity(scenario: Scenario, engine: str, code: dict[str, Any]) -> dict[str, Any]:
    """What, besides the seed, fixes the numbers of every replicate."""
    exact = abm.ENGINES[engine].exact
    own = {"rule": None, "model": None} | code
    return {"engine": engine, "approximate": not exact, "scenario": scenario.to_dict(), **own}
