"""Runs that are kept for comparison, each labelled with what sets it apart."""

from string import ascii_uppercase
from typing import Any, NamedTuple

from hawkdove.live import limits
from hawkdove.live.drawing_data import Paths
from hawkdove.live.lessons.controls import Setup
from hawkdove.live.simulation.run import Run
from scenario import InputError


class RunDescription(NamedTuple):
    """How a run was started, and what was done to it on its way."""

    setting: str
    setup: Setup
    seed: int
    history: tuple[str, ...]


class SavedRuns:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[Paths, RunDescription]] = {}

    @property
    def paths(self) -> tuple[Paths, ...]:
        return tuple(paths for paths, _ in self._kept.values())

    def keep(self, run: Run, description: RunDescription) -> None:
        if len(run.records) < 2:
            raise InputError("There is nothing to keep yet. Press Play first.")
        free = [
            letter for letter in ascii_uppercase[: limits.KEPT_RUNS] if letter not in self._kept
        ]
        if not free:
            raise InputError(f"There is room for {limits.KEPT_RUNS} kept runs. Forget one first.")
        self._kept[free[0]] = Paths(run.times, run.densities[None], free[0]), description

    def forget(self, letter: Any) -> None:
        self._kept.pop(str(letter), None)

    def labels(self, present: RunDescription) -> list[tuple[str, str]]:
        """Each letter, with what differs between its run and any other, or the present one."""
        every = [present, *(description for _, description in self._kept.values())]
        return [
            (letter, _label(description, every)) for letter, (_, description) in self._kept.items()
        ]


def _label(own: RunDescription, every: list[RunDescription]) -> str:
    words = [own.setting] if any(other.setting != own.setting for other in every) else []
    for key, value in own.setup.values.items():
        moved = any(key in other.setup.changes for other in every)
        if moved and any(other.setup.values.get(key) != value for other in every):
            words.append(own.setup.controls[key].label(value))
    if any(other.seed != own.seed for other in every):
        words.append(f"seed {own.seed}")
    history = own.history if len(own.history) < 4 else (*own.history[:2], "more changes")
    plain = "left alone" if any(other.history for other in every) else "as set now"
    return ", ".join([*words, *history]) or plain
