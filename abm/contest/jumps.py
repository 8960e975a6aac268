"""A `contest` as a jump process on counts, for the compiled engines."""

from abm.base.jumps import OUTSIDE, Entry, Game, Jump, Process, Revision, process_from
from scenario import Contest


def contest_process(scenario: Contest) -> Process:
    tactics, size = len(scenario.tactics), len(scenario.variables)
    deaths = scenario.death_matrix.reshape(size, size)
    mutation = scenario.revision_rate * scenario.mutation / tactics
    entries: list[Entry] = []
    for own in range(size):
        alone, population = range(own, own + 1), own // tactics
        peers = range(population * tactics, (population + 1) * tactics)
        parents = alone if scenario.offspring == "inherit" else peers
        entries += [
            (Jump(OUTSIDE, own, parents), scenario.birth_rates[population] / len(parents), 0.0),
            (Jump(own, OUTSIDE, alone, tuple(range(size))), 0.0, deaths[own]),
            *((Jump(own, new, alone), mutation, 0.0) for new in peers if new != own),
        ]
    rule = scenario.imitation
    revision = Revision(rule.copies, scenario.encounters == "density", scenario.opponents == "all")
    rate = scenario.revision_rate * (1 - scenario.mutation)
    payoffs = scenario.payoff_matrix.reshape(size, size)
    game = Game(rate, payoffs, scenario.payoff_range, scenario.selection, rule)
    return process_from(scenario, entries, revision)._replace(game=game)
