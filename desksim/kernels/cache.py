"""The disk cache of compiled kernels. It can save time, and cannot change a result or stop a run.

numba's own cache falls short of that. It looks only at the kernel's own file, although the machine
code includes every function and constant that the kernel takes from other files. It trusts what
it reads, and raises when it cannot write. And it numbers its data files in a shared index, which
two processes, or a write that fails half way, can leave pointing at the wrong code.

So only numba's choice of folder and its serialisation are used here. Each compiled signature is
one file, which starts with a checksum of its contents, its signature and the source behind it.
"""

import ast
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped, unused-ignore]
import numba
import numpy as np
from numba.core import caching, serialize

CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The compiled signatures of one kernel. numba calls the two public methods."""

    def __init__(self, function: Callable[..., Any], on_failure: Callable[[str], None]) -> None:
        """`on_failure` is told why a kernel could not be saved."""
        super().__init__(function)
        self._on_failure = on_failure
        self._kernel_name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._identity = function.__module__, function.__qualname__
        # The source is read now, on import, because its files may be replaced while Python runs.
        self._source_digest = source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if its file is missing, stale or damaged."""
        context.refresh()
        try:
            file = self._file(signature, context.codegen())
            contents = file.read_bytes()
            checksum, code = contents[:CHECKSUM_BYTES], contents[CHECKSUM_BYTES:]
            if checksum != self._checksum(file, code):
                return None
            return self._impl.rebuild(context, pickle.loads(code))
        except Exception:  # Whatever went wrong, compiling again gives the right code.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write the compiled kernel's file whole, or else not at all."""
        try:
            if self._impl.check_cachable(compiled):
                file = self._file(signature, compiled.codegen)
                code = serialize.dumps(self._impl.reduce(compiled))
                _replace(file, self._checksum(file, code) + code)
        except Exception as error:  # The kernel is compiled, so the run can go on.
            self._on_failure(f"{self.cache_path}: {getattr(error, 'strerror', None) or error}")

    def _file(self, signature: Any, codegen: Any) -> Path:
        """Name the file of one signature, for this processor and these libraries."""
        settings = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and "CACHE" not in name
        )
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        # numba's key holds the signature, the processor, the bytecode and any closure.
        key = repr((self._identity, self._index_key(signature, codegen), versions, settings))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return Path(self.cache_path, f"{self._kernel_name}.{digest}.kernel")

    def _checksum(self, file: Path, code: bytes) -> bytes:
        return hashlib.sha256(self._source_digest + file.name.encode() + code).digest()


def _replace(file: Path, contents: bytes) -> None:
    """Write a file so that no other process can read a part of it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(contents)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink()


def source_digest(module: str) -> bytes:
    """Hash a module and every module of its package that it imports, directly or not."""
    sources: dict[str, bytes] = {}
    unread = [module]
    while unread:
        if (name := unread.pop()) not in sources:
            sources[name], imported = _source_and_imports(name, id(sys.modules[name].__spec__))
            unread += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).digest()


@cache
def _source_and_imports(name: str, loading: int) -> tuple[bytes, list[str]]:
    """Return the hash of a module's source, and the modules of its package that it imports.

    Imports inside functions are left out, since a kernel cannot use them. `loading` changes when
    the module is reloaded, so that its file is then read again.
    """
    module, names = sys.modules[name], list[str]()
    source = Path(module.__file__ or "").read_bytes()
    statements: list[ast.AST] = [ast.parse(source)]
    while statements:
        match statement := statements.pop():
            case ast.Import():
                names += [alias.name for alias in statement.names]
            case ast.ImportFrom():
                written = "." * statement.level + (statement.module or "")
                origin = resolve_name(written, module.__package__)
                names += [origin, *(f"{origin}.{alias.name}" for alias in statement.names)]
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                pass
            case ast.Module() | ast.If() | ast.Try() | ast.ExceptHandler():
                statements += ast.iter_child_nodes(statement)
    package = name.partition(".")[0] + "."
    imported = [each for each in names if each.startswith(package) and each in sys.modules]
    return hashlib.sha256(source).digest(), imported
