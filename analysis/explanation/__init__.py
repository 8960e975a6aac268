"""What the mean field predicts, in words. Read `continuous/text.py` first.

In each folder `findings` gathers the numbers, and `text` puts them into words. `cautions` does that
for the diagnoses. `forced` explains a scenario with pulses, or with rates that depend on time.
"""

from importlib import import_module

from analysis.explanation.result import Explanation
from scenario import Scenario

__all__ = ["Explanation", "explain"]

_YEARLY = {"leslie": "leslie.text", "seasons": "seasons.text"}


def explain(scenario: Scenario) -> Explanation:
    """What the theory predicts, and why."""
    module = "forced" if scenario.is_forced else _YEARLY.get(scenario.kind, "continuous.text")
    return import_module(f"{__name__}.{module}").explain(scenario)
