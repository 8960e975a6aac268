"""Single files, written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from scenario import HawkdoveError, InputError
from scenario.errors import brief

Out = str | os.PathLike[str] | None


def replace_file(path: Path, content: bytes | str, partial: Path) -> None:
    """Write `partial`, and only then give it the name `path`. Text is written as UTF-8."""
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def text_writer(out: Out, source: Any = None) -> Callable[[str], str]:
    """A function that writes a text to `out`, if there is one, and gives the text back.

    `out` is checked now, before any long work. It may not be the file `source`.
    """
    if out is None:
        return lambda text: text
    name = os.fspath(out) if isinstance(out, str | os.PathLike) else ""
    if not (isinstance(name, str) and name.strip()) or "\0" in name:
        raise InputError(f"out: {brief(out)} is not a file's name. Give one, as in result.txt.")
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    if os.path.isdir(path) or name.endswith(("/", os.sep)):  # noqa: PTH112
        raise InputError(f"out: {name} is a folder. Give a file's name.")
    if _same_file(path, source):
        raise InputError(f"out: {name} is the scenario's own file. Give another name.")

    def write(text: str) -> str:
        try:
            _write(path, text)
        except OSError as error:
            raise HawkdoveError(
                f"{name}: cannot be written ({error.strerror or error}). Give another with --out."
            ) from None
        return text

    return write


def _same_file(path: Path, source: Any) -> bool:
    with suppress(OSError):
        return isinstance(source, str | os.PathLike) and path.samefile(source)
    return False


def _write(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():  # a pipe or a device, which must stay what it is
        path.write_bytes(text.encode())
        return
    path = path.resolve()  # a link stays a link
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, text, path.with_name(f".hawkdove-{secrets.token_hex(4)}.partial"))
