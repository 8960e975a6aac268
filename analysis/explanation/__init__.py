"""What the mean field predicts, in words. Read `continuous/text.py` first.

A kind's `findings` gather the numbers, and its `text` words them. `cautions` words the diagnoses.
`forced` does both for a scenario with pulses, or with rates that follow the time.
"""

from importlib import import_module

from analysis.explanation.result import Explanation
from scenario import Scenario

__all__ = ["Explanation", "explain"]


def explain(scenario: Scenario) -> Explanation:
    """What the theory predicts, and why."""
    if scenario.is_forced:
        return import_module(f"{__name__}.forced").explain(scenario)
    folder = scenario.kind if scenario.is_yearly else "continuous"
    return import_module(f"{__name__}.{folder}.text").explain(scenario)
