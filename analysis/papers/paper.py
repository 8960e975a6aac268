"""What it takes to reproduce a paper."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import mean_field
from analysis import explanation
from analysis.papers.claims import Claim
from scenario import Array, ContinuousScenario, Scenario

REPLICATES = 40
_SMOOTH = 301

Simulate = Callable[[Sequence[Scenario], int], list[Array]]
"""From scenarios and a number of replicates to densities by (replicate, time, variable)."""


@dataclass(frozen=True)
class CaptionedFigure:
    """A figure, with its file's name (without the suffix) and its caption."""

    name: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Paper:
    """A paper to reproduce. `choices` are our own that the notes of its `presets` do not give."""

    title: str
    reference: str
    presets: tuple[str, ...]
    choices: str
    claims: Callable[[], Iterable[Claim]]
    figures: Callable[[Simulate], Iterable[CaptionedFigure]]


@dataclass(frozen=True)
class TotalsOverTime:
    """A scenario's totals at the three levels. The equations' are at the finer `times`."""

    scenario: ContinuousScenario
    agents: Array
    times: Array
    complete: Array
    aggregated: Array

    @property
    def setting(self) -> str:
        """The values that a caption should give."""
        return f"ε = {self.scenario.epsilon:g} and scale {self.scenario.scale:,}"


def isoclines(scenario: Scenario) -> Array:
    """Row i: where population i's line of no growth meets each axis, in the aggregated model."""
    findings = explanation.explain(scenario).data
    return np.divide(findings["carrying_capacity"], findings["competition"])


def totals_over_time(
    scenarios: Sequence[ContinuousScenario], simulate: Simulate
) -> list[TotalsOverTime]:
    found = []
    for scenario, agents in zip(scenarios, simulate(scenarios, REPLICATES), strict=True):
        times, to_totals = np.linspace(0, scenario.duration, _SMOOTH), scenario.summing.T
        complete = mean_field.complete(scenario, times) @ to_totals
        aggregated = mean_field.aggregated(scenario, times) @ to_totals
        found.append(TotalsOverTime(scenario, agents @ to_totals, times, complete, aggregated))
    return found
