"""Mesa's classes, made to behave alike from Mesa 3.3.1 on. The models import Mesa from here."""

import inspect
import multiprocessing
import warnings
from typing import Any

# Importing Mesa 3.3 forces the start method of the whole process to spawn, so we put it back.
_start_method = multiprocessing.get_start_method(allow_none=True)
import mesa  # noqa: E402
from mesa import Agent, DataCollector  # noqa: E402
from mesa.discrete_space import CellAgent  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["MESA_3", "Agent", "CellAgent", "DataCollector", "Model", "mesa"]

MESA_3 = mesa.__version__.startswith("3.")

_ID_COUNTERS = getattr(Agent, "_ids", None)
"""Mesa 3.3 numbers agents through this table of models, which keeps every model alive for ever.

It has no public way to let one go.
"""


class Model(mesa.Model):
    """A Mesa model that is freed after use."""

    _last_id = 0

    def __init_subclass__(cls, **options: Any) -> None:
        """Before Mesa 3.5, SolaraViz takes `**changes` for a required argument, by its name."""
        super().__init_subclass__(**options)
        start: Any = cls.__init__
        signature = inspect.signature(start)
        *named, rest = signature.parameters.values()
        if (rest.name, rest.kind) == ("changes", rest.VAR_KEYWORD):
            start.__signature__ = signature.replace(
                parameters=[*named, rest.replace(name="kwargs")]
            )

    def register_agent(self, agent: Any) -> None:
        """Give a new agent its number, and register it with Mesa."""
        if _ID_COUNTERS is not None:
            _ID_COUNTERS.pop(self, None)
            self._last_id += 1
            agent.unique_id = self._last_id
        super().register_agent(agent)


if hasattr(mesa.Model, "schedule_event"):
    from mesa.experimental.scenarios import Scenario
    from mesa.time import Priority, Schedule

    class _UnusedScenario(Scenario):
        """Stands in for Mesa's Scenario, which SolaraViz's Reset would pass as our `scenario=`."""

        def __bool__(self) -> bool:
            return False

    class _SchedulingModel(Model):
        """From Mesa 3.5 on, a step is an event in Mesa's own queue, whose time counts steps."""

        def __init__(self, *, rng: int | None) -> None:
            self.step: Any = self._step_or_queue_anew  # Mesa queues what it finds here
            super().__init__(scenario=_UnusedScenario(rng=rng))
            self.random.seed(rng)  # as Mesa 3 does, so that a seed keeps its numbers on Mesa 4

        def schedule_event(self, *arguments: Any, **options: Any) -> Any:
            _warn_of_steps("schedule_event")
            return super().schedule_event(*arguments, **options)

        def schedule_recurring(self, *arguments: Any, **options: Any) -> Any:
            _warn_of_steps("schedule_recurring")
            return super().schedule_recurring(*arguments, **options)

        def _step_or_queue_anew(self) -> None:
            """Mesa queues the next step only when this one returns."""
            try:
                type(self).step(self)  # type: ignore[misc]
            except BaseException:
                steps = Schedule(interval=1.0, start=self.time + 1)
                super().schedule_recurring(self._step_and_count, steps, Priority.HIGH)
                raise

        def _step_and_count(self) -> None:
            if MESA_3:
                self.steps += 1
            self._step_or_queue_anew()

    Model = _SchedulingModel  # type: ignore[misc]


def _warn_of_steps(method: str) -> None:
    warnings.warn(
        f"Mesa's {method} counts steps, not model time, and `advance` passes its events by. "
        "To act at a model time, use model.call_at(time, function).",
        stacklevel=3,
    )
