"""An imitation rule's weights for whole arrays of advantages, complex ones too."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mean_field.continuous.numerics.calculus import larger
from scenario import Array, InputError
from scenario.imitation import RULES, SMOOTHING, TIE, Rule

_NEARLY_A_JUMP = 1e5
"""Of selection × the payoffs' range. Beyond 1/SMOOTHING, a rule is as sharp as we ever make one."""

_Form = Callable[[Array, Any, Any], Array]

_BUILT_IN: dict[Rule, _Form] = {
    RULES["proportional"]: lambda lead, span, selection: larger(lead, 0.0) / span,
    RULES["fermi"]: lambda lead, span, selection: 0.5 + 0.5 * np.tanh(0.5 * selection * lead),
    RULES["better"]: lambda lead, span, selection: 1.0 * (lead.real > TIE * np.real(span)),
    RULES["logit"]: lambda lead, span, selection: np.exp(selection * lead),
    RULES["best-response"]: lambda lead, span, selection: 1.0 * (lead.real >= -TIE * np.real(span)),
}
_SMOOTHED: dict[Rule, _Form] = {
    RULES["better"]: lambda lead, span, selection: np.tanh(larger(lead, 0.0) / (SMOOTHING * span)),
    RULES["best-response"]: lambda lead, span, selection: np.exp(lead / (SMOOTHING * span)),
}


class Weights:
    """A rule in one game. On `averaged` payoffs a jump would leave the ODE with no solution."""

    def __init__(self, rule: Rule, selection: float, typical_range: float, averaged: bool) -> None:
        self.rule = rule
        self._form = (_BUILT_IN | _SMOOTHED if averaged else _BUILT_IN).get(rule)
        sharp = rule.uses_selection and selection * typical_range > _NEARLY_A_JUMP
        self.jumps = averaged and (rule in _SMOOTHED or sharp)
        if averaged and self._form:
            selection = min(selection, 1 / (SMOOTHING * typical_range))
        self._selection = selection
        self._step = min(1e-6 * typical_range, 1e-3 / (selection or 1e-300))
        self.effort = 10 if self._form else 300
        """What one weight costs, in multiplications."""

    def __call__(self, advantages: Array, span: Any) -> Array:
        """`span` is the payoffs' range."""
        if self._form:
            return self._form(advantages, span, self._selection)
        real, spans = np.broadcast_arrays(advantages.real, np.real(span))
        weights = self._call(real, spans)
        if not (np.iscomplexobj(advantages) or np.iscomplexobj(span)):
            return weights
        # A complex step passes through the slopes. One that compares with the best tactic is
        # promised no positive advantage.
        above = real + self._step if self.rule.copies else np.minimum(real + self._step, 0.0)
        rise = self._call(above, spans) - self._call(above - 2 * self._step, spans)
        weights = weights + 1j * advantages.imag * rise / (2 * self._step)
        if np.iscomplexobj(span):
            rise = self._call(real, spans * (1 + 1e-7)) - weights.real
            weights = weights + 1j * span.imag * rise / (1e-7 * spans)
        return weights

    def choices(self, earned: Array, span: Any) -> Array:
        """The chance of picking each tactic, given what each earned along the last axis."""
        weights = self(earned - earned.max(axis=-1, keepdims=True), span)
        total = weights.sum(axis=-1, keepdims=True)
        if not total.real.all():
            raise InputError(
                f"imitation: the rule '{self.rule}' gives every tactic the weight 0, so none can "
                "be picked. Give the best one, whose advantage is 0, a positive weight."
            )
        return weights / total

    def _call(self, advantages: Array, spans: Array) -> Array:
        """A user's rule takes one number at a time. A batch of complex steps repeats most."""
        pairs, places = np.unique(np.nan_to_num(advantages + 1j * spans), return_inverse=True)
        try:
            found = [self.rule.weight(x.real, x.imag, self._selection) for x in pairs.tolist()]
            weights = np.array(found, dtype=float)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise self.rule.fault(f"fails ({error})") from error
        # A solver's trial steps can give advantages that no agent could have.
        wrong = ~((weights >= 0) & (weights <= 1)) & (abs(pairs.real) <= pairs.imag)
        if wrong.any():
            weight, advantage = weights[wrong][0], pairs[wrong][0].real
            raise self.rule.fault(f"gives {weight:g} at an advantage of {advantage:g}")
        return weights[places].reshape(advantages.shape)
