"""Exact solutions of linear equations with constant coefficients, for many steps at once.

They hold however stiff the equations are, and a covariance that they carry stays one.
"""

from dataclasses import dataclass

import numpy as np

from scenario import Array

CEILING = 1e30
"""Where growth away from an unstable equilibrium is cut off: no scale makes up for so much."""


@dataclass(frozen=True)
class Steps:
    """Over step k, dx = (Jx + c)dt + noise of covariance D·dt takes x to
    `carry[k]`·x + `gather[k]`·c + noise of covariance `spread[k]`.
    """

    carry: Array
    gather: Array
    spread: Array


def exact_steps(jacobians: Array, diffusions: Array, lengths: Array, rates: Array) -> Steps:
    """Taylor series over a small part of each step, then doubling. `rates` bound the Jacobians."""
    doublings = np.ceil(np.log2(np.maximum(16 * rates * lengths, 1.0))).astype(int)
    part = (lengths / 2.0**doublings)[:, None, None]
    identity = np.eye(jacobians.shape[-1])
    scaled = jacobians * part
    gather, spread = identity + 0 * scaled, diffusions
    for order in range(8, 1, -1):
        gather = identity + scaled @ gather / order
        pushed = scaled @ spread / order
        spread = diffusions + pushed + pushed.mT
    # Carrying the difference from the identity keeps the slow rates' digits.
    change, gather, spread = scaled @ gather, gather * part, spread * part
    most_spread = CEILING * max(diffusions.max(), 1.0)
    for done in range(doublings.max(initial=0)):
        todo = np.flatnonzero(doublings > done)
        carry = identity + change[todo]
        spread[todo] = bounded(spread[todo] + carry @ spread[todo] @ carry.mT, most_spread)
        gather[todo] = bounded(gather[todo] + carry @ gather[todo])
        change[todo] = bounded(change[todo] + carry @ change[todo])
    return Steps(identity + change, gather, spread)


def bounded(values: Array, ceiling: float = CEILING) -> Array:
    """Matrices scaled down to `ceiling` where they exceed it."""
    if abs(values).max(initial=0.0) <= ceiling:
        return values
    return values / np.maximum(abs(values).max(axis=(-2, -1), keepdims=True) / ceiling, 1.0)
