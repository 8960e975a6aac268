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
from numba.core import caching
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from abm.engines.jit import processor

helper = register_jitable(error_model="numpy", _nrt=False)
"""For functions that only compiled code calls, which are cached within their callers.

They cannot make arrays. In return they count no references, which would cost more than their work.
"""

inlined = register_jitable(error_model="numpy", _nrt=False, forceinline=True)
"""A `helper` in a hot loop, where passing its arrays would cost more than its work."""


class _Locator:
    """Tells numba where one function's machine code is kept: in `cache_folder`, by module.

    numba's own locators notice edits only to the function's file, and not to the helpers it calls.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = cache_folder() / function.__module__
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_source_stamp(self) -> str:
        return _version()

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Cache(caching.FunctionCache):
    """numba's cache with our locator. The user's own numba functions keep their settings."""

    class _Implementation(caching.CompileResultCacheImpl):
        _locator_classes: Any = (_Locator,)

    _impl_class = _Implementation


def _python_callable(function: Callable[..., Any], signature: Any, code_cache: Any) -> Any:
    # Releasing the GIL lets other threads run, such as a Dask worker's or the classroom's.
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = code_cache
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _c_callable(function: Callable[..., Any], signature: Any, code_cache: Any) -> Any:
    types = signature.args, signature.return_type
    callback: Any = CFunc(function, types, locals={}, options={"error_model": "numpy"})
    callback._cache = code_cache
    callback.compile()
    return callback


def compiled(function: Callable[..., Any], signature: Any, *, for_c: bool = False) -> Any:
    """Load `function` from the cache, or compile it. With no usable cache it still works.

    The result is called from Python, or with `for_c` from other compiled code, by its `address`.
    """
    build = partial(_c_callable if for_c else _python_callable, function, signature)
    try:
        _Locator(function).ensure_cache_path()
        code_cache = _Cache(function)
        try:
            return build(code_cache)
        except (EOFError, pickle.UnpicklingError):  # a damaged file
            code_cache.flush()
            return build(code_cache)
    except (OSError, RuntimeError, EOFError, pickle.UnpicklingError):
        return build(caching.NullCache())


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
    """The installed version, which tells installations apart where they have no source files."""
    try:
        return metadata.version("hawkdove")
    except metadata.PackageNotFoundError:
        return None


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]
