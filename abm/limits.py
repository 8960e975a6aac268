"""Limits on one replicate. They stand well above real use, and turn a hang into a message."""

from dataclasses import dataclass

from scenario import HawkdoveError


class BeyondLimits(HawkdoveError):
    """A replicate outgrew its engine while it ran."""


@dataclass
class Limits:
    """An engine's limits, and the advice that goes with them."""

    engine: str
    agents: int
    events: int
    """About an hour's work."""
    alternative: str = ""
    """An engine for larger scales, and why. One whose cost does not grow with scale needs none."""
    keeps_individuals: bool = False

    def too_many_agents(self, time: float) -> str:
        elsewhere = bool(self.alternative) and self.keeps_individuals
        instead = f", or use {self.alternative}" if elsewhere else ""
        limit = f'{self.agents:.0e} individuals, the limit of engine "{self.engine}"'
        if time == 0:
            return f"The population starts with over {limit}. Lower `scale`{instead}."
        return (
            f"By time {time:.4g} the population is over {limit}. Shorten `duration`, lower "
            f"`scale`, add deaths that rise with density{instead}."
        )

    def too_many_events(self, events: float, *, yearly: bool = False) -> str:
        """`events` is an estimate, and may be infinite."""
        amount = f"about {events:.1e}" if events < 1e300 else "countless"
        fixes = ["shorten `duration`", "lower `rounds`" if yearly else "raise `epsilon` (if set)"]
        if self.keeps_individuals or (self.alternative and not yearly):
            fixes.append("lower `scale`")
            if self.alternative:
                fixes.append(f"or use {self.alternative}")
        return (
            f'A replicate would take {amount} events, and the limit of engine "{self.engine}" is '
            f"{self.events:.0e}. To fix that, {', '.join(fixes)}. "
            "If the population explodes, add deaths that rise with density."
        )

    def check_agents(self, agents: float, time: float) -> None:
        if not agents <= self.agents:
            raise BeyondLimits(self.too_many_agents(time))


MESA = Limits(
    "mesa",
    agents=2 * 10**6,  # each takes some hundreds of bytes
    events=10**9,
    alternative='engine "counts" or "individuals", which are exact too and far faster',
    keeps_individuals=True,
)


class EventBudget:
    """Stops a replicate as soon as its pace shows that it will pass the limit on events."""

    def __init__(self, limits: Limits, duration: float) -> None:
        self.limits, self.duration = limits, duration
        self.events, self.clock, self.pace = 0, 0.0, float("inf")

    def check(self, events: int, clock: float) -> None:
        """Call this now and then, with the events and the model time so far."""
        pace = (events - self.events) / max(clock - self.clock, 1e-300)
        # Neither a short burst nor a falling rate proves anything: the events may die down.
        lasting = pace >= self.pace and events > self.limits.events / 10_000
        to_come = pace * (self.duration - clock) if lasting else 0.0
        self.events, self.clock, self.pace = events, clock, pace
        if events + to_come > self.limits.events:
            raise BeyondLimits(self.limits.too_many_events(events + to_come))
