"""A paper's claim beside what we compute. Each constructor here works out whether it holds.

How a failure is classed is not computed. It is our judgement, and comes with its reason.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from scenario.notation import typeset

TOLERANCE = 1e-6

Failure = Literal["slip", "wrong", "unreadable", "undecidable"]

STATUSES = {
    "holds": "It holds as printed.",
    "slip": "A slip of the pen, which changes no result.",
    "wrong": "An error in a result.",
    "unreadable": "Our copy fails by a sign or a radical, which extracting text can lose.",
    "undecidable": "It depends on a range of values that the text does not give.",
}


@dataclass(frozen=True)
class Claim:
    """`place` says where the paper makes the claim, and `claim` gives it in our words.

    `printed` is the paper's formula, number or result, and nothing of ours. `expected` is what we
    take it to imply in the case that we try, to be set beside what is `computed` there.
    """

    place: str
    claim: str
    printed: str
    expected: str
    computed: str
    holds: bool
    judgement: tuple[Failure, str] = ("wrong", "We know of nothing that explains this failure.")
    conclusion: bool = False

    def if_failing(self, status: Failure, reason: str) -> Self:
        return replace(self, judgement=(status, reason))

    def as_conclusion(self) -> Self:
        """Mark it as one of the results that the paper was written for."""
        return replace(self, conclusion=True)

    @property
    def status(self) -> str:
        return "holds" if self.holds else self.judgement[0]

    @property
    def reason(self) -> str | None:
        return None if self.holds else self.judgement[1]

    def row(self) -> dict[str, Any]:
        columns = "place claim printed computed holds status reason expected conclusion"
        return {column: getattr(self, column) for column in columns.split()}


def formula(
    place: str, claim: str, printed: str, expected: ArrayLike, computed: ArrayLike
) -> Claim:
    """A printed formula, evaluated at one point, against the general code there."""
    holds = agree(expected, computed)
    return Claim(place, claim, printed, written(expected), written(computed), holds)


def rounded(place: str, claim: str, printed: str, computed: float) -> Claim:
    """A printed number, which holds if it is right to its last digit."""
    holds = f"{computed:.{len(printed.partition('.')[2])}f}" == printed
    return Claim(place, claim, printed, printed, written(computed), holds)


def outcome(place: str, claim: str, printed: str, computed: str) -> Claim:
    """A result in words, both taken from one vocabulary."""
    return Claim(place, claim, printed, printed, computed, printed == computed)


def always(place: str, claim: str, printed: str, cases: Mapping[str, bool]) -> Claim:
    """A general statement, tried on named cases. One counterexample refutes it."""
    failures = [name for name, holds in cases.items() if not holds]
    computed = f"in {len(cases) - len(failures)} of {len(cases)} cases"
    if failures:
        computed += f"; not at {failures[-1]}"
    return Claim(place, claim, printed, "in every case", computed, bool(cases) and not failures)


def agree(expected: ArrayLike, computed: ArrayLike) -> bool:
    return bool(np.allclose(expected, computed, rtol=0, atol=TOLERANCE))


def written(values: ArrayLike) -> str:
    numbers = [typeset(round(x, 9), ".6g") for x in np.ravel(values).tolist()]
    return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
