"""One visitor's classroom: the topic, the run, and what each control does."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from analysis.execution.workers import Workers
from hawkdove.live import address, limits
from hawkdove.live.background_jobs import SIZE, BackgroundJobs
from hawkdove.live.drawing_data import Paths
from hawkdove.live.lessons.controls import Setup
from hawkdove.live.lessons.menu import Menu
from hawkdove.live.lessons.topics import Topic, check_start
from hawkdove.live.saved_runs import RunDescription, SavedRuns
from hawkdove.live.simulation import curves
from hawkdove.live.simulation.narration import Narration
from hawkdove.live.simulation.run import Run, start_run
from scenario import HawkdoveError, InputError
from scenario.errors import brief
from scenario.parsing.values import checked, one_of, whole

SPEEDS = (0.25, 0.5, 1, 2, 4)
LARGEST_SEED = 999_999_999

_SECONDS_A_DURATION = 20
"""How long a run takes at speed 1."""

_LONGEST_HISTORY = 50
_QUICK = ("speed", "slow", "view", "reveal", "notice", "keep", "forget")

T = TypeVar("T")


class Session:
    """Nothing runs by itself: the browser asks for each frame, so play ends when it leaves.

    A control takes one value from the browser, and trusts none.
    """

    topic: Topic
    setting: str
    setup: Setup
    run: Run

    def __init__(self, menu: Menu, workers: Workers, query: str = "") -> None:
        self.menu, self.jobs = menu, BackgroundJobs(workers)
        self.seed, self.speed = 1, 1.0
        self.playing = self.slow = self.noticing = False
        self.message = self.fault = ""
        self.narration: Narration | None = None
        self._open(address.read(query))

    @property
    def description(self) -> RunDescription:
        return RunDescription(self.setting, self._first_setup, self.seed, tuple(self.run.history))

    @property
    def query(self) -> str:
        return address.write(self.topic, self.setting, self.setup, self.seed, self.view)

    def act(self, action: Any, value: Any = None) -> None:
        """Work one control. What cannot be done leaves its reason in `fault`."""
        self.fault = ""
        self._try(lambda: CONTROLS[_one_of(action, CONTROLS)](self, value))
        self._try(self._collect_jobs)

    def is_quick(self, action: str) -> bool:
        """Whether the action is sure to solve no equations and to build no model."""
        goes_on = self.run.now < self.run.end and self.run.size <= limits.AGENTS
        return action in _QUICK or (action == "play" and goes_on)

    def tick(
        self, interval: float = 1 / limits.FRAMES_A_SECOND, work: float = limits.SECONDS_A_FRAME
    ) -> None:
        """Play on for a frame that lasts `interval` seconds, in at most `work` seconds."""
        if self.playing:
            span = self.speed * self.run.duration * interval / _SECONDS_A_DURATION
            self._try(lambda: self._advance(span, work))
        self._try(self._collect_jobs)

    def choose(self, name: Any) -> None:
        topic = self.menu.topic(name)
        setting = next(iter(topic.settings))
        self._start(topic.set_up(setting, {}), afresh=True)
        self._enter(topic, setting)

    def take_setting(self, name: Any) -> None:
        """Another setting is another question, so its prediction is hidden again."""
        setting = _one_of(name, self.topic.settings)
        self._start(self.topic.set_up(setting, {}))
        if setting != self.setting and self.topic.guess:
            self.revealed = False
        self.setting, self.playing = setting, False

    def reset(self, _: Any = None) -> None:
        self.playing = False
        self._start(self.setup)

    def reseed(self, text: Any) -> None:
        self.seed = _seed(text)
        self.reset()

    def change(self, move: Any) -> None:
        key, value = move if isinstance(move, list) and len(move) == 2 else (move, None)
        control = self.setup.controls[_one_of(key, self.setup.controls)]
        changes = self.setup.changes
        if control.widget == "tactics":  # the shares and cells were those of other tactics
            widgets = {key: self.setup.controls[key].widget for key in changes}
            changes = {k: changes[k] for k in changes if widgets[k] not in ("shares", "cell")}
        setup = self.topic.set_up(self.setting, changes | {key: value})
        if not (control.live and self.run.now) or self.run.is_extinct:
            self._start(setup)
            return
        self._check_limits()
        self.run.retune(setup.scenario)
        self.setup = setup
        self._note(control.label(setup.values[key]))

    def add(self, variable: Any) -> None:
        choices = curves.newcomers(self.run.scenario)
        variable = _one_of(variable, choices)
        self._check_limits()
        self.run.add(variable)
        self.narration = None
        self._note(f"{choices[variable]} added")

    def play(self, wanted: Any) -> None:
        if wanted is True:
            self._extend_if_ended()
        self.playing = wanted is True

    def step(self, _: Any = None) -> None:
        self.playing = False
        self._extend_if_ended()
        self._advance(self.run.stride, 25 * limits.SECONDS_A_FRAME)

    def set_speed(self, speed: Any) -> None:
        self.speed = _one_of(speed, SPEEDS)

    def set_slow(self, wanted: Any) -> None:
        self.slow, self.narration = wanted is True, None

    def set_view(self, view: Any) -> None:
        self.view = _one_of(view, curves.VIEWS)

    def reveal(self, wanted: Any) -> None:
        self.revealed = wanted is True

    def notice(self, wanted: Any) -> None:
        """What there is to notice gives the answer, so the prediction comes with it."""
        self.noticing = wanted is True
        self.revealed |= self.noticing

    def start_ensemble(self, _: Any = None) -> None:
        if self.jobs.ensemble is None:
            self.jobs.start_ensemble(self.run, self._batches)
            self._batches += 1
            self.message = f"Running {SIZE} more. The first time, this takes some seconds."

    def _try(self, work: Callable[[], None]) -> None:
        try:
            work()
        except HawkdoveError as error:
            self.playing, self.fault = False, str(error)

    def _open(self, query: address.Query) -> None:
        """Open what an address names. If it is at fault, say why, and open the plain topic."""
        name = self.menu.first
        try:
            topic = self.menu.topic(query.ours.get("lesson", name))
            name = topic.name
            self.seed = _seed(query.ours.get("seed", 1))
            setting = topic.find_setting(query.ours.get("setting"))
            view = checked("view", one_of(curves.VIEWS), query.ours.get("view", topic.view))
            setup, unknown = topic.set_up_as_typed(setting, query.changes)
            self._start(setup, afresh=True)
            self._enter(topic, setting)
            self.view = view
            if unknown:
                self.fault = f"The address sets {brief(unknown[0])}, which has no control here."
        except HawkdoveError as error:
            self.choose(name)
            self.fault = f"The address could not be followed. {error}"

    def _enter(self, topic: Topic, setting: str) -> None:
        self.topic, self.setting, self.view = topic, setting, topic.view
        self.revealed, self.noticing, self.playing = not topic.guess, False, False

    def _start(self, setup: Setup, afresh: bool = False) -> None:
        check_start(setup.scenario)
        run = start_run(setup.scenario, self.seed, limits.AGENTS)
        if afresh or run.scenario.variables != self.run.scenario.variables:
            self.saved_runs = SavedRuns()
        self.run, self.setup, self._first_setup = run, setup, setup
        self.ensemble: Paths | None = None
        self.narration, self.message, self._batches = None, "", 0

    def _note(self, change: str) -> None:
        run = self.run
        when = f"{run.time_name} {run.now:.3g}"
        run.history = [*run.history[-_LONGEST_HISTORY:], f"{change} at {when}"]
        self.message = f"The prediction starts again from {when}: {change}."

    def _advance(self, span: float, work: float) -> None:
        run = self.run
        if self.slow:
            self.narration = run.encounter()
        else:
            run.advance(span, work)
        if run.is_extinct:
            self.playing, self.message = False, "Everyone has died. Reset starts again."
        elif run.now >= run.end:
            self.playing, self.message = False, "The run has ended. Press Play to go on."
        elif run.size > limits.AGENTS:
            self._check_limits()

    def _extend_if_ended(self) -> None:
        if self.run.is_extinct:
            raise HawkdoveError("Everyone has died. Reset starts again.")
        if self.run.now >= self.run.end or self.run.size > limits.AGENTS:
            self._check_limits()
            self.run.extend()
            self.message = ""

    def _check_limits(self) -> None:
        """Refuse to carry on a run that has grown too large or too long."""
        run = self.run
        if run.size > limits.AGENTS:
            raise HawkdoveError(
                f"There are over {limits.AGENTS:,} individuals, the most that a run here can have. "
                "Lower Ω to follow the growth for longer."
            )
        if run.now >= (limits.DURATIONS - 0.5) * run.duration:
            raise HawkdoveError("This run is as long as a run here can be. Reset starts again.")

    def _collect_jobs(self) -> None:
        self.jobs.follow_losses(self.run)
        if finished := self.jobs.finished_ensemble(self.run):
            self.ensemble, self.message = finished


CONTROLS: dict[str, Callable[[Session, Any], None]] = {
    "topic": Session.choose,
    "setting": Session.take_setting,
    "reset": Session.reset,
    "seed": Session.reseed,
    "change": Session.change,
    "add": Session.add,
    "play": Session.play,
    "step": Session.step,
    "speed": Session.set_speed,
    "slow": Session.set_slow,
    "view": Session.set_view,
    "reveal": Session.reveal,
    "notice": Session.notice,
    "keep": lambda session, value: session.saved_runs.keep(session.run, session.description),
    "forget": lambda session, letter: session.saved_runs.forget(letter),
    "ensemble": Session.start_ensemble,
}


def _seed(text: Any) -> int:
    try:
        return whole(0, LARGEST_SEED)(text)
    except ValueError:
        raise InputError(
            f"{brief(text)} is not a seed. Type a whole number from 0 to {LARGEST_SEED:,}."
        ) from None


def _one_of(value: Any, choices: Collection[T]) -> T:
    for choice in choices:
        if choice == value:
            return choice
    raise InputError(f"{brief(value)} is not on offer here. Reload the page.")
