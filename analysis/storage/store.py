"""A result's folder: one run at a time, one result a folder, and no file ever half written."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.storage import manifest
from analysis.storage.files import Out, replace_file
from analysis.storage.locking import locked
from analysis.storage.provenance import versions
from analysis.storage.seeds import resolve_seed
from scenario import HawkdoveError, InputError

CHUNKS = "hawkdove-pieces"
"""Where finished work waits until the result is complete."""

_PARTIAL = ".hawkdove.partial"
_OUTPUTS = {
    "run": ("trajectories.parquet", "mean_field.parquet", "summary.csv", "figure.png"),
    "sweep": (
        *("outcomes.parquet", "predictions.parquet", "table.csv", "figure.png"),
        *("equations.parquet", "long_run.parquet", "long_run.csv", "bifurcations.csv"),
        "branches.parquet",
    ),
    "validate": ("report.html", "verdict.json"),
    "advise": ("report.html", "advice.json"),
    "reproduce": ("report.html", "claims.csv", "claims.json", "figures"),
}


@dataclass(frozen=True)
class Numbered(os.PathLike[str]):
    """A default folder. If it holds another result, NAME-2, NAME-3 and so on are tried."""

    first: Path

    def __fspath__(self) -> str:
        return str(self.first)


class Store:
    """An open result. Without a `folder` it keeps nothing."""

    def __init__(self, folder: Path | None, record: dict[str, Any]) -> None:
        self.folder = folder
        self.record = record
        """The content of run.json."""
        self.seed: int = record["seed"]
        self._groundwork: set[str] = set()
        self._has_results = False

    def write(self, name: str, content: bytes | str, *, provisional: bool = False) -> None:
        """Write a file whole or not at all. `name` may start with a subfolder.

        A `provisional` file is removed again if a new run fails with no result.
        """
        if self.folder is None:
            return
        path = self.folder / name
        try:
            replace_file(path, content, self.folder / _PARTIAL)
        except OSError as error:
            raise HawkdoveError(
                f"{path}: cannot be written ({error.strerror or error}). What was finished is "
                "kept: make room or fix the folder, and the same command resumes."
            ) from None
        if provisional:
            self._groundwork.add(name)
        else:
            self._has_results = True

    def note(self, **details: Any) -> None:
        """Add to run.json what may change while the result stays the same one."""
        self.record |= details
        text = json.dumps(self.record, indent=2, ensure_ascii=False)
        self.write(manifest.NAME, f"{text}\n", provisional=True)

    def remove(self, *names: str) -> None:
        if self.folder is not None:
            for name in names:
                (self.folder / name).unlink(missing_ok=True)

    def withdraw(self) -> None:
        """Remove a run that has finished nothing, so that a corrected command can run."""
        if not self._has_results:
            self.remove(*self._groundwork)

    def discard_chunks(self) -> None:
        if self.folder is not None:
            shutil.rmtree(self.folder / CHUNKS, ignore_errors=True)


@contextmanager
def open_store(
    out: Out,
    command: str,
    identity: Mapping[str, Any],
    seed: int | None,
    more_outputs: Sequence[str] = (),
) -> Iterator[Store]:
    """Lock `out` for the result that `command`, `identity` and `seed` name.

    Without a seed, that of the folder holds, or a new one is drawn. A folder that is in use, or
    holds something else, is refused and left as it is. `more_outputs` are files that this call
    writes besides the command's usual ones.
    """
    wanted = _wanted(command, identity, seed)
    new = {"format_version": manifest.FORMAT_VERSION, **wanted, "seed": resolve_seed(seed)}
    if out is None:
        yield Store(None, new)
        return
    folder = manifest.as_folder(out, "out")
    if isinstance(out, Numbered):
        folder = _first_fit(folder, wanted)
    _held_in(folder, wanted, more_outputs)  # before the lock too, so that a refusal creates nothing
    with locked(folder):
        record, current = _held_in(folder, wanted), versions()
        store = Store(folder, record or new)
        if record is None:
            store.note(versions=current)
        elif current not in (record.get("versions"), *record.get("later_versions", ())):
            store.note(later_versions=[*record.get("later_versions", ()), current])
        try:
            yield store
        except Exception:
            if record is None:
                store.withdraw()
            raise


def holds(out: Out, command: str, identity: Mapping[str, Any], seed: int | None) -> bool:
    """Whether `open_store` would resume this result, and neither begin nor refuse it."""
    if out is None:
        return False
    folder, wanted = manifest.as_folder(out, "out"), _wanted(command, identity, seed)
    with suppress(InputError):
        folder = _first_fit(folder, wanted) if isinstance(out, Numbered) else folder
        return _held_in(folder, wanted) is not None
    return False


def _wanted(command: str, identity: Mapping[str, Any], seed: int | None) -> dict[str, Any]:
    wanted = {"command": command, **json.loads(json.dumps(identity))}
    return wanted if seed is None else wanted | {"seed": resolve_seed(seed)}


def _first_fit(first: Path, wanted: Mapping[str, Any]) -> Path:
    folder, number = first, 1
    while os.path.lexists(folder):
        with suppress(InputError):
            _held_in(folder, wanted)
            break
        number += 1
        folder = first.with_name(f"{first.name}-{number}")
    return folder


def _held_in(
    folder: Path, wanted: Mapping[str, Any], more_outputs: Sequence[str] = ()
) -> dict[str, Any] | None:
    """The record of this very result if the folder holds it, or None if the folder is free."""
    fix = "Give another folder with --out, or delete this one."
    try:
        if not (folder / manifest.NAME).exists():
            for name in (*_OUTPUTS.get(wanted["command"], ()), *more_outputs, CHUNKS):
                if os.path.lexists(folder / name):
                    raise InputError(
                        f"{folder}: its {name} would be overwritten, and no {manifest.NAME} says "
                        "that it is hawkdove's. Give another folder with --out."
                    )
            return None
        record = manifest.read_manifest(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). {fix}") from None
    if difference := manifest.difference(record, wanted):
        raise InputError(f"{folder}: it holds another run ({difference}). {fix}")
    return record
