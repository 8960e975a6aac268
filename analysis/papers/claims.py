"""A paper's claim beside what we compute. Each way to make one works out whether it holds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scenario.notation import typeset

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Claim:
    """`place` says where the paper makes the claim, and `claim` gives it in our words."""

    place: str
    claim: str
    printed: str
    computed: str
    holds: bool


def formula(place: str, claim: str, printed: ArrayLike, computed: ArrayLike) -> Claim:
    """A printed formula, evaluated at one point, against the general code there."""
    holds = agree(printed, computed)
    return Claim(place, claim, written(printed), written(computed), holds)


def rounded(place: str, claim: str, printed: str, computed: float) -> Claim:
    """A printed number, which holds if it is right to its last digit."""
    decimals = len(printed.partition(".")[2])
    return Claim(place, claim, printed, written(computed), f"{computed:.{decimals}f}" == printed)


def outcome(place: str, claim: str, printed: str, computed: str) -> Claim:
    """A result in words, both taken from one vocabulary."""
    return Claim(place, claim, printed, computed, printed == computed)


def always(place: str, claim: str, cases: Mapping[str, bool]) -> Claim:
    """A general statement, tried on named cases. One counterexample refutes it."""
    failures = [name for name, holds in cases.items() if not holds]
    computed = f"in {len(cases) - len(failures)} of {len(cases)} cases"
    if failures:
        computed += f"; not at {failures[-1]}"
    return Claim(place, claim, "always", computed, bool(cases) and not failures)


def agree(printed: ArrayLike, computed: ArrayLike) -> bool:
    return bool(np.allclose(printed, computed, rtol=0, atol=TOLERANCE))


def written(values: ArrayLike) -> str:
    numbers = [typeset(round(x, 9), ".6g") for x in np.ravel(values).tolist()]
    return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
