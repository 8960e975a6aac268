"""The Solara page: one Vue component, which passes the visitor's actions to a `Visit`."""

import logging
import time
from pathlib import Path
from typing import Any, ClassVar

import ipyvue
import solara

from analysis.execution.workers import LocalWorkers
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
    in_use: ClassVar[set["Classroom"]] = set()

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.visit = Visit(workers)
        self.screen = Screen(self.visit)
        self._answered = 0.0
        self.in_use.add(self)

    def close(self) -> None:
        self.in_use.discard(self)
        super().close()

    def vue_open(self, _: Any) -> None:
        self.screen = Screen(self.visit)
        self.vue_act(["look", None])

    def vue_act(self, request: Any) -> None:
        # The page keeps its own pace. This holds back one that does not.
        time.sleep(max(self._answered + 0.5 / limits.FRAMES_A_SECOND - time.monotonic(), 0))
        self._answered = time.monotonic()
        action, value = request if isinstance(request, list) and len(request) == 2 else (None, None)
        try:
            self.visit.act(action, value)
        except Exception:  # without a reply, the page would freeze in front of the class
            logging.exception("The classroom failed at %r.", action)
            self.visit.playing = False
            self.visit.fault = "That failed, which is a bug. Reset, or choose another setting."
        self.send({"method": "show", "args": [self.screen.changes()]})

    def vue_download(self, suffix: Any) -> None:
        if isinstance(suffix, str) and suffix in _FILES:
            name = f"{self.visit.topic.name}.{suffix}"
            self.send({"method": "save", "args": [name, _FILES[suffix](self.visit.run)]})


@solara.component
def Page() -> Any:
    full = solara.use_memo(lambda: len(Classroom.in_use) >= limits.VISITORS, [])
    if full:
        return solara.Info(
            f"This classroom has {limits.VISITORS} visitors. Reload when one has left."
        )
    return Classroom.element()


@solara.component
def Layout(children: list[Any]) -> Any:
    """No app bar: the page needs the whole screen."""
    return solara.Div(children=children)
