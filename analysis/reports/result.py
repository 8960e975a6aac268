"""A result that is a record and a report: one JSON file and one HTML page."""

import copy
import json
from collections.abc import Callable
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Self

from analysis.storage.store import Store
from scenario import InputError

REPORT = "report.html"


class Reported:
    """A result with a JSON record and an HTML report, which is drawn only when saved or shown."""

    record_name: ClassVar[str]

    def __init__(self, record: dict[str, Any], draw: Callable[[], str]) -> None:
        self._record = json.loads(json.dumps(record, allow_nan=False))
        self._draw = draw
        self.report: Path | None = None
        """The report's file, if there is one."""

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Open the result in a folder. `hawkdove.load` calls this."""
        try:
            record = json.loads((folder / cls.record_name).read_text(encoding="utf-8"))
            html = (folder / REPORT).read_text(encoding="utf-8")
        except (OSError, ValueError):
            raise InputError(
                f"{folder}: {cls.record_name} or {REPORT} is missing or damaged. "
                "Run the same command again to finish it."
            ) from None
        result = cls(record, lambda: html)
        result.report = folder / REPORT
        return result

    def _save(self, store: Store) -> Self:
        if store.folder is not None:
            store.write(REPORT, self._html)
            store.write(self.record_name, json.dumps(self._record, indent=2) + "\n")
            store.discard_chunks()
            self.report = store.folder / REPORT
        return self

    def to_dict(self) -> dict[str, Any]:
        """The content of the result's JSON file, as a dictionary."""
        return copy.deepcopy(self._record)

    @property
    def seed(self) -> int:
        """The seed that repeats this result."""
        return self._record["seed"]

    @cached_property
    def _html(self) -> str:
        return self._draw()

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{escape(self._html)}" width="100%" height="700"></iframe>'
