"""One visitor's classroom: the topic, the run, and what each control does."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from analysis.execution.workers import Workers
from hawkdove.live import limits, topics
from hawkdove.live.drawing.charts import Overlays, Paths
from hawkdove.live.ensemble import SIZE, EnsembleOrder
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.narration import Tale
from hawkdove.live.simulation.run import start_run
from hawkdove.live.sliders import sliders_for
from scenario import HawkdoveError, InputError, Scenario
from scenario.errors import brief
from scenario.parsing.values import whole

SPEEDS = (0.25, 0.5, 1, 2, 4)
LARGEST_SEED = 999_999_999

_FRAMES_A_DURATION = 200
"""At speed 1, so that a run takes about 20 seconds."""

T = TypeVar("T")


class Visit:
    """Nothing runs by itself: the browser asks for each frame, so play ends when it leaves.

    A control takes one value from the browser, and trusts none.
    """

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.seed, self.speed = 1, 1.0
        self.playing = self.slow = False
        self.message = self.fault = ""
        self.tale: Tale | None = None
        self.order: EnsembleOrder | None = None
        self._batches = 0
        self.choose(next(iter(topics.LESSONS)))

    def act(self, action: Any, value: Any = None) -> None:
        """Work one control. What cannot be done leaves its reason in `fault`."""
        if action not in ("tick", "look"):
            self.fault = ""
        try:
            CONTROLS[_one_of(action, CONTROLS)](self, value)
            self._collect_ensemble()
        except HawkdoveError as error:
            self.playing, self.fault = False, str(error)

    def choose(self, name: Any) -> None:
        names = [name for group in topics.menu().values() for name in group]
        self.topic = topics.topic(_one_of(name, names))
        self.view, self.overlays, self.playing = self.topic.view, Overlays(), False
        self.take_setting(next(iter(self.topic.settings)))
        self.sliders = {s.key: s for s in sliders_for(self.run.scenario, self.topic.preset)}

    def take_setting(self, name: Any) -> None:
        self._start(self.topic.settings[_one_of(name, self.topic.settings)])

    def reset(self, _: Any = None) -> None:
        self.playing = False
        self._start(self.run.scenario)

    def reseed(self, text: Any) -> None:
        try:
            self.seed = whole(0, LARGEST_SEED)(text)
        except ValueError:
            raise InputError(
                f"{brief(text)} is not a seed. Type a whole number from 0 to {LARGEST_SEED:,}."
            ) from None
        self.reset()

    def slide(self, move: Any) -> None:
        key, value = move if isinstance(move, list) and len(move) == 2 else (move, None)
        slider = self.sliders[_one_of(key, self.sliders)]
        scenario = slider.write(self.run.scenario, _one_of(value, slider.stops))
        if not (slider.live and self.run.now and self.run.size):
            self._start(scenario)
            return
        self._check_room()
        self.run.retune(scenario)
        self.message = f"The prediction starts again from {self.run.time_name} {self.run.now:.3g}."

    def play(self, wanted: Any) -> None:
        if wanted is True:
            self._make_time()
        self.playing = wanted is True

    def step(self, _: Any = None) -> None:
        self.playing = False
        self._make_time()
        self._advance(self.run.stride, 10 * limits.EVENTS_A_FRAME)

    def tick(self, _: Any = None) -> None:
        if self.playing:
            span = self.speed * self.run.duration / _FRAMES_A_DURATION
            self._advance(span, limits.EVENTS_A_FRAME)

    def set_speed(self, speed: Any) -> None:
        self.speed = _one_of(speed, SPEEDS)

    def set_slow(self, wanted: Any) -> None:
        self.slow, self.tale = wanted is True, None

    def set_view(self, view: Any) -> None:
        self.view = _one_of(view, curves.VIEWS)

    def keep(self, _: Any = None) -> None:
        """Keep this run's curves for comparison, or forget those that were kept."""
        if not self.overlays.kept and len(self.run.records) < 2:
            raise InputError("There is nothing to keep yet. Press Play first.")
        kept = None if self.overlays.kept else Paths(self.run.times, self.run.densities[None])
        self.overlays = self.overlays._replace(kept=kept)

    def order_ensemble(self, _: Any = None) -> None:
        if self.order is None:
            self.order = EnsembleOrder(self.run, self._batches, self._workers)
            self._batches += 1
            self.message = f"Running {SIZE} more. The first time, this takes some seconds."

    def _start(self, scenario: Scenario) -> None:
        size = scenario.initial_counts.sum()
        if not 0 < size <= limits.AGENTS:
            raise InputError(
                f"That would start with {size:,} individuals, and a run here has from 1 to "
                f"{limits.AGENTS:,}. Change Ω or the starting density."
            )
        self.run = start_run(scenario, self.seed, limits.AGENTS)
        self.overlays = self.overlays._replace(ensemble=None)
        self.tale, self.message, self._batches = None, "", 0

    def _advance(self, span: float, most_events: int) -> None:
        run = self.run
        if self.slow:
            self.tale = run.encounter()
        else:
            run.advance(span, most_events)
        if not run.size:
            self.playing, self.message = False, "Everyone has died. Reset starts again."
        elif run.now >= run.end:
            self.playing, self.message = False, "The run has ended. Play goes on from here."
        elif run.size > limits.AGENTS:
            self._check_room()

    def _make_time(self) -> None:
        if not self.run.size:
            raise HawkdoveError("Everyone has died. Reset starts again.")
        if self.run.now >= self.run.end or self.run.size > limits.AGENTS:
            self._check_room()
            self.run.extend()
            self.message = ""

    def _check_room(self) -> None:
        """Refuse to carry on a run that has grown too large or too long."""
        run = self.run
        if run.size > limits.AGENTS:
            raise HawkdoveError(
                f"There are over {limits.AGENTS:,} individuals, the most that a run here can have. "
                "Lower Ω to follow the growth for longer."
            )
        if run.now >= (limits.DURATIONS - 0.5) * run.duration:
            raise HawkdoveError("This run is as long as a run here can be. Reset starts again.")

    def _collect_ensemble(self) -> None:
        """Lay a finished ensemble over the run. One that the run has left behind is dropped."""
        order = self.order
        if order is None:
            return
        wanted = order.forecast is self.run.forecasts[-1]
        if not wanted:
            order.future.cancel()
        if order.future.done():
            self.order = None
            if wanted:
                ensemble, self.message = order.result()
                self.overlays = self.overlays._replace(ensemble=ensemble)


CONTROLS: dict[str, Callable[[Visit, Any], None]] = {
    "look": lambda visit, value: None,
    "topic": Visit.choose,
    "setting": Visit.take_setting,
    "reset": Visit.reset,
    "seed": Visit.reseed,
    "slide": Visit.slide,
    "play": Visit.play,
    "step": Visit.step,
    "tick": Visit.tick,
    "speed": Visit.set_speed,
    "slow": Visit.set_slow,
    "view": Visit.set_view,
    "keep": Visit.keep,
    "ensemble": Visit.order_ensemble,
}


def _one_of(value: Any, choices: Collection[T]) -> T:
    for choice in choices:
        if choice == value:
            return choice
    raise InputError(f"{brief(value)} is not on offer here. Reload the page.")
