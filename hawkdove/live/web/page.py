"""The Solara page: one Vue component, which passes the visitor's actions to a `Visit`."""

import time
from pathlib import Path
from typing import Any

import ipyvue
import solara
from solara.server import kernel_context

from analysis.workers import LocalWorkers
from hawkdove.live import downloads, limits
from hawkdove.live.screen import Screen
from hawkdove.live.visit import Visit

title = "hawkdove classroom"

workers = LocalWorkers(1)
"""One process makes the ensembles of all visitors, in turn. It starts on first use."""

_FILES = {"csv": downloads.data, "toml": downloads.scenario}


class Classroom(ipyvue.VueTemplate):
    """Each request gets one reply, and the browser waits for it before asking for a frame."""

    template_file = str(Path(__file__).with_name("page.vue"))

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.visit = Visit(workers)
        self.screen = Screen(self.visit)
        self._answered = 0.0

    def vue_open(self, _: Any) -> None:
        self.screen = Screen(self.visit)
        self.vue_act(["look", None])

    def vue_act(self, request: Any) -> None:
        # The page keeps its own pace. This holds back one that does not.
        time.sleep(max(self._answered + 0.5 / limits.FRAMES_A_SECOND - time.monotonic(), 0))
        self._answered = time.monotonic()
        action, value = request if isinstance(request, list) and len(request) == 2 else (None, None)
        self.visit.act(action, value)
        self.send({"method": "show", "args": [self.screen.changes()]})

    def vue_download(self, suffix: Any) -> None:
        if isinstance(suffix, str) and suffix in _FILES:
            name = f"{self.visit.topic.name}.{suffix}"
            self.send({"method": "save", "args": [name, _FILES[suffix](self.visit.run)]})


@solara.component
def Page() -> Any:
    full = solara.use_memo(lambda: len(kernel_context.contexts) > limits.VISITORS, [])
    if full:
        return solara.Info(
            f"This classroom has {limits.VISITORS} visitors. Reload when one has left."
        )
    return Classroom.element()


@solara.component
def Layout(children: list[Any]) -> Any:
    """No app bar: the page needs the whole screen."""
    return solara.Div(children=children)
