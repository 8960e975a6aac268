"""Progress and short notices on stderr, which leave stdout to the data.

Wrap any work that may be long in `progress`. A thread shows the innermost phase, so even one long
call is not silent: as a bar on a terminal or in a notebook, and otherwise as a line now and then.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from html import escape
from typing import Any, Protocol, TypeVar

SILENCE = 2.0
"""Seconds that a phase may last without a line."""

LONG = 60.0
"""Seconds from which a job says beforehand how long it will take."""

_TICK = 0.4

Advance = Callable[[float], None]
Item = TypeVar("Item")


@dataclass(eq=False)
class Phase:
    label: str
    total: float
    expected: float
    done: float = 0.0
    start: float = field(default_factory=time.monotonic)

    def advance(self, amount: float) -> None:
        self.done += amount

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def fraction(self) -> float | None:
        return min(self.done / self.total, 1.0) if self.total else None

    def __str__(self) -> str:
        elapsed, fraction = self.elapsed, self.fraction
        left = (elapsed / fraction if fraction else self.expected) - elapsed
        parts = [] if fraction is None else [f"{int(100 * fraction)}%"]
        parts.append(f"{duration(elapsed)} so far")
        if left >= 1:
            parts.append(f"about {duration(left)} left")
        return f"{self.label}: {', '.join(parts)}"


class _Open(threading.local):
    def __init__(self) -> None:
        self.phases: list[Phase] = []


_open = _Open()


@contextmanager
def progress(label: str, total: float = 0.0, *, seconds: float = 0.0) -> Iterator[Advance]:
    """Give `advance(amount)`, which counts towards `total`. `seconds` is the time expected."""
    announce_duration(label, seconds)
    phase, phases = Phase(label, total, seconds), _open.phases
    phases.append(phase)
    try:
        if len(phases) > 1 or _quiet():
            yield phase.advance
        else:
            with _showing(phases):
                yield phase.advance
    finally:
        phases.remove(phase)


def tracked(label: str, items: Collection[Item]) -> Iterator[Item]:
    """The items, with the progress of the loop over them."""
    with progress(label, len(items)) as advance:
        for item in items:
            yield item
            advance(1)


def announce_duration(label: str, seconds: float) -> None:
    if seconds > LONG and not _quiet():
        notice(f"{label}: this should take roughly {duration(seconds)}. Ctrl-C stops it.")


def notice(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


def _quiet() -> bool:
    return os.environ.get("HAWKDOVE_PROGRESS") == "0"


class _Screen(Protocol):
    def show(self, phase: Phase) -> None: ...

    def clear(self) -> None: ...


@contextmanager
def _showing(phases: list[Phase]) -> Iterator[None]:
    screen, over = _screen(), threading.Event()

    def tick() -> None:
        with suppress(OSError, ValueError):  # stderr is closed, which is no reason to stop work
            while not over.wait(_TICK):
                for innermost in phases[-1:]:
                    screen.show(innermost)
            screen.clear()

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def _screen() -> _Screen:
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookBar()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return _TerminalBar() if on_terminal and os.environ.get("TERM") != "dumb" else _Lines()


class _Lines:
    """For a log: a line for each long phase, and further ones less and less often."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due = self._start + SILENCE
        self._label, self._since = "", self._start
        self._shown: set[str] = set()

    def show(self, phase: Phase) -> None:
        now = time.monotonic()
        if phase.label != self._label:
            self._label, self._since = phase.label, now - _TICK
        if now >= self._due or (phase.label not in self._shown and now >= self._since + SILENCE):
            notice(str(phase))
            self._shown.add(phase.label)
            self._due = now + min(max((now - self._start) / 5, 5 * SILENCE), 600)

    def clear(self) -> None:
        pass


class _TerminalBar:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True)
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )

    def show(self, phase: Phase) -> None:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        row = Table.grid(padding=(0, 1))
        bar = ProgressBar(1, phase.fraction or 0, width=20, pulse=not phase.fraction)
        row.add_row(bar, Text(str(phase)))
        self._live.start()
        self._live.update(row, refresh=True)

    def clear(self) -> None:
        self._live.stop()


class _NotebookBar:
    """Rich's live display needs ipywidgets there; HTML's own bar needs nothing."""

    _handle: Any = None

    def show(self, phase: Phase) -> None:
        from IPython.display import HTML, display

        value = f' value="{phase.fraction:.3f}"' if phase.fraction else ""
        bar = HTML(f"<progress{value}></progress> {escape(str(phase))}")
        if self._handle is None:
            self._handle = display(bar, display_id=True)
        else:
            self._handle.update(bar)

    def clear(self) -> None:
        from IPython.display import HTML

        if self._handle is not None:
            self._handle.update(HTML(""))
