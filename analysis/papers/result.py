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

    def __repr__(self) -> str:
        lines = []
        for paper, claims in self.claims.groupby("paper", sort=False):
            failures = ", ".join(claims["place"][~claims["holds"]].unique())
            count = f"{paper}: {claims['holds'].sum()} of {len(claims)} claims hold"
            lines.append(f"{count}. See {failures}." if failures else f"{count}.")
        return "\n".join(lines)
