"""The seed of a result: checked as it comes from a user, or newly drawn."""

import numbers
import secrets
from typing import Any

from scenario.errors import BadKey, brief


def resolve_seed(seed: Any) -> int:
    """`seed` as a plain int, or a new one for None."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, str) and seed.strip().isdecimal() and len(seed) < 60:
        seed = int(seed)
    if isinstance(seed, float) and seed.is_integer() and abs(seed) <= 2**53:
        seed = int(seed)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or int(seed) >> 128:
        raise BadKey("seed", f"{brief(seed)} will not do. Give a whole number from 0 to 2¹²⁸ − 1.")
    return int(seed)
