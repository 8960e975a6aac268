"""What the mean field predicts, in words. Read `continuous/text.py` first.

A kind's `findings` gather the numbers, and its `text` words them. `cautions` words the diagnoses.
"""

from importlib import import_module

from analysis.explanation.result import Explanation
from scenario import ContinuousScenario, Scenario

__all__ = ["Explanation", "explain"]


def explain(scenario: Scenario) -> Explanation:
    """What the theory predicts, and why."""
    folder = "continuous" if isinstance(scenario, ContinuousScenario) else scenario.kind
    return import_module(f"{__name__}.{folder}.text").explain(scenario)
