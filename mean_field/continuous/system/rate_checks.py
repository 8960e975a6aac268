"""The check that a user's rates and payoffs are defined, and no rate negative, on a solution."""

from collections.abc import Callable

import numpy as np

from mean_field.continuous.model.reactions import Reaction
from mean_field.continuous.system.system import System
from mean_field.symbolic.calculus import gains_and_losses
from mean_field.symbolic.code import Code
from mean_field.symbolic.expression import ZERO, Expr, ordered
from scenario import Array, EventScenario

_PARTIAL_FUNCTIONS = ("/", "^", "sqrt", "log", "log10", "log2")
"""The operations that have no value for some arguments."""


def check_rates(system: System, visited: Callable[[], tuple[Array, Array]]) -> None:
    """Raise if a rate is negative or undefined, or a payoff undefined, on a solution.

    `visited` gives the solution's times and densities. It is called only if some formula needs
    checking.
    """
    scenario, model = system.scenario, system.model
    if not isinstance(scenario, EventScenario):
        return
    reactions = [one for one in model.reactions if one.event and one.rate.varies]
    formulas = (*(payoff for _, payoff in model.payoffs), *(one.rate for one in reactions))
    function = system.generated(
        formulas, lambda: _code_to_check(system, formulas, len(model.payoffs))
    )
    if all(output is ZERO for output in function.code.outputs):
        return
    times, densities = visited()
    values, all_densities = function(densities, times), system.expand(densities)
    payoffs, rates = np.split(values, [len(model.payoffs)], axis=1)
    invalid = ~((rates >= 0) & (rates < np.inf))
    if invalid.any():
        invalid &= ~(abs(rates) <= 1e-7 * system.slow_speed)
        invalid &= np.transpose([_agents_present(one, all_densities) for one in reactions])
    for step, column in np.argwhere(np.c_[~np.isfinite(payoffs), invalid])[:1]:
        state = all_densities[step].tolist()
        if column < len(model.payoffs):
            raise scenario.bad_payoff(model.payoffs[column][0], state, times[step])
        event = reactions[column - len(model.payoffs)].event
        assert event is not None
        raise scenario.bad_rate(event, float(values[step, column]), state, times[step])


def _code_to_check(system: System, formulas: tuple[Expr, ...], payoffs: int) -> Code:
    """Code for the formulas, with 0 in place of each that is valid at any densities.

    The first `payoffs` of them are payoffs, which may be negative.
    """
    equations, outputs = system.equations, []
    plain = equations.specialised(formulas)
    parts = gains_and_losses(plain, equations.negative)
    for place, (formula, (_, loss)) in enumerate(zip(plain, parts, strict=True)):
        partial = any(node.op in _PARTIAL_FUNCTIONS for node in ordered([formula]))
        outputs.append(formula if partial or (loss is not ZERO and place >= payoffs) else ZERO)
    return Code(equations.densities, outputs)


def _agents_present(reaction: Reaction, densities: Array) -> Array:
    return np.asarray((densities[:, list(reaction.left)] > 0).all(axis=1))
