"""What a user gives as trajectories: files, folders, patterns and tables, perhaps by scale."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from scenario import InputError, limits
from scenario.parsing import values

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]]
Trajectories: TypeAlias = Source | Sequence[Source] | Mapping[int, Source | Sequence[Source]]
"""Files, DataFrames or the rows of Mesa's `batch_run`; or a mapping from each scale to its own."""

PARQUET = (".parquet", ".pq")
_TABLES = ((".csv", ".tsv", *PARQUET), (".txt", ".dat", ".tab", ".out"))
"""A folder's tables have the first endings, or failing those the second, as notes and logs may."""


def sources(given: Trajectories) -> list[tuple[int | None, Source]]:
    """Each file or table, with its scale if that was given apart."""
    if isinstance(given, Mapping):
        check = values.whole(1, limits.SCALE)
        groups: Any = [(values.checked("trajectories", check, s), g) for s, g in given.items()]
    else:
        groups = [(None, given)]
    found = [
        (scale, source)
        for scale, group in groups
        for source in (group if values.is_list(group) and not is_records(group) else [group])
    ]
    if not found or not all(
        isinstance(source, str | os.PathLike | pd.DataFrame) or is_records(source)
        for _, source in found
    ):
        raise InputError("trajectories: give files or DataFrames, or a mapping from scale to them.")
    return [(scale, each) for scale, source in found for each in _expanded(source)]


def is_records(given: Any) -> bool:
    return isinstance(given, list) and bool(given) and all(isinstance(row, dict) for row in given)


def _expanded(source: Source) -> Sequence[Source]:
    if not isinstance(source, str | os.PathLike):
        return [source]
    name = os.fspath(source)
    if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return _in_folder(Path(name))
    if os.path.lexists(name) or not re.search(r"[*?[]", name):
        return [source]
    if not (matches := glob.glob(name, recursive=True)):  # noqa: PTH207 (it may be absolute)
        raise InputError(f"{name}: no file matches this pattern. Check the path.")
    return list(
        dict.fromkeys(x for match in sorted(matches, key=_by_number) for x in _files(match))
    )


def _files(match: str) -> list[Path]:
    return _in_folder(Path(match)) if Path(match).is_dir() else [Path(match)]


def _in_folder(folder: Path) -> list[Path]:
    """One of our own runs, a Parquet dataset, or the tables in it and in the folders below."""
    if (folder / "trajectories.parquet").exists():
        return [folder / "trajectories.parquet"]
    if folder.suffix.lower() in PARQUET or any(folder.glob("*=*/*.parquet")):
        return [folder]
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(x.startswith(".") for x in path.relative_to(folder).parts)
    ]
    for endings in _TABLES:
        if tables := [x for x in files if x.name.lower().removesuffix(".gz").endswith(endings)]:
            return sorted(tables, key=_by_number)
    raise InputError(
        f"{folder}: it holds no table, such as a .csv or .parquet file. "
        f"Name others by a pattern, as in '{folder / 'run*'}'."
    )


def _by_number(path: str | Path) -> list[str]:
    """Puts run2 before run10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]
