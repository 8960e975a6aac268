"""The effect of pulses on the densities and their noise, from one stage to the next.

A stage is the time between two pulses. A pulse hits each agent independently, so it multiplies the
mean densities by a matrix, and the numbers that it hits are binomial.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from mean_field.results import Fluctuations, KinkShifts
from scenario import Array, Pulse, Scenario, Stage

StageNoise = Callable[[Array, Array, Array], Fluctuations]
"""Takes the mean, covariance and shift at a stage's start, and gives them at its times."""


def times_by_stage(stages: Sequence[Stage], times: Array) -> Iterator[tuple[Stage, Array]]:
    """Yield each stage with its times: its start, the `times` that fall in it, and its stop."""
    parts = np.split(times, times.searchsorted([stage.start for stage in stages[1:]]))
    for stage, own in zip(stages, parts, strict=True):
        yield stage, np.concatenate([[stage.start], own, [stage.stop]])


def logs_after_pulses(logs: Array, pulses: Iterable[Pulse]) -> Array:
    """`after_pulses` for the logarithms of the densities, which may be as small as exp(−1/ε)."""
    for pulse in pulses:
        with np.errstate(divide="ignore"):
            kept = np.log(_pulse_matrix(pulse, len(logs))) + logs
            added = np.log(pulse.amount * pulse.arrivals(len(logs)))
        logs = np.logaddexp(np.logaddexp.reduce(kept, axis=1), added)
    return logs


def initial_logs(scenario: Scenario) -> Array:
    """The logarithms of the initial densities; −∞ for an empty variable."""
    with np.errstate(divide="ignore"):
        return np.log(scenario.initial_densities)


def after_pulses(densities: Array, pulses: Iterable[Pulse]) -> Array:
    """The mean densities after these pulses have acted, in order."""
    for pulse in pulses:
        size = len(densities)
        densities = _pulse_matrix(pulse, size) @ densities + pulse.amount * pulse.arrivals(size)
    return densities


def fluctuations_across_stages(
    scenario: Scenario, parts: Sequence[tuple[Stage, StageNoise]]
) -> Fluctuations:
    """Join the fluctuations within each stage into those at the scenario's output times.

    `parts` pairs each stage with the function that gives the fluctuations within it.
    """
    mean, size = scenario.initial_densities, len(scenario.variables)
    amounts = sorted({pulse.amount for stage, _ in parts for pulse in stage.pulses if pulse.amount})
    covariance, shift, identity = np.zeros((size, size)), np.zeros(size), np.eye(size)
    propagator, response, rows = identity, np.eye(size, size + len(amounts)), []
    # Shifts by kinks add up: those of earlier stages are propagated, and each stage adds its own.
    earlier_kinks, by_kinks = np.zeros((size, len(KinkShifts.SCALES))), []
    undetermined = np.zeros(len(KinkShifts.SCALES), dtype=bool)
    for stage, noise_in_stage in parts:
        for pulse in stage.pulses:
            matrix, changes = _pulse_matrix(pulse, size), pulse.changes(size)
            binomial_noise = (changes.T * mean * pulse.chance * (1 - pulse.chance)) @ changes
            mean, covariance = (
                after_pulses(mean, [pulse]),
                matrix @ covariance @ matrix.T + binomial_noise,
            )
            shift, propagator, response = matrix @ shift, matrix @ propagator, matrix @ response
            earlier_kinks = matrix @ earlier_kinks
            if pulse.amount:
                response[:, size + amounts.index(pulse.amount)] += pulse.arrivals(size)
        found = noise_in_stage(mean, covariance, shift)
        for place, step in enumerate(found.propagator, start=1):
            mean, covariance, shift = found.mean[place], found.covariance[place], found.shift[place]
            propagator, response, earlier_kinks = (
                step @ propagator,
                step @ response,
                step @ earlier_kinks,
            )
            own = found.kinks.values[place] if found.kinks else 0.0
            undetermined = undetermined | (
                found.kinks.undetermined[place] if found.kinks else False
            )
            if place < len(found.propagator):
                rows.append((mean, covariance, shift, propagator, response))
                by_kinks.append((earlier_kinks + own, undetermined))
                propagator = identity
            else:
                earlier_kinks = earlier_kinks + own
    means, covariances, shifts, propagators, responses = map(np.array, zip(*rows, strict=True))
    values, flags = map(np.array, zip(*by_kinks, strict=True))
    kinks = KinkShifts(values, flags) if values.any() or flags.any() else None
    return Fluctuations(
        means, covariances, shifts, propagators[1:], tuple(amounts), responses, kinks
    )


def _pulse_matrix(pulse: Pulse, size: int) -> Array:
    """The matrix by which a pulse multiplies the densities. Its arrivals are added after that."""
    return np.eye(size) + pulse.chance * pulse.changes(size).T
