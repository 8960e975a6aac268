"""Logging every change of a model's counts, whichever code of its agents makes it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scenario import Array, Counts

_MOST_HELD = 500_000
"""Numbers in the log at which it is handed on."""


class Changes(NamedTuple):
    """Each change of one count from `start` to `end`, in order. `counts` are those at `start`.

    No pulse lies between the two, and what one does at either is left out.
    """

    start: float
    end: float
    counts: Counts
    times: Array
    rounds: Counts
    """The round within the year, for a model that has rounds."""
    variables: Counts
    steps: Counts
    sizes: Counts
    """The number of agents after each change. It tells a move from a death and a birth."""


class _LoggedCensus(list[int]):
    __slots__ = ("log", "model")

    def __init__(self, counts: list[int], model: Any) -> None:
        super().__init__(counts)
        self.model, self.log = model, list[float]()

    def __setitem__(self, variable: Any, count: Any) -> None:
        model, step = self.model, count - self[variable]
        self.log.extend((model.clock, model.round, variable, step, len(model.community.members)))
        list.__setitem__(self, variable, count)


def observed(model_class: Any, watcher: Callable[[], Callable[[Changes], None]]) -> type:
    """A subclass that logs its changes. `watcher` gives each model a function to send them to."""

    class Observed(model_class):
        census: Any
        round = getattr(model_class, "round", 0)

        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self.__hand_on = watcher()
            self.__start_again()

        def apply_parameters(self) -> None:
            """Start the log here, since a new model calls this before it changes any count."""
            if not isinstance(self.census, _LoggedCensus):
                self.census = _LoggedCensus(self.census, self)
            super().apply_parameters()

        def step(self) -> None:
            super().step()
            if len(self.census.log) > _MOST_HELD or self.clock >= self.parameters.times[-1]:
                self.__finish()

        def _pulse(self) -> None:
            if self.clock:
                self.__finish()
            super()._pulse()
            self.__start_again()

        def __finish(self) -> None:
            if self.clock > self.__start:
                times, *others = np.array(self.census.log, dtype=float).reshape(-1, 5).T
                whole = (column.astype(np.int64) for column in others)
                self.__hand_on(Changes(self.__start, self.clock, self.__counts, times, *whole))
            self.__start_again()

        def __start_again(self) -> None:
            self.__start, self.__counts = self.clock, self.counts()
            del self.census.log[:]

    Observed.__name__ = model_class.__name__
    return Observed
