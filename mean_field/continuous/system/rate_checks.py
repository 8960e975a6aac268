"""The check that a user's rates and payoffs make sense along a solution."""

from collections.abc import Callable

import numpy as np

from mean_field.continuous.model.reactions import Reaction
from mean_field.continuous.system.system import System
from mean_field.symbolic.calculus import gains_and_losses
from mean_field.symbolic.code import Code
from mean_field.symbolic.expression import ZERO, Expr, ordered
from scenario import Array, EventScenario

_PARTIAL = ("/", "^", "sqrt", "log", "log10", "log2")
"""The operations that have no value for some arguments."""


def check_rates(system: System, visited: Callable[[], tuple[Array, Array]]) -> None:
    """Raise if a rate is negative or has no value at any of the times and densities `visited`."""
    scenario, model = system.scenario, system.model
    if not isinstance(scenario, EventScenario):
        return
    reactions = [one for one in model.reactions if one.event and one.rate.varies]
    formulas = (*(payoff for _, payoff in model.payoffs), *(one.rate for one in reactions))
    function = system.generated(formulas, lambda: _doubtful(system, formulas, len(model.payoffs)))
    if all(output is ZERO for output in function.code.outputs):
        return
    times, densities = visited()
    values, everyone = function(densities, times), system.expand(densities)
    payoffs, rates = np.split(values, [len(model.payoffs)], axis=1)
    faults = ~((rates >= 0) & (rates < np.inf))
    if faults.any():
        faults &= ~(abs(rates) <= 1e-7 * system.slow_speed)
        faults &= np.transpose([_are_there(one, everyone) for one in reactions])
    for step, column in np.argwhere(np.c_[~np.isfinite(payoffs), faults])[:1]:
        state = everyone[step].tolist()
        if column < len(model.payoffs):
            raise scenario.bad_payoff(model.payoffs[column][0], state, times[step])
        event = reactions[column - len(model.payoffs)].event
        assert event is not None
        raise scenario.bad_rate(event, float(values[step, column]), state, times[step])


def _doubtful(system: System, formulas: tuple[Expr, ...], payoffs: int) -> Code:
    """The formulas, with 0 for each whose form shows that it is never at fault."""
    equations, outputs = system.equations, []
    plain = equations.specialised(formulas)
    parts = gains_and_losses(plain, equations.negative)
    for place, (formula, (_, loss)) in enumerate(zip(plain, parts, strict=True)):
        partial = any(node.op in _PARTIAL for node in ordered([formula]))
        outputs.append(formula if partial or (loss is not ZERO and place >= payoffs) else ZERO)
    return Code(equations.densities, outputs)


def _are_there(reaction: Reaction, densities: Array) -> Array:
    return np.asarray((densities[:, list(reaction.left)] > 0).all(axis=1))
