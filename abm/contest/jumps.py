"""A `contest` as a jump process on counts, for the compiled engines."""

import numpy as np

from abm.base.jumps import Jump, Process, Revision, RevisionParameters, Structure, rule_fault
from scenario import Array, Contest


def contest_process(scenario: Contest) -> Process:
    size, rule = len(scenario.variables), scenario.imitation
    deaths, none = scenario.death_matrix.reshape(size, size) / scenario.scale, np.zeros(size)
    mutation = scenario.revision_rate * scenario.mutation / len(scenario.tactics)
    entries: list[tuple[Jump, float, Array]] = []
    for peers, births in zip(scenario.spans, scenario.birth_rates, strict=True):
        for own in peers:
            alone = range(own, own + 1)
            parents = alone if scenario.offspring == "inherit" else peers
            entries += [
                (Jump(((own, 1),), parents), births / len(parents), none),
                (Jump(((own, -1),), alone, tuple(range(size))), 0.0, deaths[own]),
            ]
            entries += [
                (Jump(((own, -1), (new, 1)), alone, revision=(own, new)), mutation, none)
                for new in peers
                if new != own
            ]
    jumps, constants, coefficients = zip(*entries, strict=True)
    revision = Revision(rule.copies, scenario.encounters == "density", scenario.opponents == "all")
    rate = scenario.revision_rate * (1 - scenario.mutation)
    payoffs = scenario.payoff_matrix.reshape(size, size)
    return Process(
        Structure(scenario.spans, jumps, revision),
        np.array(constants),
        np.array(coefficients),
        lambda *where: rule_fault(rule),
        RevisionParameters(rate, payoffs, scenario.payoff_range, scenario.selection, rule),
        rules=((rule, scenario.selection),),
    )
