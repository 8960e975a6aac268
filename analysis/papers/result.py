"""What `reproduce` returns."""

from pathlib import Path

import pandas as pd

from analysis.reports.result import Reported


class Reproduction(Reported):
    """The papers' claims and figures, recomputed. In a notebook it shows its report."""

    record_name = "claims.json"

    @property
    def claims(self) -> pd.DataFrame:
        """A row a claim: `paper`, `place`, `claim`, `printed`, `computed` and `holds`."""
        return pd.DataFrame(self._record["claims"])

    @property
    def figures(self) -> dict[str, Path]:
        """Each figure's PNG file, by name, with its PDF beside it. Empty without a folder."""
        if self.report is None:
            return {}
        folder = self.report.parent / "figures"
        return {name: folder / f"{name}.png" for name in self._record["figures"]}

    def _repr_html_(self) -> str:
        # In a frame, a bare #link would lead to the notebook's own address.
        return super()._repr_html_().replace("href=&quot;#", "href=&quot;about:srcdoc#")

    def __repr__(self) -> str:
        lines = []
        for paper, claims in self.claims.groupby("paper", sort=False):
            failures = "; ".join(claims["place"][~claims["holds"]].unique())
            count = f"{paper}: {claims['holds'].sum()} of {len(claims)} claims hold"
            lines.append(f"{count}. The others are at: {failures}." if failures else f"{count}.")
        return "\n".join(lines)
