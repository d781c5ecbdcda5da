"""A pool on any `concurrent.futures.Executor`, whether its workers are threads or processes."""

import os
import pickle
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import Any

from desksim.engine.parallel.job import KILLED, POLL_SECONDS, Job, Pool
from desksim.engine.parallel.pickling import Classes, SentClasses, pack, read_reply, reply, unpack
from desksim.engine.versions import differences, worker_versions
from desksim.errors import RunError

SAME_VERSIONS = "Install the same versions on every machine, and restart the workers."


class _Stopped(Exception):
    """Ends a thread's item early, because its run has ended."""


class ExecutorPool:
    """Submits a job's items to an executor, and turns its failures into a `RunError`."""

    def __init__(self, job: Job, executor: Executor) -> None:
        self.shares = [0.0] * len(job.items)
        self._job, self._executor = job, executor
        self._futures: dict[int, Future[Any]] = {}
        self._packed: tuple[bytes, Classes] | None = None
        self._closed = False

    def submit(self, index: int) -> None:
        with failures_explained():
            self._futures[index] = self._submit(index)

    def wait(self, index: int) -> bool:
        future = self._futures[index]
        if not future.done():
            wait([future], POLL_SECONDS)
        return future.done()

    def result(self, index: int) -> Any:
        with failures_explained():
            answer = self._futures.pop(index).result()
        return (
            read_reply(answer, self._job, self.packed()[1])
            if isinstance(answer, bytes)
            else answer[0]
        )

    def close(self) -> None:
        """Cancel the items that are left. The executor itself stays open."""
        self._closed = True
        for future in self._futures.values():
            future.cancel()

    def packed(self) -> tuple[bytes, Classes]:
        """Return the pickled job and the classes that it sends by value. It is pickled once."""
        if self._packed is None:
            self._packed = _pack_or_refuse(self._job)
        return self._packed

    def _submit(self, index: int) -> Future[Any]:
        return self._executor.submit(_run, _Parcel(self), index)

    def run_here(self, index: int) -> Any:
        """Run an item on a thread of this process."""

        def report(share: float) -> None:
            if self._closed:
                raise _Stopped
            self.shares[index] = share

        return self._job.run(index, report)


class _Parcel:
    """Carries a job, and packs it only if the executor pickles it. Threads never do."""

    def __init__(self, pool: ExecutorPool) -> None:
        self.pool = pool

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return tuple, ([worker_versions(), self.pool.packed()[0]],)


def _run(parcel: _Parcel | tuple[dict[str, str], bytes], index: int) -> tuple[Any] | bytes:
    """Return a result in a tuple on a thread, and a pickled reply in another process."""
    if isinstance(parcel, _Parcel):
        return (parcel.pool.run_here(index),)
    return run_packed(*parcel, index, f"{os.getpid()} on {platform.node()}")


def run_packed(versions: dict[str, str], packed: bytes, index: int, worker: str) -> bytes:
    """In another process, check its versions against the caller's and then run one item."""
    if differing := differences(worker_versions(), versions):
        raise RunError(f"Worker {worker} has {differing}. {SAME_VERSIONS}")
    try:
        job, classes = unpack(packed)
    except (ImportError, AttributeError) as error:
        remedy = "Install your own modules on every worker, or define the class in your script."
        raise RunError(f"Worker {worker} cannot load the run: {error}. {remedy}") from error
    return reply(job, index, lambda share: None, classes)


def _pack_or_refuse(job: Job) -> tuple[bytes, Classes]:
    try:
        return pack(job)
    except Exception as error:
        try:  # A script's class that cannot go by value may still be importable by name.
            return pickle.dumps(job, pickle.HIGHEST_PROTOCOL) + pickle.dumps([]), SentClasses([])
        except Exception:
            remedy = "Take that out of your own objects, or use local workers."
            raise RunError(f"The run cannot be sent to the executor: {error}. {remedy}") from error


@contextmanager
def failures_explained() -> Iterator[None]:
    """Turn the errors of a broken or closed executor into a `RunError` with a remedy."""
    try:
        yield
    except BrokenExecutor:
        raise RunError(KILLED) from None
    except CancelledError:
        remedy = "Check that the executor, or its scheduler, is still running."
        raise RunError(f"Some of the work was cancelled before it was done. {remedy}") from None


@contextmanager
def pool(job: Job, executor: Executor) -> Iterator[Pool]:
    """Run a job on the caller's executor."""
    opened = ExecutorPool(job, executor)
    try:
        yield opened
    finally:
        opened.close()


@contextmanager
def threads(job: Job, count: int) -> Iterator[Pool]:
    """Run a job on `count` new threads."""
    with ThreadPoolExecutor(count) as executor, pool(job, executor) as opened:
        yield opened
