"""Does an agent's next event depend on the time since its last one? In the equations it does not.

There, whoever leaves a state is any of the agents in it, with equal chances. So the share of those
who came lately is the chance that it is one of them. That holds whatever the rates are.
"""

import itertools
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from operator import sub
from typing import Any

import numpy as np
from scipy import stats

import mean_field
from abm.kinds import model_for
from analysis.validation.counting.contrasts import TIME
from scenario import Array, Scenario

ALPHA = 0.001

_AGENTS, _MOST_EVENTS, _MOST_RUNS = 100, 800_000, 2000
_LOOKS = (2500, 10_000, 40_000)
"""The numbers of events after which the test is made. Strong memory ends the runs early."""

_SPANS = 2.0 ** -np.arange(1, 19, 0.5)
"""The meanings of "lately" that are tried, as shares of the duration."""

_ARRIVALS = ("birth", "last change of state")


@dataclass(frozen=True)
class Memory:
    """The events of agents who entered their state less than `within` ago, by `since`."""

    since: str
    within: float
    observed: int
    expected: float


def find_memory(
    scenario: Scenario, slowed: Scenario, model: type | None, seed: int, sort: str
) -> Memory | None:
    """Test for memory by following a few agents. A slow sort needs the fast part `slowed`."""
    kinds = [x for x in mean_field.event_rates(scenario).kinds if sort in (x.name, TIME)]
    scenario = scenario if any(kind.fast for kind in kinds) else slowed
    wanted = {tuple(sorted(x.changes)) for x in kinds if any(n < 0 for _, n in x.changes)}
    spans = _SPANS * scenario.times[-1]
    departures = _departures(scenario, model or model_for(scenario), seed, wanted, spans)
    observed, expected = np.zeros((2, len(_ARRIVALS), len(spans)))
    for before, look in itertools.pairwise((0, *_LOOKS)) if wanted else ():
        for arrival, age, shares in itertools.islice(departures, look - before):
            observed[arrival] += age < spans
            expected += shares
        # Poisson's tails are wider than those of a sum of unequal chances.
        below, above = (
            stats.poisson.cdf(observed, expected),
            stats.poisson.sf(observed - 1, expected),
        )
        tails = np.minimum(below, above)
        if 2 * tails.min() * tails.size * len(_LOOKS) < ALPHA:
            row, k = np.unravel_index(tails.argmin(), tails.shape)
            return Memory(
                _ARRIVALS[row], float(spans[k]), int(observed[row, k]), float(expected[row, k])
            )
    return None


def _departures(
    scenario: Scenario, model: Any, seed: int, wanted: set[Any], spans: Array
) -> Iterator[tuple[int, float, Array]]:
    """For each agent who leaves a state by a `wanted` change of the census: how it had arrived,
    how long before, and by (arrival, span) the shares of its state who had arrived that lately.
    """
    usual = mean_field.complete(scenario).sum(axis=1).mean()
    small = scenario.replace(scale=max(round(_AGENTS / usual), 1))
    events, end = itertools.count(), scenario.times[-1]
    for rng in np.random.SeedSequence(seed).generate_state(_MOST_RUNS).tolist():
        run = model(small, rng=rng)
        entries = {agent: (agent.variable, 0, 0.0) for agent in run.agents}
        arrived: list[list[list[float]]] = [[[0.0] * count, []] for count in run.census]
        while run.clock < end:
            if next(events) > _MOST_EVENTS:
                return
            before, then = list(run.census), run.clock
            run.next_event()
            if (now := run.clock) == then:
                break
            if run.census == before:
                continue
            change = tuple((v, n) for v, n in enumerate(map(sub, run.census, before)) if n)
            gone = [x for x, (v, _, _) in entries.items() if x.variable != v or not x.alive]
            for variable, arrival, time in (entries[agent] for agent in gone if change in wanted):
                lately = [
                    len(x) - np.searchsorted(x, now - spans, "right") for x in arrived[variable]
                ]
                yield arrival, now - time, np.array(lately) / before[variable]
            for variable, arrival, time in map(entries.pop, gone):
                del arrived[variable][arrival][bisect_left(arrived[variable][arrival], time)]
            come = {agent: 1 for agent in gone if agent.alive}
            if len(entries) + len(come) < sum(run.census):
                come = {agent: 0 for agent in run.agents if agent not in entries} | come
            for agent, arrival in come.items():
                entries[agent] = agent.variable, arrival, now
                arrived[agent.variable][arrival].append(now)
