"""The engine `individuals`: each agent is a row in arrays, and lives by the Mesa agents' rules.

Read `contest.py` and then `learning.py`, beside `abm/contest/agents.py`. The agents are kept by
`community`, live on one of `graphs`, and find each other through `neighbours`. `seasons` runs the
yearly kind.
"""

from itertools import filterfalse

from abm.engines import counts
from abm.engines.engine import Engine
from abm.engines.individuals.cost import cost
from abm.limits import Limits
from scenario import Contest, InputError, Scenario, Seasons
from scenario.imitation import is_built_in

LIMITS = Limits("individuals", agents=2 * 10**7, events=10**11, keeps_individuals=True)


def _refusal(scenario: Scenario) -> str | None:
    if not isinstance(scenario, Contest | Seasons):
        return "runs only the kinds `contest` and `seasons`"
    for rule in filterfalse(is_built_in, scenario.rules):
        from abm.engines.jit.calls import compile_rule

        try:
            compile_rule(rule)
        except InputError:
            return f"needs numba to compile the imitation rule '{rule}', which fails"
    return None


ENGINE = Engine(
    LIMITS,
    "abm.engines.individuals.replicates:simulate",
    cost,
    _refusal,
    batched=lambda scenario: not counts.refusal(scenario) and counts.ENGINE.batched(scenario),
)
