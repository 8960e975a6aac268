"""What a replicate costs on `counts`, and how many events it has agent by agent."""

from functools import cache

from abm.base.jumps import Process
from abm.engines.counts.estimates import attempts, rate_function
from abm.engines.engine import Cost, Pace, along_path
from abm.kinds import describe
from abm.leslie.program import program_of
from scenario import Array, ContinuousScenario, Leslie, Seasons


def cost(scenario: ContinuousScenario | Seasons | Leslie, counts: Array) -> Cost:
    if isinstance(scenario, Seasons):
        return Cost(float(scenario.duration * draws_a_year(scenario)), 5e-8)
    if isinstance(scenario, Leslie):
        draws = max(program_of(scenario, cycle).draws for cycle in scenario.cycles)
        return Cost(float(scenario.duration * max(draws, 1)), 5e-8)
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


def agent_events(scenario: ContinuousScenario | Seasons | Leslie, counts: Array) -> float:
    """The events where each agent acts for itself, with those that change nothing."""
    if isinstance(scenario, Seasons):
        return float(counts[:-1, 1:].sum() * scenario.rounds + counts[:-1].sum())
    if isinstance(scenario, Leslie):
        cycle = scenario.cycles[0]
        active = {x.source for x in cycle.moves}.union(*(game.tactics for game in cycle.games))
        # A year's end, with its births and deaths, takes as long as about four rounds.
        return float(counts[:-1, list(active)].sum() * scenario.rounds + 4 * counts[1:].sum())
    events = along_path(lambda each: attempts(describe(each)), scenario, counts)
    return events * (1 + getattr(scenario, "mixing", 0.0) / 2)  # a swap moves two agents


def draws_a_year(scenario: Seasons) -> int:
    """The binomial and Poisson draws that it takes, whatever the scale."""
    tactics = len(scenario.tactics)
    return scenario.rounds * (tactics**2 - 1) + 3 * tactics
