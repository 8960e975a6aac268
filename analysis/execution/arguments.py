"""The engine and the number of replicates, checked as they come from a user."""

from typing import Any

import abm
from scenario import Scenario
from scenario.errors import BadKey, brief
from scenario.parsing.values import checked, one_of, whole

DEFAULT_REPLICATES = 100
REPLICATES = 10_000_000
ROWS = 5_000_000_000
ROWS_IN_MEMORY = 100_000_000


def resolve_replicates(replicates: Any) -> int:
    return checked("replicates", whole(1, REPLICATES), replicates)


def engine_named(word: Any) -> str:
    return checked("engine", one_of(abm.ENGINES), word)


def resolve_engine(scenario: Scenario, engine: Any, model: type | None = None) -> str:
    """The engine that was asked for, if it can run the scenario; for None, the usual one."""
    if engine is None:
        engine = abm.default_engine(scenario) if model is None else "mesa"
    name = engine_named(engine)
    if model is not None and not isinstance(model, type):
        raise BadKey("model", f"{brief(model)} is not a class. Give a subclass of our Mesa model.")
    if model is not None and name != "mesa":
        raise BadKey("model", f"the '{name}' engine has no Mesa model. Use the engine 'mesa'.")
    abm.check_engine(scenario, name)
    return name


def check_rows(rows: int, stored: bool, fewer: str) -> None:
    """Refuse more output than the limit. `fewer` names what else the user can lower."""
    limit = ROWS if stored else ROWS_IN_MEMORY
    if rows > limit:
        to_disk = "" if rows > ROWS else ", or give `out` so that they go to disk"
        raise BadKey(
            "replicates",
            f"they would give {rows:,} rows, over the limit of {limit:,}. "
            f"Lower replicates or {fewer}{to_disk}.",
        )
