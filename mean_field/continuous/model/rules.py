"""The weight that each imitation rule gives a payoff advantage, as an expression."""

from collections.abc import Callable

import numpy as np

from mean_field.continuous.model.reactions import SMOOTHING
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, apply, variable
from scenario import Array, InputError
from scenario.imitation import RULES, TIE, Rule

Formula = Callable[[Expr, Expr, Expr], Expr]
"""Takes the advantage, the payoffs' range and the strength of selection, and gives the weight."""

BUILT_IN: dict[Rule, Formula] = {
    RULES["proportional"]: lambda advantage, span, _: apply("max", 0, advantage) / span,
    RULES["fermi"]: lambda advantage, _, beta: 0.5 + 0.5 * apply("tanh", 0.5 * beta * advantage),
    RULES["better"]: lambda advantage, span, _: apply(
        "if", apply(">", advantage, TIE * span), 1, 0
    ),
    RULES["logit"]: lambda advantage, _, beta: apply("exp", beta * advantage),
    RULES["best-response"]: lambda advantage, span, _: apply(
        "if", apply("<", advantage, -TIE * span), 0, 1
    ),
}
SMOOTHED: dict[Rule, Formula] = {
    RULES["better"]: lambda advantage, span, _: apply(
        "tanh", apply("max", 0, advantage) / (SMOOTHING * span)
    ),
    RULES["best-response"]: lambda advantage, span, _: apply("exp", advantage / (SMOOTHING * span)),
}
"""Smooth forms of the step rules. On averaged payoffs, a step gives equations with no solution."""


class UserRule:
    """A user's rule as an `External` function of the advantage, payoffs' range and selection."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule

    def __call__(self, arguments: Array) -> Array:
        rule, points = self._rule, np.nan_to_num(arguments.reshape(3, -1).T).tolist()
        # A solver's trial steps can give advantages that no agent could have.
        points = [
            (advantage if rule.copies else min(advantage, 0.0), *rest)
            for advantage, *rest in points
        ]
        weights = {point: rule.checked_weight(*point) for point in set(points)}
        if not (rule.copies or all(weights[point] for point in weights if point[0] == 0)):
            raise InputError(
                f"imitation: the rule '{rule}' gives the best tactic the weight 0, so none can "
                "be picked. Give the best one, whose advantage is 0, a positive weight."
            )
        return np.reshape([weights[point] for point in points], (1, *arguments.shape[1:]))

    def steps(self, arguments: Array) -> Array:
        _, span, selection = arguments
        advantage = np.minimum(1e-6 * span, 1e-3 / (selection + 1e-300))
        return np.array([advantage, 1e-6 * span, 1e-6 * selection + 1e-300])


def weights(rule: Rule, advantages: Array, span: float, selection: float) -> Array:
    """The rule's weight for each of an array of advantages. Repeated values are computed once."""
    distinct, places = np.unique(advantages, return_inverse=True)
    points = np.array(np.broadcast_arrays(distinct, span, selection))
    if rule in BUILT_IN:
        inputs = [variable(index) for index in range(3)]
        found = Function(Code(inputs, [BUILT_IN[rule](*inputs)]), {})(points.T)
    else:
        found = UserRule(rule)(points)
    return found.ravel()[places].reshape(advantages.shape)
