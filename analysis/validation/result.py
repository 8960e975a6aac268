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
        """The reason for the verdict, in a few sentences."""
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
        """The Mesa agents' counted events, with an entry for each type of event.

        Each has the `name`, the `observed` and `expected` numbers, their `ratio` and its 95%
        `interval`.
        """
        return self.to_dict().get("rates", [])

    @property
    def cause(self) -> dict[str, Any] | None:
        """The best single explanation of `diverges`, or None.

        The agents behave as if `what` were `factor` times that of the equations, within the 95%
        `interval`. `explains` says whether that accounts for the whole difference.
        """
        return self.to_dict().get("cause")

    @property
    def time_step(self) -> dict[str, Any] | None:
        """The user's `step`, the relative `error` that it causes, and the step `advised` for 1%."""
        return self.to_dict().get("time_step")

    @property
    def sampling(self) -> dict[str, Any]:
        """How the agents' distance from the complete model falls with the scale.

        `ladder` has the scales, and `errors` the distance at each. `slope` is that of the
        logarithms, with its 95% `interval`.
        """
        return self.to_dict()["sampling"]

    @property
    def aggregation(self) -> dict[str, Any]:
        """How the distance between the complete and the aggregated model falls with ε or k.

        `ladder` has the values of ε or k, and `errors` the distance at each. `slope` is that of the
        logarithm of the error, with its `interval`.
        """
        return self.to_dict()["aggregation"]

    def __repr__(self) -> str:
        return f"{self.verdict}: {self.reason}"
