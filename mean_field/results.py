"""What the mean field of every kind gives back."""

from dataclasses import dataclass
from html import escape
from typing import Any

from scenario import Array, InputError


class NoAggregation(InputError):
    """The fast part has no equilibrium to aggregate on. The message says why."""


@dataclass(frozen=True)
class Fluctuations:
    """The agents' densities have mean `mean + shift/Ω` and covariance `covariance/Ω`.

    `propagator[k]` carries a small deviation from output time k to output time k + 1.
    """

    mean: Array
    covariance: Array
    shift: Array
    propagator: Array


@dataclass(frozen=True)
class Diagnosis:
    """A reason why the theory may not describe the agents."""

    code: str
    message: str


@dataclass(frozen=True)
class FastEquilibrium:
    """A rest point of the fast part, with a row of `shares` for each population.

    `stability` is "stable", "unstable", "saddle" or "non-hyperbolic". It is `reached` if the
    initial shares lead to it.
    """

    shares: Array
    stability: str
    reached: bool


@dataclass(frozen=True, repr=False)
class Explanation:
    """What the theory predicts: as `data` fit for JSON, in one sentence, and in full."""

    data: dict[str, Any]
    summary: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        # The class keeps a notebook's MathJax off dollar signs in users' names.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.text)}</pre>'
