"""Exact continuous time for Mesa agents: the event loop of `contest` and `switching`."""

from math import floor, inf, log

from abm import limits
from abm.base.model import ScenarioModel


class ContinuousModel(ScenarioModel):
    """Every agent acts at the ticks of its own Poisson clock, and all the clocks run alike.

    Their rate, `activity`, is that of the busiest possible agent: `solitary_rate`, plus
    `meeting_rate` for each other agent alive. At a tick the agent's `step` draws what it does,
    which may be nothing. This is thinning (Lewis and Shedler 1979), and it is exact.
    """

    solitary_rate: float
    meeting_rate: float
    activity = 0.0
    _total_rate = 0.0
    _due = inf

    def _event_before(self, until: float) -> bool:
        return self._act(until, 1)

    def _run_to(self, until: float) -> None:
        watch = limits.EventBudget(limits.MESA, until)
        while self._act(until, 100_000):
            watch.check(self.events, self.clock)
        self.clock = until

    def _act(self, until: float, most: int) -> bool:
        """Let up to `most` agents act before `until`. True if there may be more to come."""
        everyone, uniform = self.community.members, self.random.random
        size = len(everyone)
        total_rate = self._pace(size)
        # A drawn time stands until the rate changes, so pausing does not alter the path.
        due = self._due if total_rate == self._total_rate else self._wait(total_rate)
        done = 0
        try:
            while due < until and done < most:
                self.clock = due
                done += 1
                everyone[floor(uniform() * size)].step()
                if len(everyone) == size:
                    due -= log(1.0 - uniform()) / total_rate
                else:
                    size = len(everyone)
                    total_rate = self._pace(size)
                    due = self._wait(total_rate)
        finally:
            self.events += done
            self._due, self._total_rate = due, total_rate
        return done == most

    def _pace(self, size: int) -> float:
        """Set `activity` for `size` agents, and give the rate of all their clocks together."""
        self.activity = self.solitary_rate + self.meeting_rate * max(size - 1, 0)
        return self.activity * size

    def _wait(self, total_rate: float) -> float:
        return self.clock - log(1.0 - self.random.random()) / total_rate if total_rate else inf
