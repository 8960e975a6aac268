"""Exact steps of linear stochastic equations with constant coefficients, many at once.

They hold however stiff the equations are, and they keep a covariance positive semidefinite.
"""

from dataclasses import dataclass

import numpy as np

from scenario import Array

CEILING = 1e30
"""Growth away from an unstable equilibrium is cut off here, so that it stays finite."""


@dataclass(frozen=True)
class Steps:
    """The solution of dx = (J·x + c)·dt + noise of covariance D·dt, over each of several steps.

    Step k takes x to `propagator[k]`·x + `response[k]`·c + noise with the `covariance[k]`.
    """

    propagator: Array
    response: Array
    covariance: Array


def exact_steps(jacobians: Array, diffusions: Array, lengths: Array, rates: Array) -> Steps:
    """Solve by scaling and squaring: a Taylor series over a fraction of each step, then doubling.

    `rates` are upper bounds on the Jacobians' norms.
    """
    doublings = np.ceil(np.log2(np.maximum(16 * rates * lengths, 1.0))).astype(int)
    part = (lengths / 2.0**doublings)[:, None, None]
    identity = np.eye(jacobians.shape[-1])
    scaled = jacobians * part
    response, covariance = identity + 0 * scaled, diffusions
    for order in range(8, 1, -1):
        response = identity + scaled @ response / order
        product = scaled @ covariance / order
        covariance = diffusions + product + product.mT
    # Working with the difference from the identity keeps the precision of slow rates.
    change, response, covariance = scaled @ response, response * part, covariance * part
    most_covariance = CEILING * max(diffusions.max(), 1.0)
    for done in range(doublings.max(initial=0)):
        todo = np.flatnonzero(doublings > done)
        propagator = identity + change[todo]
        covariance[todo] = bounded(
            covariance[todo] + propagator @ covariance[todo] @ propagator.mT, most_covariance
        )
        response[todo] = bounded(response[todo] + propagator @ response[todo])
        change[todo] = bounded(change[todo] + propagator @ change[todo])
    return Steps(identity + change, response, covariance)


def bounded(values: Array, ceiling: float = CEILING) -> Array:
    """Matrices scaled down to `ceiling` where they exceed it."""
    if abs(values).max(initial=0.0) <= ceiling:
        return values
    return values / np.maximum(abs(values).max(axis=(-2, -1), keepdims=True) / ceiling, 1.0)
