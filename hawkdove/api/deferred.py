"""A list that is worked out when it is first used."""

from collections.abc import Callable, Iterable
from typing import Any, Self


class DeferredList(list[str]):
    """For results that cost more than the call that returns them, and that few callers read."""

    def __init__(self, work: Callable[[], Iterable[str]]) -> None:
        self._work: Callable[[], Iterable[str]] | None = work

    def _fill(self) -> None:
        if work := self._work:
            list.__init__(self, list(work()))
            self._work = None

    def __deepcopy__(self, memo: object) -> Self | list[str]:
        """pandas copies a table's `attrs` in every operation."""
        return type(self)(self._work) if self._work else list(self)

    def __reduce_ex__(self, protocol: object) -> tuple[type, tuple[list[str]]]:
        return list, (list(self),)

    def __radd__(self, other: list[str]) -> list[str]:
        return other + list(self)


def _filling(method: Callable[..., Any]) -> Callable[..., Any]:
    def filled(*arguments: Any, **options: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, DeferredList):
                argument._fill()
        return method(*arguments, **options)

    return filled


_CREATING = {"__new__", "__init__", "__getattribute__", "__class_getitem__"}
for _name, _method in vars(list).items():
    if callable(_method) and _name not in _CREATING:
        setattr(DeferredList, _name, _filling(_method))
