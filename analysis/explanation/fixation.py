"""Fixation probabilities and times, and the stationary distribution, as tables and in words."""

import html
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mean_field import fixation
from scenario import Contest

_HEADINGS = {
    "probability": "probability",
    "fixation_time": "time to fix",
    "absorption_time": "time to fix or be lost",
}
_MOST_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Fixation:
    """What `fixation` returns: exact results for one population with no births or deaths.

    Attributes:
        size: How many individuals it has.
        invasions: A row for each invader and resident, with the `probability`, `fixation_time` and
            `absorption_time`. Each comes again with `log10_` in front, for values that no float can
            hold.
        stationary: The probability of each count of the tactics, or None.
        note: Why `stationary` is None.

    Example:
        >>> one = {"cost": 4, "initial": [[0.5, 0.5]], "scale": 20}
        >>> len(hawkdove.fixation("auger-coexistence", set=one).invasions)
        2
    """

    size: int
    invasions: pd.DataFrame
    stationary: pd.Series | None
    note: str = ""

    @classmethod
    def of(cls, scenario: Contest) -> "Fixation":
        """Solve the Markov chains of a scenario. `hawkdove.fixation` calls this."""
        size, invasions = fixation.size_of(scenario), _invasions(scenario)
        try:
            counts, probabilities = fixation.stationary_distribution(scenario)
        except fixation.NoDistribution as reason:
            return cls(size, invasions, None, f"No stationary distribution. {reason}")
        index = pd.MultiIndex.from_arrays(counts.T, names=scenario.tactics)
        return cls(size, invasions, pd.Series(probabilities, index, name="probability"))

    def to_dict(self) -> dict[str, Any]:
        """The results, fit for JSON: what is infinite or undefined is None."""
        table = self.invasions.astype(object).where(np.isfinite(self.invasions), None)
        stationary = None
        if self.stationary is not None:
            stationary = {
                "tactics": list(self.stationary.index.names),
                "counts": self._counts().to_numpy().tolist(),
                "probabilities": self.stationary.tolist(),
            }
        invasions = table.reset_index().to_dict("records")
        return {
            "size": self.size,
            "invasions": invasions,
            "stationary": stationary,
            "note": self.note,
        }

    def __repr__(self) -> str:
        parts = self._parts()
        return "\n\n".join(p if isinstance(p, str) else p.to_string(index=False) for p in parts)

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.to_html(index=False)
            for part in self._parts()
        )

    def _counts(self) -> pd.DataFrame:
        assert self.stationary is not None
        return self.stationary.index.to_frame(index=False)

    def _parts(self) -> list[str | pd.DataFrame]:
        """Sentences and small tables, for the terminal and the notebook alike."""
        columns = {name: self.invasions[f"log10_{key}"] for key, name in _HEADINGS.items()}
        parts: list[str | pd.DataFrame] = [
            f"One invader in a population of {self.size:,}, with no births, deaths or mutation.\n"
            f"A neutral invader under imitation fixes with probability {1 / self.size:.6g}.",
            pd.DataFrame(columns).map(_from_log10).reset_index(),
        ]
        if self.stationary is None:
            return [*parts, self.note]
        counts, probabilities = self._counts(), self.stationary.to_numpy()
        means = (probabilities @ counts / self.size).items()
        likeliest = np.argsort(-probabilities, kind="stable")[:_MOST_SHOWN]
        table = counts.iloc[likeliest].copy()
        chances = [f"{chance:.6g}" for chance in probabilities[likeliest]]
        table.insert(len(table.columns), "probability", chances, allow_duplicates=True)
        shares = ", ".join(f"{tactic} {share:.6g}" for tactic, share in means)
        return [
            *parts,
            f"In the long run the mean shares are: {shares}.\nThe likeliest counts:",
            table,
        ]


def _invasions(scenario: Contest) -> pd.DataFrame:
    pairs = list(itertools.permutations(range(len(scenario.tactics)), 2))
    names = [(scenario.tactics[invader], scenario.tactics[resident]) for invader, resident in pairs]
    logs = pd.DataFrame(
        [fixation.invasion(scenario, *pair) for pair in pairs],
        index=pd.MultiIndex.from_tuples(names, names=["invader", "resident"]),
    )
    with np.errstate(over="ignore"):
        return pd.concat([np.exp(logs), (logs / math.log(10)).add_prefix("log10_")], axis=1)


def _from_log10(power: float) -> str:
    if math.isnan(power) or power == math.inf:
        return "never" if math.isnan(power) else "unbounded"
    if power == -math.inf or abs(power) < 300:
        return f"{10**power:.6g}"
    return f"{10 ** (power % 1):.4g}e{math.floor(power):+d}"
