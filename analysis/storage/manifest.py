"""`run.json`: which result a folder holds, and in which version of the format."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenario import HawkdoveError, InputError
from scenario.errors import brief

NAME = "run.json"
FORMAT_VERSION = 1


def as_folder(value: Any, key: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise InputError(f"{key}: {brief(value)} is not a folder's path. Give one.")
    return Path(value).expanduser()


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / NAME
    if not path.is_file():
        problem = f"it has no {NAME}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: {problem}. Give a folder that hawkdove wrote.")
    try:
        manifest = json.loads(path.read_bytes())
        version, command = manifest["format_version"], manifest.get("command")
    except (ValueError, KeyError, TypeError, RecursionError):
        version = command = None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder}: it has format version {version}, and this hawkdove reads up to "
            f"{FORMAT_VERSION}. Upgrade hawkdove."
        )
    if version != FORMAT_VERSION or not isinstance(command, str) or "seed" not in manifest:
        raise InputError(f"{path}: it is damaged, or not hawkdove's. Use another folder.")
    return manifest


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Turn whatever goes wrong with a folder's content into one message."""
    try:
        yield
    except HawkdoveError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, FileNotFoundError) as error:
        raise InputError(
            f"{folder}: it is damaged ({type(error).__name__}: {error}). "
            "Restore it from a copy, or run again into a new folder."
        ) from error


def difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str | None:
    """The first of `wanted` that `stored` does not have, in words."""
    for key, value in wanted.items():
        other = stored.get(key)
        if isinstance(value, dict) and isinstance(other, dict):
            if inner := difference(other, dict.fromkeys(other) | value):
                return f"{key}: {inner}"
        elif value != other:
            return f"{key} is {_shown(other)} there and {_shown(value)} here"
    return None


def _shown(value: Any) -> str:
    return "not set" if value is None else brief(value)
