"""What a replicate costs on `counts`, and how many events it has agent by agent."""

from abm.engines.counts.estimates import attempts, rate_function
from abm.engines.engine import Cost, along_path
from abm.kinds import describe
from scenario import Array, ContinuousScenario, Seasons


def cost(scenario: ContinuousScenario | Seasons, counts: Array) -> Cost:
    if isinstance(scenario, Seasons):
        return Cost(float(scenario.duration * draws_a_year(scenario)), 5e-8)
    process = describe(scenario)
    structure = process.structure
    if not structure.is_written_out:
        events = along_path(attempts(process), scenario, counts)
        return Cost(events, 4e-8 + 2e-9 * len(structure.jumps))
    rates_at = rate_function(process)
    # Averaged payoffs cannot be tabulated, so each change of tactic calls the rule.
    averaged = structure.revision is not None and structure.revision.averaged
    calls = averaged * structure.variables * len(structure.populations[0])
    calls += sum(len(game.tactics) ** 3 for game in structure.games if not game.proportional)
    events = along_path(lambda rows: rates_at(rows).sum(axis=1), scenario, counts)
    return Cost(events, 2e-9 + 3e-11 * structure.terms + 7e-9 * calls)


def agent_events(scenario: ContinuousScenario | Seasons, counts: Array) -> float:
    """The events where each agent acts for itself, with those that change nothing."""
    if isinstance(scenario, Seasons):
        return float(counts[:-1, 1:].sum() * scenario.rounds + counts[:-1].sum())
    events = along_path(attempts(describe(scenario)), scenario, counts)
    return events * (1 + getattr(scenario, "mixing", 0.0) / 2)  # a swap moves two agents


def draws_a_year(scenario: Seasons) -> int:
    """The binomial and Poisson draws that it takes, whatever the scale."""
    tactics = len(scenario.tactics)
    return scenario.rounds * (tactics**2 - 1) + 3 * tactics
