"""The weight that an imitation rule gives an advantage: a formula, or a user's function."""

from collections.abc import Callable

import numpy as np

from mean_field.continuous.model.reactions import SMOOTHING
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, apply, variable
from scenario import Array, InputError
from scenario.imitation import RULES, TIE, Rule

Formula = Callable[[Expr, Expr, Expr], Expr]
"""Of the advantage, the payoffs' range and the selection."""

BUILT_IN: dict[Rule, Formula] = {
    RULES["proportional"]: lambda lead, span, _: apply("max", 0, lead) / span,
    RULES["fermi"]: lambda lead, _, beta: 0.5 + 0.5 * apply("tanh", 0.5 * beta * lead),
    RULES["better"]: lambda lead, span, _: apply("if", apply(">", lead, TIE * span), 1, 0),
    RULES["logit"]: lambda lead, _, beta: apply("exp", beta * lead),
    RULES["best-response"]: lambda lead, span, _: apply("if", apply("<", lead, -TIE * span), 0, 1),
}
SMOOTHED: dict[Rule, Formula] = {
    RULES["better"]: lambda lead, span, _: apply(
        "tanh", apply("max", 0, lead) / (SMOOTHING * span)
    ),
    RULES["best-response"]: lambda lead, span, _: apply("exp", lead / (SMOOTHING * span)),
}
"""On averaged payoffs, a jump would leave the equations with no solution."""


class OwnRule:
    """A user's rule as an `External` of the advantage, the payoffs' range and the selection."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule

    def __call__(self, arguments: Array) -> Array:
        rule, points = self._rule, np.nan_to_num(arguments.reshape(3, -1).T).tolist()
        # A solver's trial steps can give advantages that no agent could have.
        points = [(lead if rule.copies else min(lead, 0.0), *rest) for lead, *rest in points]
        weights = {point: rule.checked_weight(*point) for point in set(points)}
        if not (rule.copies or all(weights[point] for point in weights if point[0] == 0)):
            raise InputError(
                f"imitation: the rule '{rule}' gives the best tactic the weight 0, so none can "
                "be picked. Give the best one, whose advantage is 0, a positive weight."
            )
        return np.reshape([weights[point] for point in points], (1, *arguments.shape[1:]))

    def steps(self, arguments: Array) -> Array:
        _, span, selection = arguments
        lead = np.minimum(1e-6 * span, 1e-3 / (selection + 1e-300))
        return np.array([lead, 1e-6 * span, 1e-6 * selection + 1e-300])


def weights(rule: Rule, advantages: Array, span: float, selection: float) -> Array:
    """The weights for an array of advantages, in which most repeat."""
    distinct, places = np.unique(advantages, return_inverse=True)
    points = np.array(np.broadcast_arrays(distinct, span, selection))
    if rule in BUILT_IN:
        inputs = [variable(index) for index in range(3)]
        found = Function(Code(inputs, [BUILT_IN[rule](*inputs)]), {})(points.T)
    else:
        found = OwnRule(rule)(points)
    return found.ravel()[places].reshape(advantages.shape)
