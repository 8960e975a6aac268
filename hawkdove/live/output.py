"""Writing the one file that a user has asked for."""

import os
from collections.abc import Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scenario import HawkdoveError
from scenario.errors import BadKey, brief


def checked_path(out: Any, suffixes: Collection[str]) -> Path:
    if not isinstance(out, str | os.PathLike) or Path(out).suffix.lower() not in suffixes:
        given = os.fspath(out) if isinstance(out, os.PathLike) else out
        endings = " or ".join(suffixes)
        raise BadKey("out", f"{brief(given)} will not do. Give a file ending in {endings}.")
    if os.path.isdir(out):  # noqa: PTH112 - unlike Path.is_dir, it takes any text
        raise BadKey("out", f"{out} is a folder. Give a file's name.")
    return Path(out).expanduser()


def write(content: bytes, path: Path) -> None:
    """Whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, "partial")
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        raise HawkdoveError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from None
