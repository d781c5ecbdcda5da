"""Compiles kernels with numba, and tells the user when that takes time."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from desksim.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_notices_given: set[str] = set()


def kernel(function: Function) -> Function:
    """Compile a function when it is first called, and cache the machine code on disk.

    The cache is in NUMBA_CACHE_DIR, beside the package or in the user's cache folder, whichever
    is the first that can be written to. If none can, every process compiles for itself.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=False)(function)
    with suppress(RuntimeError, OSError):  # No folder is writable, or the source cannot be read.
        compiled._cache = KernelCache(function, on_failure=_say_not_cached)
    return cast(Function, compiled)


def _say_not_cached(reason: str) -> None:
    remedy = "Set NUMBA_CACHE_DIR to a folder with room, or the next run will compile them again."
    _say_once("not cached", f"desksim cannot cache its kernels ({reason}). {remedy}")


def _say_once(subject: str, notice: str) -> None:
    """Print a notice. It is no Python warning, since a filter could make that stop the run."""
    if subject not in _notices_given and sys.stderr is not None:
        _notices_given.add(subject)
        with suppress(OSError):  # Standard error may be a file on the same full disk.
            print(notice, file=sys.stderr)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait when the first kernel starts to compile."""

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not (dispatcher.py_func.__module__ or "").startswith("desksim."):
            return
        _say_once("compiling", "desksim is compiling its kernels for this machine, once.")
        if dispatcher.stats.cache_path is None:
            _say_not_cached("no cache folder can be written to")

    def on_end(self, ended: Any) -> None:
        """Nothing is said when a kernel is ready."""


event.register("numba:compile", _CompileNotice())
