"""What `validate` returns."""

from typing import Any

from analysis.reports.result import Reported


class Validation(Reported):
    """What `validate` returns: a verdict, with the measurements behind it.

    In a notebook it shows its report.

    Example:
        >>> found = hawkdove.validate("poggiale-logistic", engine="counts", seed=1)
        >>> found.verdict, found.cause
        ('converges', None)
    """

    record_name = "verdict.json"

    @property
    def verdict(self) -> str:
        """`converges`, `diverges` or `inconclusive`."""
        return self._record["verdict"]

    @property
    def reason(self) -> str:
        """Why, in a few sentences."""
        return self._record["reason"]

    @property
    def notes(self) -> list[str]:
        """What else the reader should know, such as a check that was left out."""
        return self.to_dict()["notes"]

    @property
    def resolution(self) -> float | None:
        """The relative error in a rate that would have been caught 9 times in 10."""
        return self._record.get("resolution")

    @property
    def rates(self) -> list[dict[str, Any]]:
        """The Mesa agents' events: `name`, `observed`, `expected`, `ratio` and `interval`."""
        return self.to_dict().get("rates", [])

    @property
    def cause(self) -> dict[str, Any] | None:
        """The best single explanation of `diverges`: `what`, `factor`, `interval`, `explains`."""
        return self.to_dict().get("cause")

    @property
    def time_step(self) -> dict[str, Any] | None:
        """The user's `step`, the relative `error` that it causes, and the step `advised` for 1%."""
        return self.to_dict().get("time_step")

    @property
    def sampling(self) -> dict[str, Any]:
        """Agents against the complete model: `ladder`, `errors`, `slope`, `interval` and more."""
        return self.to_dict()["sampling"]

    @property
    def aggregation(self) -> dict[str, Any]:
        """The complete model against the aggregated: `ladder`, `errors`, `slope`, `interval`."""
        return self.to_dict()["aggregation"]

    def __repr__(self) -> str:
        return f"{self.verdict}: {self.reason}"
