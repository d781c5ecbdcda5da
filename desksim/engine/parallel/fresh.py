"""Workers that are new Python processes, for when a fork is not safe, as in a notebook.

They never run the user's script again, so it needs no `__main__` guard. They are sent the job by
pickle, with the user's own code as it is in memory. Starting one takes a second or so of imports,
so it is kept for the next run until it has been idle for `IDLE_SECONDS`.
"""

import atexit
import multiprocessing
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

import numpy as np
from attrs import frozen

from desksim.engine.parallel.job import Job, Pool
from desksim.engine.parallel.pickling import own_modules, pack, unpack
from desksim.engine.parallel.processes import ProcessPool, Worker, become_worker, serve
from desksim.engine.versions import worker_versions
from desksim.errors import RunError

IDLE_SECONDS = 300.0

_idle: list[Worker] = []
"""Threads share it without a lock, since `pop` and `append` are atomic."""


@frozen
class _Settings:
    """The state of the parent that a forked worker would have inherited, and a job may rely on."""

    folder: Path
    environment: dict[str, str]
    import_path: list[str]
    warning_filters: list[Any]
    floating_point_errors: Any

    @classmethod
    def current(cls) -> Self:
        filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]
        return cls(Path.cwd(), dict(os.environ), list(sys.path), filters, np.geterr())

    def apply(self) -> None:
        os.chdir(self.folder)
        os.environ.clear()
        os.environ.update(self.environment)
        sys.path[:] = self.import_path
        warnings.resetwarnings()
        warnings.filters[:] = self.warning_filters  # type: ignore[index]
        np.seterr(**self.floating_point_errors)


@contextmanager
def pool(job: Job, count: int) -> Iterator[Pool | None]:
    """Give a job to `count` workers. The pool is None if they could not run it as it is here."""
    workers: list[Worker] = []
    try:
        yield _pool_of(workers, job, count)
        while workers:
            with suppress(RunError):
                workers[-1].send(None)
            _idle.append(workers.pop())
    finally:
        for worker in workers:
            worker.stop()


def _pool_of(workers: list[Worker], job: Job, count: int) -> Pool | None:
    """Fill `workers` with kept or new processes that have unpickled the job."""
    try:
        packed, classes = pack(job, by_value=own_modules().values())
        offer = pickle.dumps((_Settings.current(), packed))
    except Exception:  # The user's objects may hold anything, such as a lock or an open file.
        return None
    with suppress(IndexError):
        while len(workers) < count:
            workers.append(_idle.pop())
    _offer(workers, offer, first=0)
    # Kept workers may have timed out, or been killed.
    if (kept := len(workers)) < count and _can_start():
        with suppress(OSError):
            while len(workers) < count:
                workers.append(_start())
        _offer(workers, offer, first=kept)
    return ProcessPool(job, workers, classes) if workers else None


def _offer(workers: list[Worker], offer: bytes, first: int) -> None:
    """Send a job to the workers from `first` on, and drop those that cannot take it."""
    for worker in workers[first:]:
        with suppress(RunError):
            worker.send(offer)
    for worker in workers[first:]:
        with suppress(RunError):
            # desksim or a library may have been upgraded on disk since this process loaded it.
            if worker.receive() == worker_versions():
                continue
        worker.stop()
        workers.remove(worker)


def _can_start() -> bool:
    """In a program that embeds Python, `sys.executable` would start that program again."""
    return Path(sys.executable or "").name.startswith("python") and not hasattr(sys, "frozen")


def _start() -> Worker:
    ours, theirs = multiprocessing.Pipe()
    program = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as m; m.main(sys.argv[1])"
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-c", program, str(theirs.fileno()), *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            process_group=0,  # Ctrl-C must not reach it while it is still importing.
        )

    def reap() -> None:
        process.kill()
        process.wait()

    return Worker(process.pid, ours, reap)


def main(descriptor: str) -> None:
    """In a worker, take one job after another."""
    os.set_inheritable(int(descriptor), False)
    connection = Connection(int(descriptor))
    become_worker(connection)
    at_start = own_modules().keys()

    def has_users_files() -> bool:
        """A module of the user's that is read from disk may differ from the parent's copy."""
        return bool(own_modules().keys() - at_start)

    def take_job() -> None:
        settings, packed = pickle.loads(connection.recv())
        settings.apply()
        job, classes = unpack(packed)
        if not has_users_files():
            connection.send(worker_versions())
            serve(connection, job, classes)

    with suppress(Exception):  # The parent sees this worker leave, and does without it.
        while not has_users_files() and connection.poll(IDLE_SECONDS):
            take_job()


@atexit.register
def stop_idle_workers() -> None:
    """End the workers that are kept for the next run."""
    with suppress(IndexError):
        while True:
            _idle.pop().stop()


def _forget_idle_workers() -> None:
    """A forked child must not talk to its parent's workers."""
    while _idle:
        _idle.pop().connection.close()


if sys.platform == "linux":
    os.register_at_fork(after_in_child=_forget_idle_workers)
