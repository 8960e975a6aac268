"""The linear noise approximation, from stage to stage."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mean_field.continuous.forced.levels import StageSolution, complete_logs, solve_from_start
from mean_field.continuous.noise.linear_noise import LEAST_STEPS, linear_noise
from mean_field.continuous.numerics.solver import output_times
from mean_field.results import Fluctuations
from mean_field.stages import fluctuations_across_stages
from scenario import Array, ContinuousScenario


def fluctuations(scenario: ContinuousScenario, times: ArrayLike | None = None) -> Fluctuations:
    found = list(solve_from_start(complete_logs, scenario, output_times(scenario, times)))
    steps = math.ceil(LEAST_STEPS / math.sqrt(len(found)))
    return fluctuations_across_stages(
        scenario, [(x.stage, partial(_noise_within, x, steps)) for x in found]
    )


def _noise_within(
    solution: StageSolution, steps: int, mean: Array, covariance: Array, shift: Array
) -> Fluctuations:
    return linear_noise(
        solution.system, solution.times, np.exp(solution.logs), covariance, shift, steps
    )
