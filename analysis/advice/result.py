"""What `advise` returns."""

from typing import Any

from analysis.reports.result import Reported


class Advice(Reported):
    """What `advise` returns: settings at which the aggregated model can be trusted.

    In a notebook it shows its report.

    Example:
        >>> advice = hawkdove.advise("poggiale-logistic", tolerance=0.1, seed=1)
        >>> run = hawkdove.run("poggiale-logistic", set=advice.settings, replicates=8)
    """

    record_name = "advice.json"

    @property
    def settings(self) -> dict[str, Any] | None:
        """The advised `scale` and `epsilon` or `rounds`, to pass as `set`, or None."""
        return self.to_dict()["settings"]

    @property
    def confirmed(self) -> bool:
        """Whether simulated agents kept within the tolerance and the risk at `settings`."""
        return self._record["measured"] is not None

    def __repr__(self) -> str:
        return "\n".join([self._record["summary"], *self._record["details"]])
