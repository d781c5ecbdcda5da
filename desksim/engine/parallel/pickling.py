"""Sends jobs to other processes and results back, with the user's own classes.

Another process cannot import a class from a script, a notebook or a function. So cloudpickle sends
such a class by value, and the worker builds a copy. A reply refers to the class by a key, so that a
result or an error comes back as an instance of the original class.
"""

import io
import pickle
import sys
import sysconfig
import threading
import traceback
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import cloudpickle
import numpy as np
from attrs import frozen

from desksim.engine.parallel.job import Job, Progress
from desksim.errors import RunError

_LIBRARY_FOLDERS = sysconfig.get_path("stdlib"), str(Path(np.__file__).parents[1])
_registry_lock = threading.Lock()
"""cloudpickle has one registry of the modules to send by value, for all threads."""


class Classes(Protocol):
    """The classes that a worker and its parent both have, but cannot import by name."""

    def key(self, value: type) -> object:
        """Return what stands for a class in a reply, or None to pickle it by name."""

    def find(self, key: Any) -> type:
        """Return this process's class for a key."""


@frozen
class SentClasses:
    """Those that went by value with a job. Each is known by its place in the list."""

    listed: list[type]

    def key(self, value: type) -> int | None:
        return self.listed.index(value) if value in self.listed else None

    def find(self, key: int) -> type:
        return self.listed[key]


class InheritedClasses:
    """Those defined inside functions before a fork. Each has one address in both processes."""

    def key(self, value: type) -> tuple[int, str] | None:
        return (id(value), value.__qualname__) if "<locals>" in value.__qualname__ else None

    def find(self, key: tuple[int, str]) -> type:
        unseen: list[type] = [object]
        while unseen:
            if self.key(each := unseen.pop()) == key:
                return each
            unseen += type.__subclasses__(each)
        raise RunError(f"A worker returned a {key[1]}, but that class exists only in the worker.")


def own_modules() -> dict[str, ModuleType]:
    """Return the loaded modules that are the user's own files, and no installed library's."""
    found = {}
    for name, module in sys.modules.copy().items():
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if not isinstance(file, str) or name.partition(".")[0] == "desksim":
            continue
        installed = file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file
        if not (installed or "dist-packages" in file) and module.__name__ == name != "__main__":
            found[name] = module
    return found


def pack(job: Job, by_value: Collection[ModuleType] = ()) -> tuple[bytes, Classes]:
    """Pickle a job, and list the classes that go by value. Those of some modules can be added."""
    stream = io.BytesIO()
    pickler = _JobPickler(stream)
    with _registry_lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in by_value if module.__name__ not in registered]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            pickler.dump(job)
            pickler.dump(pickler.classes)  # The pickler remembers them, and writes references.
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue(), SentClasses(pickler.classes)


def unpack(packed: bytes) -> tuple[Job, Classes]:
    """Rebuild a job, and list this process's copies of the classes that came by value."""
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    return unpickler.load(), SentClasses(unpickler.load())


class _JobPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.classes: list[type] = []

    def reducer_override(self, value: Any) -> Any:
        if type(value) is cached_property:  # In Python 3.11 it holds a lock, which cannot go.
            return cached_property, (value.func,), {"attrname": value.attrname}
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented:
            self.classes.append(value)
        return reduced


def reply(job: Job, index: int, progress: Progress, classes: Classes) -> bytes:
    """Run an item in a worker, and pickle its result or its error."""
    try:
        return _dumps((job.run(index, progress), None), job, classes)
    except BaseException as error:  # Even a call of sys.exit is for the caller to handle.
        trace = "".join(traceback.format_exception(error))
        try:
            pickled = _dumps((error, trace), job, classes)
            _loads(pickled, job, classes)  # An error whose constructor has its own arguments fails.
        except Exception:
            stand_in = RunError(f"A worker raised {type(error).__name__}: {error}")
            return _dumps((stand_in, trace), job, classes)
        return pickled


def read_reply(pickled: bytes, job: Job, classes: Classes) -> Any:
    """Return the result in a worker's reply, or raise the error in it."""
    outcome, trace = _loads(pickled, job, classes)
    if trace is None:
        return outcome
    raise outcome from WorkerTraceback(f"\n{trace}")


class WorkerTraceback(Exception):
    """The traceback of an error in a worker, as text. It is shown as that error's cause."""


def _dumps(value: object, job: Job, classes: Classes) -> bytes:
    places = {id(each): place for place, each in enumerate(job.shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> object:
            if isinstance(value, type) and (key := classes.key(value)) is not None:
                return "class", key
            return ("shared", places[id(value)]) if id(value) in places else None

    stream = io.BytesIO()
    Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


def _loads(pickled: bytes, job: Job, classes: Classes) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: tuple[str, Any]) -> object:
            kind, key = reference
            return classes.find(key) if kind == "class" else job.shared[key]

    return Unpickler(io.BytesIO(pickled)).load()
