"""What `reproduce` returns."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.reports.result import Reported

SOURCE = (
    "We worked from text extracted from the papers, without their figures. Whether a claim holds "
    "is computed; how a failure is classed is our judgement."
)

_FAILURES = {
    "wrong": ("error", "errors"),
    "slip": ("harmless slip", "harmless slips"),
    "unreadable": ("likely fault of our copy", "likely faults of our copy"),
    "undecidable": ("that the text cannot decide",) * 2,
}
FATES = {"wrong": "Overturned", "undecidable": "Not decidable"}

Row = dict[str, Any]


class Reproduction(Reported):
    """What `reproduce` returns: the papers' claims and figures, recomputed.

    In a notebook it shows its report.

    Example:
        >>> claims = hawkdove.reproduce("marva", seed=1, workers=1).claims
        >>> claims.loc[~claims["holds"], "place"].tolist()
        ['Proposition 2']
    """

    record_name = "claims.json"

    @property
    def claims(self) -> pd.DataFrame:
        """A table with a row for each claim of the papers.

        Its columns are `paper`, `place`, `claim`, `printed`, `computed`, `holds`, `status`,
        `reason`, `expected` and `conclusion`. A result stored by release 1.0 ends at `holds`.
        """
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
        rows = self._record["claims"]
        papers = {row["paper"]: [r for r in rows if r["paper"] == row["paper"]] for row in rows}
        if "status" not in rows[0]:
            lines = [f"{paper}: {_tally(claims)}" for paper, claims in papers.items()]
            return "\n".join([*lines, "Release 1.0 did not class failures. Reproduce it again."])
        lines = [headline(rows), ""] if len(papers) > 1 else []
        for paper, claims in papers.items():
            lines.append(f"{paper}: {headline(claims)}")
            lines += [
                f"  {FATES[row['status']]} ({row['place']}): {without_case(row['claim'])}"
                for row in claims
                if row["conclusion"] and row["status"] in FATES
            ]
        return "\n".join([*lines, "", SOURCE])


def headline(claims: list[Row]) -> str:
    """How many conclusions stand, and only then how many claims hold."""
    fates = Counter(FATES.get(row["status"], "stand") for row in claims if row["conclusion"])
    parts = [f"{fates['stand']} of {fates.total()} conclusions stand"]
    for fate in filter(fates.get, FATES.values()):
        parts.append(f"{fates[fate]} {'is' if fates[fate] == 1 else 'are'} {fate.lower()}")
    return f"{', '.join(parts)}. {_tally(claims)}"


def without_case(claim: str) -> str:
    """A claim without the case that we try, which follows its semicolon."""
    return f"{claim.partition(';')[0].rstrip('.')}."


def _tally(claims: list[Row]) -> str:
    count = Counter(row.get("status") for row in claims)
    failures = [f"{count[s]} {words[count[s] > 1]}" for s, words in _FAILURES.items() if count[s]]
    holding = f"{sum(row['holds'] for row in claims)} of {len(claims)} claims hold"
    return f"{holding}; the rest: {', '.join(failures)}." if failures else f"{holding}."
