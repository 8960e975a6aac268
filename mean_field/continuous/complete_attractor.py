"""The complete model in the long run, which ε can make differ from the aggregated one."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from mean_field.continuous.attractor import Cycle, keep_sums
from mean_field.continuous.complete_model import CompleteModel
from mean_field.continuous.equilibria import RARE, eigenvalues, felt_totals, surplus
from mean_field.continuous.numerics import long_run as kinds
from mean_field.continuous.numerics.calculus import attracts, linearise, newton, stability
from mean_field.continuous.numerics.coordinates import flat, normalised
from mean_field.continuous.numerics.laps import Lap, Stop
from mean_field.continuous.numerics.long_run import Flow, long_run
from mean_field.continuous.numerics.solver import VANISHED, Equations
from mean_field.continuous.rates.process import Process
from scenario import Array


@dataclass(frozen=True)
class CompleteEquilibrium:
    shares: Array
    totals: Array
    rates: NDArray[np.inexact]
    """The eigenvalues, among changes that keep the conserved sums."""
    stability: str


@dataclass(frozen=True)
class CompleteAttractor:
    """`kind` is one of those in `long_run`. The shares and totals are the last that were seen."""

    kind: str
    shares: Array
    totals: Array
    cycle: Cycle | None


def complete_equilibrium(
    process: Process, shares: Array, totals: Array
) -> CompleteEquilibrium | None:
    """The one that Newton's method finds from here, with the same populations absent."""
    size, here = shares.size, totals > 0
    speed, typical = process.speed(felt_totals(process, totals)), process.slow_speed or 1.0
    absent = np.log(RARE * process.typical_totals)

    def residual(_: Array, points: Array) -> Array:
        moved = points[..., :size].reshape(points.shape[:-1] + process.shape)
        logs = points[..., size:]
        felt = np.exp(logs)
        change = process.fast(moved, felt) + process.epsilon * process.slow_share_change(
            moved, felt
        )
        excess = moved.sum(axis=-1, keepdims=True) - 1
        parts = [
            flat(np.where(process.support, change / speed - excess, -moved)),
            np.where(here, process.growth(moved, felt) / typical, logs - absent),
            surplus(process, felt),
        ]
        return np.concatenate(parts, axis=-1)

    start = np.concatenate([flat(shares), np.log(felt_totals(process, totals))])
    (point,), (found,) = newton(residual, start[None], np.zeros(1), 1e-11)
    if not found or point[:size].min() < -1e-9:
        return None
    shares, felt = normalised(point[:size].reshape(process.shape)), np.exp(point[size:])
    possible = process.support[process.exists]
    jacobian = linearise(process.drift, process.by_variable(shares * felt[:, None]))[1]
    rates = eigenvalues(jacobian[np.ix_(possible, possible)], process.conserved)
    noise = max(typical * process.blur, 1e-5 * speed / process.epsilon)
    return CompleteEquilibrium(shares, felt * here, rates, stability(rates, noise))


@lru_cache(maxsize=16)
def complete_attractor(process: Process) -> CompleteAttractor:
    """The one that the scenario's initial state leads to."""
    model, count = CompleteModel(process), len(process.totals)

    def watch(time: float, point: Array) -> bool:
        process.check(*model.state(point))
        return False

    def launch(point: Array) -> tuple[Equations, Stop]:
        return replace(model.equations, start=point), watch

    def attractor_within(lap: Lap) -> Array | None:
        shares, totals = model.state(lap.mean)
        found = complete_equilibrium(process, shares, totals * ~lap.fading[:count])
        if found is None or not attracts(found.stability):
            return None
        near = np.allclose(found.totals, totals * ~lap.fading[:count], rtol=0.05, atol=0.0)
        return model.point(found.shares, felt_totals(process, found.totals)) if near else None

    speed = min(process.speed(process.totals) / process.epsilon, process.slow_speed or np.inf)
    flow = Flow(launch, count, speed, attractor_within, 25_000, partial(keep_sums, process))
    run = long_run(flow, model.equations.start)
    shares, totals = model.state(run.point)
    if run.kind == kinds.EQUILIBRIUM:
        totals = totals * (run.point[:count] > VANISHED)
    return CompleteAttractor(run.kind, shares, totals, Cycle.of(run, count))
