"""How kernels are compiled and cached, and the notice that the first run gives."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function when it is first called, and keep the result."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": False}
    try:
        # Where the package is read-only, numba caches in the user's own cache folder.
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # That folder is read-only too.
        return cast(Function, numba.njit(**options)(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if not self.given and module.startswith("desksim."):
            self.given = True
            print("desksim is compiling its kernels for this machine, once.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing is said when a kernel is ready."""


event.register("numba:compile", _CompileNotice())
