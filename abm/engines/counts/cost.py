"""What a replicate costs on `counts`."""

from functools import cache

from abm.base.jumps import Process
from abm.engines.counts.estimates import attempts, rate_function
from abm.engines.engine import Cost, Pace, along_path
from abm.kinds import describe
from abm.leslie.program import program_of
from scenario import Array, ContinuousScenario, Leslie, Seasons

_SECONDS_A_DRAW = 5e-8


def of_seasons(scenario: Seasons, counts: Array) -> Cost:
    return Cost(float(scenario.duration * draws_a_year(scenario)), _SECONDS_A_DRAW)


def of_leslie(scenario: Leslie, counts: Array) -> Cost:
    draws = max(program_of(scenario, cycle).draws for cycle in scenario.cycles)
    return Cost(float(scenario.duration * max(draws, 1)), _SECONDS_A_DRAW)


def of_jumps(scenario: ContinuousScenario, counts: Array) -> Cost:
    process_of = cache(describe)
    structure = process_of(scenario).structure
    if not structure.is_written_out:
        events = along_path(lambda each: attempts(process_of(each)), scenario, counts)
        return Cost(events, 4e-8 + 2e-9 * len(structure.jumps))
    # Averaged payoffs cannot be tabulated, so each change of tactic calls the rule.
    averaged = structure.revision is not None and structure.revision.averaged
    calls = averaged * structure.variables * len(structure.populations[0])
    calls += sum(len(game.tactics) ** 3 for game in structure.games if not game.proportional)
    events = along_path(lambda each: _total_rate(process_of(each)), scenario, counts)
    thinning = 2 if structure.forcings else 1
    return Cost(events, thinning * (2e-9 + 3e-11 * structure.terms + 7e-9 * calls))


def _total_rate(process: Process) -> Pace:
    return lambda rows, times: rate_function(process)(rows, times).sum(axis=1)


def draws_a_year(scenario: Seasons) -> int:
    """The binomial and Poisson draws that a year takes, whatever the scale."""
    tactics = len(scenario.tactics)
    return scenario.rounds * (tactics**2 - 1) + 3 * tactics
