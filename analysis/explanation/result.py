"""What `explain` returns."""

from dataclasses import dataclass
from html import escape
from typing import Any


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `explain` returns.

    Attributes:
        data: The findings, fit for JSON.
        summary: Where the model ends up, in a sentence or two.
        text: The whole explanation, which is also what printing gives.

    Example:
        >>> round(hawkdove.explain("poggiale-allee").data["allee_threshold"][0], 4)
        0.25
    """

    data: dict[str, Any]
    summary: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        # The class keeps a notebook's MathJax off dollar signs in users' names.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.text)}</pre>'
