"""What `explain` returns."""

from dataclasses import dataclass
from html import escape
from typing import Any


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
