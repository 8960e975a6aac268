"""The engine `individuals`: each agent is a row in arrays, and lives by the Mesa agents' rules.

Read `contest.py` and then `learning.py`, beside `abm/contest/agents.py`. The agents are kept by
`community`, live on one of `graphs`, and find each other through `neighbours`. `seasons` runs the
yearly kind.
"""

from itertools import filterfalse

from abm.engines import counts
from abm.engines.engine import Engine, Method
from abm.engines.individuals import cost
from abm.limits import Limits
from scenario import InputError, Scenario
from scenario.imitation import is_built_in

LIMITS = Limits("individuals", agents=2 * 10**7, events=10**11, keeps_individuals=True)

_METHODS = {
    "contest": Method(f"{__name__}.contest:simulate", cost.of_contest),
    "seasons": Method(f"{__name__}.seasons:simulate", cost.of_seasons),
}


def _refusal(scenario: Scenario) -> str | None:
    if scenario.kind not in _METHODS:
        return f"runs only the kinds {' and '.join(f'`{kind}`' for kind in _METHODS)}"
    for rule in filterfalse(is_built_in, scenario.rules):
        from abm.engines.jit.calls import compile_rule

        try:
            compile_rule(rule)
        except InputError:
            return f"needs numba to compile the imitation rule '{rule}', which fails"
    return None


def _method(scenario: Scenario) -> Method:
    """A scenario that needs no individuals runs on `counts`, so one sweep may have both sorts."""
    return _METHODS[scenario.kind] if counts.refusal(scenario) else counts.ENGINE.method(scenario)


ENGINE = Engine(LIMITS, _method, _refusal)
