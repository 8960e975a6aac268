"""Random numbers in lanes: the generator xoshiro256++, uniforms, and a logarithm."""

import math
from typing import Any

from abm.engines.jit.lanes import DOUBLE, WORD, Lanes

_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_TWO_TO_52 = 0x4330000000000000
_MANTISSA = 2**52 - 1


def next_word(state: list[Lanes]) -> Lanes:
    """Advance the four words of `state`: xoshiro256++, by Blackman and Vigna."""
    a, b, c, d = state
    result = _rotate(a + d, 23) + a
    c, d = c ^ a, d ^ b
    state[:] = a ^ d, b ^ c, c ^ (b << 17), _rotate(d, 45)
    return result


def uniform(word: Lanes) -> Lanes:
    """The midpoint of one of 2⁵² equal parts of (0, 1), so never 0 and never 1."""
    return ((word >> 12) | _ONE).view(DOUBLE) - (1 - 2.0**-53)


def reduce_for_log(x: Lanes) -> tuple[Lanes, Lanes]:
    """e and s = (m − 1)/(m + 1), where x = 2ᵉ m and m is within a factor √2 of 1.

    x is a positive, normal double.
    """
    bits = x.view(WORD) + (_ONE - _ROOT_HALF)
    exponent = ((bits >> 52) | _TWO_TO_52).view(DOUBLE) - (2.0**52 + 1023)
    mantissa = ((bits & _MANTISSA) + _ROOT_HALF).view(DOUBLE)
    return exponent, (mantissa - 1.0) / (mantissa + 1.0)


def log_of_reduced(exponent: Lanes, s: Lanes) -> Lanes:
    """The natural logarithm, e log 2 + 2 atanh s. The C library's takes one lane at a time.

    As s² < 0.03, ten terms of the series reach the precision of a double.
    """
    # Summing in pairs keeps short the chain of operations that wait for each other.
    terms: list[Any] = [2 / (2 * k + 1) for k in range(1, 10)]
    power = s * s
    while len(terms) > 1:
        pairs = [low + power * high for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, power = pairs + terms[2 * len(pairs) :], power * power
    return exponent * math.log(2) + s * (2.0 + s * s * terms[0])


def _rotate(word: Lanes, bits: int) -> Lanes:
    return (word << bits) | (word >> (64 - bits))
