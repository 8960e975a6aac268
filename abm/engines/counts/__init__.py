"""The engine `counts`, which keeps only how many agents there are in each state. It is exact.

Read `rates.py` first: it gives a jump process's rates. `kernels` turns those and `gillespie` into
machine code. `continuous` runs that in `lockstep`, or a large process by the `scalar` method.
`yearly/` runs the kinds in years, and `cost` judges the work from `estimates`.
"""

from abm.base.jumps import MOST_TERMS, Structure
from abm.engines.counts import cost
from abm.engines.engine import Engine, Method
from abm.kinds import describe
from abm.limits import Limits
from scenario import EventScenario, Scenario

LIMITS = Limits(
    "counts",
    agents=10**15,  # doubles hold whole numbers exactly to 9e15
    events=10**11,
    alternative='engine "leap", whose cost does not grow with `scale`',
)


def refusal(scenario: Scenario) -> str | None:
    if scenario.needs_individuals:
        return f"keeps only counts, and {scenario.needs_individuals} needs individuals"
    if (
        isinstance(scenario, EventScenario)
        and (structure := describe(scenario).structure).has_formulas
    ):
        return too_long(structure)
    return None


def too_long(structure: Structure) -> str | None:
    """A refusal for rates that must all be compiled."""
    if structure.terms <= MOST_TERMS:
        return None
    return (
        f"cannot run this scenario: its rates have {structure.terms:,} terms, and the limit is "
        f"{MOST_TERMS:,}"
    )


_JUMPS = Method(f"{__name__}.continuous:simulate", cost.of_jumps, batched=True)
_METHODS = {
    "seasons": Method(f"{__name__}.yearly.seasons:simulate", cost.of_seasons),
    "leslie": Method(f"{__name__}.yearly.leslie:simulate", cost.of_leslie, batched=True),
}

ENGINE = Engine(LIMITS, lambda scenario: _METHODS.get(scenario.kind, _JUMPS), refusal)
