"""What a time step does to agents who each get the chance rate × dt in it.

As the scale grows they tend to a map, which is of order dt away from the equations. Which map
depends on their code, so four usual ones are followed: agents who act all at once or in turn, with
the chance rate × dt or 1 − exp(−rate × dt).
"""

import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

import mean_field
from analysis.validation.design.prediction import Prediction
from mean_field.stages import after_pulses
from scenario import Array

_MANY = 10**9
_MOST_STEPS = 4000
_FINE = 0.1
"""Below this rate × dt, a step's effect is taken to be in proportion to it."""

_IN_TURN = np.array([[False], [False], [True], [True]])
_EXPONENTIAL = np.array([[False], [True], [False], [True]])


def stepping_of(prediction: Prediction) -> "Stepping | None":
    """None for a model in whole years, whose step is no approximation."""
    return None if prediction.scenario.is_yearly else Stepping(prediction)


class Stepping:
    """The equations of a `prediction` in continuous time, taken in steps."""

    def __init__(self, prediction: Prediction) -> None:
        self._prediction, path = prediction, prediction.mean
        self._rates: Any = mean_field.event_rates(prediction.scenario.replace(scale=_MANY))
        kinds, variables = self._rates.kinds, path.shape[1]
        self._changes = np.zeros((len(kinds), variables))
        for row, kind in zip(self._changes, kinds, strict=True):
            for variable, change in kind.changes:
                row[variable] = change
        everyone = np.maximum(path.mean(axis=0), 1e-3 * path.max())
        points = np.vstack([everyone * (1 - np.eye(variables)), everyone])
        happens = np.any([self._flows(points, time) > 0 for time in prediction.times], axis=0)
        self._needs = (~happens[:-1] & happens[-1]).T
        """By (kind, variable), whether nothing happens without that variable."""
        # The agent who draws is one who leaves its state, or failing that, one who is needed.
        self._actor = (2 * (self._changes < 0) + self._needs).argmax(axis=1)
        self._has_actor = ((self._changes < 0) | self._needs).any(axis=1)

    @cached_property
    def fastest_rate(self) -> float:
        """An agent's highest rate on the path, if everyone that it met were the right partner."""
        path = self._prediction.mean
        sizes = path.sum(axis=1, keepdims=True).clip(1e-300)
        shares = np.where(self._needs, (path / sizes)[:, None], 1.0)
        rates = self._flows(path, self._prediction.times) / sizes / shares.prod(axis=2).clip(1e-300)
        fastest = rates[(shares.min(axis=2) > 1e-4) & self._has_actor].max(initial=0.0)
        return float(f"{fastest:.6g}")

    def effects(self, step: float) -> Array:
        """By (map, time, variable), how far each map is from the equations."""
        prediction, end = self._prediction, self._prediction.times[-1]
        followed = max(step, min(_FINE / max(self.fastest_rate, 1e-300), end / 100))
        grid = followed * np.arange(min(math.ceil(end / followed - 1e-9), _MOST_STEPS) + 1)
        states, highest = [np.tile(prediction.mean[0], (4, 1))], 1e3 * prediction.mean.max()
        stages = prediction.scenario.stages_until(float(grid[-1]))
        for now, then in itertools.pairwise(grid):
            pulses = [x for stage in stages if now < stage.start <= then for x in stage.pulses]
            stepped = self._after(states[-1], now, followed).clip(0, highest)
            states.append(np.array([after_pulses(state, pulses) for state in stepped]))
        gaps = np.array(states) - mean_field.complete(prediction.scenario, grid)[:, None]
        at_times = np.apply_along_axis(lambda gap: np.interp(prediction.times, grid, gap), 0, gaps)
        return at_times.swapaxes(0, 1) * step / followed

    def error(self, step: float) -> float:
        """The largest relative error of a map."""
        return max(self._prediction.relative_size(effect) for effect in self.effects(step))

    def _flows(self, densities: Array, times: Array | float) -> Array:
        return self._rates.at(densities * _MANY, times) / _MANY

    def _after(self, start: Array, time: float, step: float) -> Array:
        """The state after one step of each map.

        Agents who act in turn see the counts of the moment, but each acts only once.
        """
        actors = np.eye(start.shape[1])[self._actor] * self._has_actor[:, None]
        leaves = (self._changes * actors < 0).any(axis=1)

        def change(seen: Array) -> Array:
            flows, present = self._flows(seen, time), seen[:, self._actor].clip(1e-300)
            each = flows / present
            # Ways of leaving a state compete for one draw.
            exposure = step * np.where(leaves, (each * leaves) @ actors @ actors.T, 0.0)
            drawn = each * start[:, self._actor] * np.where(_EXPONENTIAL, exprel(-exposure), 1.0)
            return step * np.where(self._has_actor, drawn, flows) @ self._changes

        return start + change((start + _IN_TURN * change(start) / 2).clip(0))
