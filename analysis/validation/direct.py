"""Agents against the aggregated model itself, with both limits taken together."""

from dataclasses import dataclass

import numpy as np

from analysis.time_scales import at_setting, time_scale
from analysis.validation.ladder import QUIET, Step, affordable, scale_at
from analysis.validation.prediction import Prediction
from analysis.validation.rungs import Rung
from analysis.validation.slopes import Distance
from scenario import Array, Scenario

_REPLICATES, _SECONDS = 24, 1.5


@dataclass(frozen=True)
class Meeting:
    """How far the agents' totals are from the aggregated model's, at one scale and speed."""

    scale: int
    setting: float
    distance: Distance


def joint_ladder(scenario: Scenario, prediction: Prediction, engine: str) -> list[Step]:
    """Each rung has 4 times the agents and twice the speed, so that both errors halve.

    The scale outruns the speed, since a fast game among few agents loses a tactic by drift.
    """
    knob = time_scale(scenario)
    faster = [at_setting(scenario, knob.faster(knob.value, factor)) for factor in (1, 2, 4)]
    top = affordable(faster[-1], engine, prediction.mean, _SECONDS / _REPLICATES)
    enough = np.log2(max(prediction.scale_for(QUIET), 1000) / 100) + 4
    top = max(min(top, int(np.ceil(enough))), 0)
    return [
        Step(rung.replace(scale=scale_at(top - below)), engine, _REPLICATES, False)
        for rung, below in zip(faster, (4, 2, 0), strict=True)
    ]


def meeting(rung: Rung, prediction: Prediction, aggregated: Array) -> Meeting:
    residuals = (rung.densities - aggregated) @ rung.scenario.summing.T / prediction.unit
    return Meeting(rung.scale, time_scale(rung.scenario).value, Distance.of(residuals[:, 1:]))
