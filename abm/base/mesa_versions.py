"""Mesa's classes, made to behave alike from Mesa 3.3.1 on. The models import Mesa from here."""

import multiprocessing
from typing import Any

# Importing Mesa 3.3 forces the start method of the whole process to spawn, so we put it back.
_start_method = multiprocessing.get_start_method(allow_none=True)
import mesa  # noqa: E402
from mesa import Agent, DataCollector  # noqa: E402
from mesa.discrete_space import Cell, CellAgent, Network  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["Agent", "Cell", "CellAgent", "DataCollector", "Model", "Network"]

_ID_COUNTERS = getattr(Agent, "_ids", None)
"""Mesa 3.3 numbers agents through this table of models, which keeps every model alive for ever."""


class Model(mesa.Model):
    """A Mesa model that is freed after use, and that can go on after a step was interrupted."""

    _last_id = 0

    def register_agent(self, agent: Any) -> None:
        if _ID_COUNTERS is not None:
            _ID_COUNTERS.pop(self, None)
            self._last_id += 1
            agent.unique_id = self._last_id
        super().register_agent(agent)

    def _wrapped_step(self) -> None:
        try:
            super()._wrapped_step()
        except BaseException:
            # Mesa 3.5 schedules the next step only when this one returns.
            schedule: Any = getattr(self, "_default_schedule", None)
            if hasattr(schedule, "resume"):
                schedule.pause()
                schedule.resume()
            raise
