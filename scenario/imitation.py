"""The rules by which an agent revises its tactic."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scenario.errors import InputError, brief
from scenario.parsing.values import choose, name

Weight = Callable[[float, float, float], float]
"""(advantage, payoff_range, selection) -> a number from 0 to 1, in Python that numba compiles."""

TIE = 1e-12
"""Payoffs closer than this share of their range are equal: the rest is rounding."""

ROUNDING = 1e-9
"""A weight may stray this far outside [0, 1]."""

SMOOTHING = 1e-7
"""The width, as a share of the payoffs' range, over which an ODE spreads a rule's jump."""


@dataclass(frozen=True)
class Rule:
    """A way to revise one's tactic.

    Where it `copies`, `weight` is the chance of copying a role model who out-earned the agent by
    `advantage`. Otherwise the agent tries every tactic against the same opponents, and picks one in
    proportion to `weight`; `advantage` is then that tactic's payoff less the best one.

    A `weight` that jumps at zero gives an ODE with no solution once payoffs are averaged.
    `smoothed` then stands in for it there.
    """

    name: str
    weight: Weight
    copies: bool = True
    uses_selection: bool = False
    smoothed: Weight | None = None

    def __str__(self) -> str:
        return self.name

    def checked_weight(self, advantage: float, payoff_range: float, selection: float) -> float:
        """`weight`, for a rule that may be a user's and may be at fault."""
        # Only rounding, or a tactic that nobody holds, gives an advantage beyond the range.
        advantage = float(min(max(advantage, -payoff_range), payoff_range))
        try:
            weight = self.weight(advantage, payoff_range, selection)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise self.fault(f"fails at an advantage of {advantage:g} ({error})") from None
        if not (isinstance(weight, numbers.Real) and -ROUNDING <= float(weight) <= 1 + ROUNDING):
            raise self.fault(f"gives {brief(weight)} at an advantage of {advantage:g}")
        return min(max(float(weight), 0.0), 1.0)

    def fault(self, what: str) -> InputError:
        return InputError(
            f"imitation: the rule '{self}' {what}. Make it return a number from 0 to 1 for any "
            "advantage within the payoffs' range."
        )


def proportional(advantage: float, payoff_range: float, selection: float) -> float:
    return max(0.0, advantage) / payoff_range


def fermi(advantage: float, payoff_range: float, selection: float) -> float:
    # This is 1 / (1 + exp(-selection * advantage)), in a form that cannot overflow.
    return 0.5 + 0.5 * math.tanh(0.5 * selection * advantage)


def better(advantage: float, payoff_range: float, selection: float) -> float:
    return 1.0 if advantage > TIE * payoff_range else 0.0


def logit(advantage: float, payoff_range: float, selection: float) -> float:
    return math.exp(selection * advantage)


def best_response(advantage: float, payoff_range: float, selection: float) -> float:
    return 1.0 if advantage >= -TIE * payoff_range else 0.0


def _nearly_better(advantage: float, payoff_range: float, selection: float) -> float:
    return math.tanh(max(0.0, advantage) / (SMOOTHING * payoff_range))


def _nearly_best(advantage: float, payoff_range: float, selection: float) -> float:
    return math.exp(advantage / (SMOOTHING * payoff_range))


RULES = {
    rule.name: rule
    for rule in (
        Rule("proportional", proportional),
        Rule("fermi", fermi, uses_selection=True),
        Rule("better", better, smoothed=_nearly_better),
        Rule("logit", logit, copies=False, uses_selection=True),
        Rule("best-response", best_response, copies=False, smoothed=_nearly_best),
    )
}
_BUILT_IN = frozenset(RULES)


def imitation_rule(rule_name: str, *, copies: bool = True) -> Callable[[Weight], Weight]:
    """Register a function `weight(advantage, payoff_range, selection)` as an imitation rule.

    It may use arithmetic and `math`, since the `counts` engine compiles it.

    Args:
        rule_name: The value of the key `imitation` that chooses it.
        copies: If true, the function gives the chance of copying a role model who earned
            `advantage` more. If false, it weighs a tactic that earns `advantage` (0 or less) more
            than the best one.

    Returns:
        A decorator for the function.

    Raises:
        InputError: The name is that of a built-in rule.

    Example:
        >>> @hawkdove.imitation_rule("cautious")
        ... def cautious(advantage, payoff_range, selection):
        ...     return max(advantage, 0.0) ** 2 / payoff_range**2
        >>> scenario = hawkdove.read_scenario("auger-coexistence", set={"imitation": "cautious"})
    """
    if rule_name in _BUILT_IN:
        raise InputError(f"'{rule_name}' is a built-in imitation rule. Give yours another name.")

    def register(weight: Weight) -> Weight:
        RULES[name(rule_name)] = Rule(name(rule_name), weight, copies, uses_selection=True)
        return weight

    return register


def is_built_in(rule: Rule) -> bool:
    """Whether a rule is one of ours. Those never fail, and never fall as the advantage grows."""
    return getattr(rule.weight, "__module__", None) == __name__


def find_rule(value: Any) -> Rule:
    return value if isinstance(value, Rule) else RULES[choose(value, RULES)]
