"""The engine and the number of replicates, checked as they come from a user."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import abm
from analysis.progress import notice
from analysis.storage.store import Numbered, Out, holds
from scenario import Scenario
from scenario.errors import BadKey, brief
from scenario.parsing.values import checked, one_of, whole

DEFAULT_REPLICATES = 100
REPLICATES = 10_000_000
ROWS = 5_000_000_000
ROWS_IN_MEMORY = 100_000_000


@dataclass(frozen=True)
class EngineChoice:
    """An engine's name, and whether it is the default because the user named none."""

    name: str
    is_default: bool = False


def resolve_replicates(replicates: Any) -> int:
    return checked("replicates", whole(1, REPLICATES), replicates)


def engine_named(word: Any) -> str:
    return checked("engine", one_of(abm.ENGINES), word)


def resolve_engine(scenario: Scenario, engine: Any, model: type | None = None) -> EngineChoice:
    """The engine that was asked for, if it can run the scenario; for None, the default."""
    if engine is None and model is None:
        return EngineChoice(abm.default_engine(scenario), is_default=True)
    name = engine_named("mesa" if engine is None else engine)
    if model is not None and not isinstance(model, type):
        raise BadKey("model", f"{brief(model)} is not a class. Give a subclass of our Mesa model.")
    if model is not None and name != "mesa":
        raise BadKey("model", f"the '{name}' engine has no Mesa model. Use the engine 'mesa'.")
    abm.check_engine(scenario, name)
    return EngineChoice(name)


def engine_for_folder(
    engine: EngineChoice,
    out: Out,
    command: str,
    identity_on: Callable[[str], Mapping[str, Any]],
    seed: int | None,
) -> str:
    """The name of the engine to run on. A default gives way to "mesa" if `out` was begun on that.

    In a numbered folder this applies only to scenarios whose default was "mesa" in release 1.0.
    """
    name = engine.name
    if not engine.is_default or out is None:
        return name
    if isinstance(out, Numbered) and name != "individuals":
        return name
    if holds(out, command, identity_on("mesa"), seed) and not holds(
        out, command, identity_on(name), seed
    ):
        notice(f'This was begun on engine "mesa", and resumes there. Engine "{name}" is faster.')
        return "mesa"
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
