"""What pulses do to the densities and their noise, and solutions that go on from stage to stage.

A pulse hits each agent by itself. So it multiplies the densities by a matrix, and the numbers hit
are binomial.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from mean_field.results import Fluctuations, KinkShifts
from scenario import Array, Pulse, Scenario, Stage

Noise = Callable[[Array, Array, Array], Fluctuations]
"""Takes the mean, covariance and shift at a stage's start, and gives them at its times."""


def times_by_stage(stages: Sequence[Stage], times: Array) -> Iterator[tuple[Stage, Array]]:
    """Each stage with its start, those of the `times` that belong to it, and its stop."""
    parts = np.split(times, times.searchsorted([stage.start for stage in stages[1:]]))
    for stage, own in zip(stages, parts, strict=True):
        yield stage, np.concatenate([[stage.start], own, [stage.stop]])


def logs_after_pulses(logs: Array, pulses: Iterable[Pulse]) -> Array:
    """The densities after the pulses. They are logarithms, since one may be exp(−1/ε)."""
    for pulse in pulses:
        with np.errstate(divide="ignore"):
            kept = np.log(_matrix(pulse, len(logs))) + logs
            added = np.log(pulse.amount * pulse.arrivals(len(logs)))
        logs = np.logaddexp(np.logaddexp.reduce(kept, axis=1), added)
    return logs


def initial_logs(scenario: Scenario) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(scenario.initial_densities)


def after_pulses(densities: Array, pulses: Iterable[Pulse]) -> Array:
    """`logs_after_pulses`, for the densities themselves."""
    for pulse in pulses:
        size = len(densities)
        densities = _matrix(pulse, size) @ densities + pulse.amount * pulse.arrivals(size)
    return densities


def fluctuations_across_stages(
    scenario: Scenario, parts: Sequence[tuple[Stage, Noise]]
) -> Fluctuations:
    """The fluctuations at the output times, from a way to find them within each stage."""
    mean, size = scenario.initial_densities, len(scenario.variables)
    amounts = sorted({pulse.amount for stage, _ in parts for pulse in stage.pulses if pulse.amount})
    covariance, shift, identity = np.zeros((size, size)), np.zeros(size), np.eye(size)
    carry, response, rows = identity, np.eye(size, size + len(amounts)), []
    # The shifts by kinks are linear too: earlier stages' are carried, and each stage adds its own.
    earlier, by_kinks = np.zeros((size, len(KinkShifts.SCALES))), []
    undetermined = np.zeros(len(KinkShifts.SCALES), dtype=bool)
    for stage, within in parts:
        for pulse in stage.pulses:
            matrix, changes = _matrix(pulse, size), pulse.changes(size)
            hits = (changes.T * mean * pulse.chance * (1 - pulse.chance)) @ changes
            mean, covariance = after_pulses(mean, [pulse]), matrix @ covariance @ matrix.T + hits
            shift, carry, response = matrix @ shift, matrix @ carry, matrix @ response
            earlier = matrix @ earlier
            if pulse.amount:
                response[:, size + amounts.index(pulse.amount)] += pulse.arrivals(size)
        found = within(mean, covariance, shift)
        for place, step in enumerate(found.propagator, start=1):
            mean, covariance, shift = found.mean[place], found.covariance[place], found.shift[place]
            carry, response, earlier = step @ carry, step @ response, step @ earlier
            own = found.kinks.values[place] if found.kinks else 0.0
            undetermined = undetermined | (
                found.kinks.undetermined[place] if found.kinks else False
            )
            if place < len(found.propagator):
                rows.append((mean, covariance, shift, carry, response))
                by_kinks.append((earlier + own, undetermined))
                carry = identity
            else:
                earlier = earlier + own
    means, covariances, shifts, carries, responses = map(np.array, zip(*rows, strict=True))
    values, flags = map(np.array, zip(*by_kinks, strict=True))
    kinks = KinkShifts(values, flags) if values.any() or flags.any() else None
    return Fluctuations(means, covariances, shifts, carries[1:], tuple(amounts), responses, kinks)


def _matrix(pulse: Pulse, size: int) -> Array:
    return np.eye(size) + pulse.chance * pulse.changes(size).T
