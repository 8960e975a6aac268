"""Compiling with numba, and keeping the machine code in the user's cache folder."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from abm.engines.jit import processor

helper = register_jitable(error_model="numpy", _nrt=False)
"""For functions that only compiled code calls, which are cached within their callers.

They cannot make arrays. In return they count no references, which would cost more than their work.
"""

inlined = register_jitable(error_model="numpy", _nrt=False, forceinline=True)
"""A `helper` in a hot loop, where passing its arrays would cost more than its work."""


_released = partial(numba.njit, nogil=True)
"""Lets other threads run meanwhile, such as a Dask worker's or the classroom's."""


@global_compiler_lock
def compiled(function: Callable[..., Any], signature: Any, decorator: Any = _released) -> Any:
    """Load `function` from the cache, or compile it. With no usable cache it still works."""
    theirs = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    try:
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        # numba would turn to the installation's own folder, which misses edits to helpers.
        tempfile.TemporaryFile(dir=folder).close()
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        cached = decorator(signature, error_model="numpy", cache=True)
        try:
            return cached(function)
        except (EOFError, pickle.UnpicklingError):
            for damaged in folder.rglob(f"*.{function.__qualname__}-*"):
                damaged.unlink(missing_ok=True)
            return cached(function)
    except (OSError, RuntimeError, EOFError, pickle.UnpicklingError):
        return decorator(signature, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def on_first_call(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have `function` compiled for the types of its first call, and keep to those."""
    ready: list[Any] = []

    def call(*arguments: Any) -> Any:
        if not ready:
            ready.append(compiled(function, tuple(map(numba.typeof, arguments))))
        return ready[0](*arguments)

    return call


def cache_folder() -> Path:
    root = os.environ.get("HAWKDOVE_CACHE") or platformdirs.user_cache_dir("hawkdove")
    return Path(root).expanduser() / _version()


@cache
def _version() -> str:
    """A digest of all that shapes the machine code. Machines may share a home but not a CPU."""
    root = Path(__file__).parents[3]
    # Whole packages, since a list of the modules that shape a kernel would fall out of date.
    paths = [path for name in ("abm", "scenario") for path in sorted(root.glob(f"{name}/**/*.py"))]
    sources = [hashlib.sha256(path.read_bytes()).digest() for path in paths]
    compilers = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    return digest((sources, _release(), processor.target(), compilers))


def _release() -> str | None:
    """It alone tells two installations apart where they have no source files."""
    try:
        return metadata.version("hawkdove")
    except metadata.PackageNotFoundError:
        return None


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]
