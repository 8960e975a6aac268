"""A `switching` scenario as a jump process on counts, for the compiled engines."""

import numpy as np

from abm.base.jumps import OUTSIDE, Entry, Jump, Process, process_from
from scenario import Switching


def switching_process(scenario: Switching) -> Process:
    everyone = tuple(range(len(scenario.variables)))
    # The structure follows the keys that are given, never which values are zero.
    competitors = () if scenario.crowding is None else everyone
    entries: list[Entry] = []
    for own in everyone:
        alone = range(own, own + 1)
        death = Jump(own, OUTSIDE, alone, competitors)
        entries += [
            (Jump(OUTSIDE, own, alone), scenario.birth_rates[own], 0.0),
            (death, scenario.death_rates[own], scenario.crowding_matrix[own]),
        ]
    given = _with_unit_rates(scenario)
    for source, target in np.argwhere(given.switch_rates).tolist():
        crowd = tuple(np.flatnonzero(given.switch_coefficients[source, target]).tolist())
        entries.append(
            (
                Jump(source, target, range(source, source + 1), crowd),
                scenario.switch_rates[source, target] / scenario.epsilon,
                scenario.switch_coefficients[source, target] / scenario.epsilon,
            )
        )
    return process_from(scenario, entries, None)


def _with_unit_rates(scenario: Switching) -> Switching:
    """A copy whose switch arrays are positive wherever a key is given, even one of value zero."""
    switches = [
        {**switch, "rate": 1.0, "per_density": dict.fromkeys(switch["per_density"], 1.0)}
        for switch in scenario.to_dict()["switch"]
    ]
    return scenario.replace(switch=switches)
