"""Shares the server's one core among the runs that are playing."""

import math
import time
from collections import OrderedDict

from hawkdove.live import limits

_BUSY = 0.85
"""The share of the time that frames may take."""

_GAIN, _WORST_LOAD, _LEAST_WORK = 0.05, 5, 1e-4
_QUIET_CLASS = 20
_MEMORY = 1.0


class FrameScheduler:
    """As the class grows, frames come less often, down to a floor. Then the runs slow down.

    `work` is the seconds that a run's agents may take for a frame. It is steered by what frames
    really cost, so what the light runs leave over goes to the heavy ones.
    """

    def __init__(self) -> None:
        self.work = limits.SECONDS_A_FRAME
        self._ticked: OrderedDict[int, float] = OrderedDict()

    @property
    def interval(self) -> float:
        """The seconds from one frame of a run to its next."""
        stretched = max(len(self._ticked) / _QUIET_CLASS, 1) / limits.FRAMES_A_SECOND
        return round(min(stretched, 1 / limits.FEWEST_FRAMES_A_SECOND), 2)

    def admits(self, session: object) -> bool:
        """Count a session among those that play, unless it asks for a frame too soon."""
        now, ticked = time.monotonic(), self._ticked
        if now - ticked.get(id(session), -math.inf) < 0.4 / limits.FRAMES_A_SECOND:
            return False
        ticked[id(session)] = now
        ticked.move_to_end(id(session))
        while next(iter(ticked.values())) < now - _MEMORY:
            ticked.popitem(last=False)
        return True

    def note_frame(self, seconds: float) -> None:
        """A frame took so long to run, draw and send."""
        load = min(seconds * len(self._ticked) / self.interval, _WORST_LOAD)
        steered = self.work * math.exp(_GAIN * (_BUSY - load))
        self.work = min(max(steered, _LEAST_WORK), limits.SECONDS_A_FRAME)
