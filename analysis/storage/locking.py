"""One run at a time in a folder, wherever the file system can see to that."""

import errno
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from analysis.progress import notice
from scenario import InputError

_LOCK = ".hawkdove.lock"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder. The lock ends with the process, so a killed run blocks nothing."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquired(folder / _LOCK)
    except BlockingIOError:
        raise InputError(
            f"{folder}: another hawkdove is using it. Wait, or give another folder with --out."
        ) from None
    except OSError as error:
        problem = "it is a file" if folder.is_file() else error.strerror
        raise InputError(
            f"{folder}: results cannot go there ({problem}). Give another folder with --out."
        ) from None
    if lock is None:
        notice(f"{folder}: its file system has no locks. Start no second run in it meanwhile.")
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        if lock is not None:
            lock.release()
        with suppress(OSError):
            for path in created:
                path.rmdir()  # succeeds only where nothing was kept


def _acquired(path: Path) -> Any:
    """The lock, or None where there are no locks. One that is held raises BlockingIOError."""
    from filelock import FileLock, Timeout  # it is slow to load, and most calls store nothing

    # A newer filelock would fall back on a marker file, which outlives a killed run.
    newer = "fallback_to_soft" in inspect.signature(FileLock).parameters
    options: Any = {"fallback_to_soft": False} if newer else {}
    lock = FileLock(path, timeout=0, **options)
    try:
        try:
            lock.acquire()
        except Timeout:
            _raise_the_cause(path)
    except NotImplementedError:
        return None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return None
        raise
    return lock


def _raise_the_cause(path: Path) -> NoReturn:
    """Raise the system's own error, since an older filelock reports any failure as a held lock."""
    if sys.platform != "win32":
        import fcntl

        with path.open("ab") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    raise BlockingIOError
