"""Limits on one replicate. They stand well above real use, and turn a hang into a message."""

from scenario import HawkdoveError

AGENTS = {"counts": 10**15, "mesa": 2 * 10**6, "leap": 10**15}
"""Doubles hold whole numbers exactly to 9e15, and a Mesa agent takes some hundreds of bytes."""

EVENTS = {"counts": 10**11, "mesa": 10**9, "leap": 10**9}
"""Each is about an hour's work. A leap counts as one event."""

_FASTER = {
    "counts": ', or use engine "leap", whose cost does not grow with `scale`',
    "mesa": ', or use engine "counts", which is exact too and far faster',
    "leap": "",
}


class BeyondLimits(HawkdoveError):
    """A replicate outgrew its engine while it ran."""


def too_many_agents(engine: str, time: float) -> str:
    mend = _FASTER[engine] if engine == "mesa" else ""
    return (
        f"By time {time:.4g} the population is over {AGENTS[engine]:.0e} individuals, the limit of "
        f'engine "{engine}". Shorten `duration`, lower `scale`, check the growth with `crowding` '
        f"or `competition`{mend}."
    )


def too_many_events(engine: str, events: float, *, yearly: bool = False) -> str:
    """`events` is an estimate, and may be infinite."""
    amount = f"about {events:.1e}" if events < 1e300 else "countless"
    mends = ["shorten `duration`", "lower `rounds`" if yearly else "raise `epsilon`"]
    by_agent = engine == "mesa" or (engine == "counts" and not yearly)
    mends += ["lower `scale`"] * by_agent
    return (
        f'A replicate would take {amount} events, and the limit of engine "{engine}" is '
        f"{EVENTS[engine]:.0e}. To mend that, {', '.join(mends)}{_FASTER[engine] * by_agent}. "
        "If the population explodes, check its growth with `crowding` or `competition`."
    )


def check_agents(engine: str, agents: float, time: float) -> None:
    if not agents <= AGENTS[engine]:
        raise BeyondLimits(too_many_agents(engine, time))


class Watch:
    """Stops a replicate as soon as its pace shows that it will pass the limit on events."""

    def __init__(self, engine: str, duration: float) -> None:
        self.engine, self.duration = engine, duration
        self.events, self.clock, self.pace = 0, 0.0, float("inf")

    def check(self, events: int, clock: float) -> None:
        """Call this now and then, with the events and the model time so far."""
        pace = (events - self.events) / max(clock - self.clock, 1e-300)
        # Neither a short burst nor a falling pace proves anything: the rates may die down.
        lasting = pace >= self.pace and events > EVENTS[self.engine] / 10_000
        to_come = pace * (self.duration - clock) if lasting else 0.0
        self.events, self.clock, self.pace = events, clock, pace
        if events + to_come > EVENTS[self.engine]:
            raise BeyondLimits(too_many_events(self.engine, events + to_come))
