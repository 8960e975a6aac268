"""Agents against the aggregated model itself, with both limits taken together."""

from dataclasses import dataclass

import numpy as np

from analysis.statistics.slopes import Distance
from analysis.time_scales import at_setting, time_scale
from analysis.validation.design.ladder import QUIET, Step, affordable, scale_at
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Rung
from scenario import Array, Scenario

_REPLICATES, _SECONDS = 24, 1.5


@dataclass(frozen=True)
class JointPoint:
    """How far the agents' totals are from the aggregated model's, at one scale and speed."""

    scale: int
    setting: float
    distance: Distance


def joint_ladder(scenario: Scenario, prediction: Prediction, engine: str) -> list[Step]:
    """Rungs that each have 4 times the agents and twice the speed, so that both errors halve.

    The scale grows faster than the speed, since a fast game among few agents loses a tactic by
    drift.
    """
    timescale = time_scale(scenario)
    faster = [
        at_setting(scenario, timescale.faster(timescale.value, factor)) for factor in (1, 2, 4)
    ]
    top = affordable(faster[-1], engine, prediction.mean, _SECONDS / _REPLICATES)
    enough = np.log2(max(prediction.scale_for(QUIET), 1000) / 100) + 4
    top = max(min(top, int(np.ceil(enough))), 0)
    return [
        Step(rung.replace(scale=scale_at(top - below)), engine, _REPLICATES, False)
        for rung, below in zip(faster, (4, 2, 0), strict=True)
    ]


def joint_point(rung: Rung, prediction: Prediction, aggregated: Array) -> JointPoint:
    residuals = (rung.densities - aggregated) @ prediction.slow.T / prediction.unit
    return JointPoint(rung.scale, time_scale(rung.scenario).value, Distance.of(residuals[:, 1:]))
