"""A progress bar and short notices on stderr, which leave stdout to the data."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

Advance = Callable[[float], None]


@contextmanager
def progress(label: str, total: float) -> Iterator[Advance]:
    """Give `advance(amount)`. The bar shows only on a terminal or in a notebook."""
    console = Console(stderr=True)
    if total <= 0 or not (console.is_jupyter or (console.is_terminal and sys.stderr.isatty())):
        yield lambda amount: None
    elif console.is_jupyter:
        with _notebook_bar(label, total) as advance:
            yield advance
    else:
        with _terminal_bar(label, total, console) as advance:
            yield advance


def notice(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def _terminal_bar(label: str, total: float, console: Console) -> Iterator[Advance]:
    from rich import progress as bars

    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=300,
    )
    with bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _notebook_bar(label: str, total: float) -> Iterator[Advance]:
    """Rich's live display needs ipywidgets there; IPython's own bar needs nothing."""
    from html import escape

    from IPython.display import HTML, display

    done = 0.0

    def bar() -> HTML:
        return HTML(f'{escape(label)} <progress max="1" value="{done / total:.3f}"></progress>')

    def advance(amount: float) -> None:
        nonlocal done
        before, done = done, done + amount
        if int(100 * done / total) > int(100 * before / total):
            handle.update(bar())

    handle = display(bar(), display_id=True)
    try:
        yield advance
    finally:
        handle.update(HTML(""))
