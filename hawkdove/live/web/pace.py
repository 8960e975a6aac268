"""Shares the server's one core among the runs that are playing."""

import time
from collections import OrderedDict

from hawkdove.live import limits

_BUSY = 0.9
"""The share of the time that frames may take."""

_SENDING = 0.0004
"""Seconds that a frame's two messages cost, outside what is timed."""

_QUIET_CLASS = 20
_MEMORY = 1.0


class Pace:
    """As the class grows, frames come less often, down to a floor. Then the runs slow down."""

    def __init__(self) -> None:
        self._ticked: OrderedDict[int, float] = OrderedDict()
        self._drawing = 0.001

    @property
    def interval(self) -> float:
        """The seconds from one frame of a run to its next."""
        stretched = max(len(self._ticked) / _QUIET_CLASS, 1) / limits.FRAMES_A_SECOND
        return round(min(stretched, 1 / limits.FEWEST_FRAMES_A_SECOND), 2)

    def grant(self, visit: object) -> float | None:
        """The seconds that this visit's agents may work on a frame; None if it asks too soon."""
        now, ticked = time.monotonic(), self._ticked
        if now - ticked.get(id(visit), -_MEMORY) < 0.4 / limits.FRAMES_A_SECOND:
            return None
        ticked[id(visit)] = now
        ticked.move_to_end(id(visit))
        while next(iter(ticked.values())) < now - _MEMORY:
            ticked.popitem(last=False)
        share = _BUSY * self.interval / len(ticked) - self._drawing - _SENDING
        return min(max(share, 0.0), limits.SECONDS_A_FRAME)

    def note_drawing(self, seconds: float) -> None:
        self._drawing += 0.02 * (seconds - self._drawing)
